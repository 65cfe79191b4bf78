"""The paper's population B: the store with diversity, its competition and its migrants."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import int64, types
from numba.extending import intrinsic, overload
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import OPTIONS, kernel, subroutine
from cqga_dist.algorithms.kernels.permutations import copy, extremes
from cqga_dist.algorithms.kernels.rng import mix
from cqga_dist.algorithms.shared.interface import (
    FROM_RIVAL,
    JOB,
    VISITOR,
    Arrivals,
    IslandParameters,
    Member,
    Population,
    Report,
)
from cqga_dist.algorithms.shared.spread import mean_displacement

# Fitness stays finite and above 0 for any value, or the roulette would never stop.
_LARGEST = 1e250


@subroutine
def _hash(sequence: np.ndarray) -> uint64:
    total = uint64(0)
    for position in range(len(sequence)):
        # Independent terms vectorise. A collision only costs a comparison.
        term = np.uint32((sequence[position] + 1) * (position * 40503 + 0x3779B9))
        total += uint64(term) * uint64(term)
    return mix(total)


@kernel
def _rehash(members: np.ndarray, hashes: np.ndarray) -> None:
    for slot in range(len(members)):
        hashes[slot] = _hash(members[slot])


@subroutine
def _equal(first: np.ndarray, second: np.ndarray) -> bool:
    differences = 0
    for position in range(len(first)):
        differences |= first[position] ^ second[position]
    return differences == 0


@subroutine
def _index(table: np.ndarray, key: uint64, slot: int) -> None:
    cell = int64(key) & (len(table) - 1)
    while table[cell] >= 0:
        cell = (cell + 1) & (len(table) - 1)
    table[cell] = slot


@subroutine
def _index_all(table: np.ndarray, hashes: np.ndarray) -> None:
    table[:] = -1
    for slot in range(len(hashes)):
        _index(table, hashes[slot], slot)


@subroutine
def _holds(members: np.ndarray, hashes: np.ndarray, table: np.ndarray, key: uint64, sequence: np.ndarray) -> bool:
    cell = int64(key) & (len(table) - 1)
    while table[cell] >= 0:
        # A cell may point at a slot that has since been refilled; then it just does not match.
        if hashes[table[cell]] == key and _equal(members[table[cell]], sequence):
            return True
        cell = (cell + 1) & (len(table) - 1)
    return False


@kernel
def _rerank(ranking: np.ndarray, values: np.ndarray, rank: int) -> None:
    """Move the slot at `rank`, whose value has changed, to its place in the ascending ranking."""
    slot = ranking[rank]
    while rank > 0 and values[ranking[rank - 1]] > values[slot]:
        ranking[rank] = ranking[rank - 1]
        rank -= 1
    while rank + 1 < len(ranking) and values[ranking[rank + 1]] < values[slot]:
        ranking[rank] = ranking[rank + 1]
        rank += 1
    ranking[rank] = slot


@subroutine
def _sift_down(heap: np.ndarray, values: np.ndarray, size: int) -> None:
    slot = heap[0]
    place = 0
    while 2 * place + 1 < size:
        left = 2 * place + 1
        child = left + int(values[heap[min(left + 1, size - 1)]] > values[heap[left]])
        if values[heap[child]] <= values[slot]:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = slot


def _ordinal(value: Any) -> uint64:
    """An unsigned number that rises with the value. Plain Python sorts only whole numbers, and kernels floats too."""
    return uint64(int(value) + 2**63)


@intrinsic
def _ordered_bits(_: Any, value: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        whole = ir.IntType(64)
        bits = builder.bitcast(arguments[0], whole)
        flipped = whole(-(2**63))
        if isinstance(value, types.Float):
            flipped = builder.or_(flipped, builder.ashr(bits, whole(63)))
        return builder.xor(bits, flipped)

    return types.uint64(value), emit


@overload(_ordinal, jit_options=OPTIONS | {"forceinline": True}, strict=False)
def _ordinal_in_kernels(value: Any) -> Any:
    return lambda value: _ordered_bits(value)


@subroutine
def _digit(value: Any, lowest: uint64, shift: int) -> int:
    return int64(((_ordinal(value) - lowest) >> uint64(shift)) & uint64(255))


@subroutine
def _sort(ranking: np.ndarray, values: np.ndarray, spare: np.ndarray) -> None:
    """A stable radix sort: stored values lie so close together that few of their digits differ."""
    lowest = _ordinal(extremes(values)[0])
    differing = uint64(0)
    for value in values:
        differing |= _ordinal(value) - lowest
    starts = spare[:257]
    moved = spare[257:]
    for shift in range(0, 64, 8):
        if (differing >> uint64(shift)) & uint64(255) == 0:
            continue
        starts[:] = 0
        for value in values:
            starts[_digit(value, lowest, shift) + 1] += 1
        for digit in range(256):
            starts[digit + 1] += starts[digit]
        for slot in ranking:
            digit = _digit(values[slot], lowest, shift)
            moved[starts[digit]] = slot
            starts[digit] += 1
        copy(moved[: len(ranking)], ranking)


@subroutine
def _reverse(ranking: np.ndarray, start: int, stop: int) -> None:
    for step in range((stop - start) // 2):
        low = uint64(start + step)
        high = uint64(stop - 1 - step)
        ranking[low], ranking[high] = ranking[high], ranking[low]


@subroutine
def _sort_descending(ranking: np.ndarray, values: np.ndarray) -> None:
    """What `_sort` gives for a ranking that descends, but sooner."""
    _reverse(ranking, 0, len(ranking))
    start = 0
    for rank in range(1, len(ranking) + 1):
        if rank == len(ranking) or values[ranking[uint64(rank)]] != values[ranking[uint64(start)]]:
            _reverse(ranking, start, rank)
            start = rank


@kernel
def store_with_diversity(
    members: np.ndarray,
    values: np.ndarray,
    hashes: np.ndarray,
    ranking: np.ndarray,
    table: np.ndarray,
    offers: np.ndarray,
    offered: np.ndarray,
    by_slot: bool,
    diverse: bool,
) -> int:
    """Steps 9 and 14: each offer replaces the worst member (or its own slot) if it is better and new. Counts those."""
    size = len(members)
    stored = 0
    is_indexed = False
    # Reversed, the ranking is a heap with the worst member on top.
    _reverse(ranking, 0, size)
    for offer in range(len(offers)):
        slot = offer if by_slot else int64(ranking[0])
        if offered[offer] >= values[slot]:
            continue
        if not is_indexed:
            _index_all(table, hashes)
            is_indexed = True
        key = _hash(offers[offer])
        if diverse and _holds(members, hashes, table, key, offers[offer]):
            continue
        copy(offers[offer], members[slot])
        values[slot], hashes[slot] = offered[offer], key
        _index(table, key, slot)
        stored += 1
        if not by_slot:
            _sift_down(ranking, values, size)
    if stored:
        _sort(ranking, values, table)
    else:
        _sort_descending(ranking, values)
    return stored


@kernel
def migrate(
    members: np.ndarray,
    values: np.ndarray,
    hashes: np.ndarray,
    ranking: np.ndarray,
    best: np.ndarray,
    best_value: int,
    worst: np.ndarray,
    worst_value: int,
    diverse: bool,
) -> int:
    """Step 15: the rival's best and worst take the places of ours, unless we hold them already. Counts them."""
    stored = 0
    places = ranking[0], ranking[len(ranking) - 1]
    for side in range(2):
        sequence = worst if side else best
        key = _hash(sequence)
        held = False
        rank = 0
        for other in range(len(ranking)):
            held = held or (hashes[other] == key and _equal(members[other], sequence))
            if ranking[other] == places[side]:
                rank = other
        if not (diverse and held):
            copy(sequence, members[places[side]])
            values[places[side]] = worst_value if side else best_value
            hashes[places[side]] = key
            _rerank(ranking, values, rank)
            stored += 1
    return stored


