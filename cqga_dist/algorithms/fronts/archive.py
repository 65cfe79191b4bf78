"""`Archive`: the best orders that a search has met, on two goals."""

from typing import NamedTuple

import numpy as np

from cqga_dist.algorithms.kernels.jit import inlined, subroutine
from cqga_dist.algorithms.kernels.permutations import copy
from cqga_dist.algorithms.shared.interface import JOB

Values = tuple[int, int]
Found = list[tuple[Values, np.ndarray]]


class Archive(NamedTuple):
    """The first `size[0]` orders are those that no other beats on both values, and whose first is at least `least`.

    With capacity for only one, it is the best by the first value and then by the second.
    """

    values: np.ndarray
    orders: np.ndarray
    size: np.ndarray
    overflowed: np.ndarray
    least: int = 0


def new_archive(capacity: int, jobs: int) -> Archive:
    values = np.zeros((capacity, 2), np.int64)
    orders = np.zeros((capacity, jobs), JOB)
    return Archive(values, orders, np.zeros(1, np.int64), np.zeros(1, np.bool_))


def contents(archive: Archive) -> Found:
    """By rising first value."""
    values, orders, size = archive[:3]
    pairs = [((first, second), orders[at].copy()) for at, (first, second) in enumerate(values[: size[0]].tolist())]
    return sorted(pairs, key=lambda pair: pair[0])


@inlined
def is_matched(archive: Archive, values: Values) -> bool:
    """Whether a known order is at least as good on both values."""
    at = 0
    known = archive.values
    while at < archive.size[0] and (known[at, 0] > values[0] or known[at, 1] > values[1]):
        at += 1
    return at < archive.size[0]


@subroutine
def offer(archive: Archive, tour: np.ndarray, values: Values) -> None:
    first, second = values
    size = archive.size[0]
    known = archive.values
    if first < archive.least or (size == len(known) == 1 and first > known[0, 0]):
        return
    if is_matched(archive, values):
        return
    for at in range(size - 1, -1, -1):
        if len(known) == 1 or (first <= known[at, 0] and second <= known[at, 1]):
            size -= 1
            known[at, 0], known[at, 1] = known[size, 0], known[size, 1]
            copy(archive.orders[size], archive.orders[at])
    if size < len(known):
        known[size, 0], known[size, 1] = first, second
        copy(tour[1:-1], archive.orders[size])
        archive.size[0] = size + 1
    else:
        archive.overflowed[0] = True