@kernel
def compete(values: np.ndarray, ranking: np.ndarray, rivals: np.ndarray, r: float, fitness: np.ndarray) -> None:
    """Step 11: fitness is (1 + c/r) / value, where c counts the (ascending) rivals that are worse."""
    no_worse = 0
    for slot in ranking:
        while no_worse < len(rivals) and rivals[no_worse] <= values[slot]:
            no_worse += 1
        fitness[slot] = (1.0 + (len(rivals) - no_worse) / r) / max(values[slot], 0.5)


@kernel
def compete_at_any_scale(
    values: np.ndarray, ranking: np.ndarray, rivals: np.ndarray, r: float, fitness: np.ndarray
) -> None:
    """The same for a user's values. Unless all are above 0, they are raised until the worst is twice the best."""
    lowest = min(values[ranking[0]], _LARGEST)
    highest = lowest
    for value in values:
        if highest < value < _LARGEST:
            highest = value
    no_worse = 0
    for slot in ranking:
        while no_worse < len(rivals) and rivals[no_worse] <= values[slot]:
            no_worse += 1
        size = values[slot] if lowest > 0 else (values[slot] - lowest) + (highest - lowest)
        fitness[slot] = (1.0 + (len(rivals) - no_worse) / r) / min(max(size, 1 / _LARGEST), _LARGEST)


class Store:
    """Permutations with their values. `ranking` lists the slots from best to worst."""

    def __init__(self, members: np.ndarray, values: np.ndarray, diverse: bool) -> None:
        size = len(members)
        self.members = members.copy()
        self.values = values.copy()
        self.diverse = diverse
        self.ranking = np.argsort(values, kind="stable").astype(np.uint32)
        self._hashes = np.empty(size, np.uint64)
        # Room for every member and as many offers while half empty; also the sort's spare space.
        self._table = np.empty(max(512, 1 << (4 * size).bit_length()), np.int32)
        self._fitness = np.empty(size)
        self._has_floats = values.dtype.kind == "f"
        _rehash(self.members, self._hashes)

    def offer(self, sequences: np.ndarray, values: np.ndarray, by_slot: bool = False) -> int:
        """Store with diversity. There may be at most as many offers as members. Returns how many were stored."""
        return store_with_diversity(
            self.members, self.values, self._hashes, self.ranking, self._table,
            sequences, values, by_slot, self.diverse,
        )  # fmt: skip

    def take_in(self, member: Member) -> bool:
        return self.offer(member.jobs()[None], np.array([member.value], self.values.dtype)) > 0

    def receive(self, arrivals: Arrivals) -> list[int]:
        """Returns what it has taken."""
        taken = []
        if arrivals.migrants:
            best, worst = arrivals.migrants
            taken = [FROM_RIVAL] * migrate(
                self.members, self.values, self._hashes, self.ranking,
                best.jobs(), best.value, worst.jobs(), worst.value, self.diverse,
            )  # fmt: skip
        if arrivals.visitor and self.take_in(arrivals.visitor):
            taken.append(VISITOR)
        return taken

    def standings(self) -> bytes:
        return self.values.take(self.ranking).tobytes()

    def fitness(self, rivals: bytes, parameters: IslandParameters) -> np.ndarray:
        counted = np.frombuffer(rivals if parameters.competition else b"", self.values.dtype)
        contest = compete_at_any_scale if self._has_floats else compete
        contest(self.values, self.ranking, counted, parameters.r, self._fitness)
        return self._fitness

    def displacement(self, most_compared: int) -> float:
        stride = -(-len(self.ranking) // most_compared)
        return mean_displacement(self.members, self.ranking, stride, np.empty(self.members.shape[1], np.int64))

    def report(self, evaluations: int) -> Report:
        return Report(self.member(0), self.member(-1), evaluations)

    def member(self, rank: int) -> Member:
        slot = self.ranking.item(rank)
        return Member(self.values.item(slot), self.members[slot].tobytes())


def empty_population(size: int, jobs: int, value_type: type = np.int64) -> Population:
    return Population(np.zeros((size, jobs), JOB), np.zeros(size, value_type))
