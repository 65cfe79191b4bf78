"""The paper transcribed into plain scalar numba: the twins that tests and benchmarks compare with."""

import math

import numpy as np
from numba import njit

from cqga_dist.algorithms.kernels.gate import ONE


def from_lanes(amplitudes, individuals):
    """The tuned layout as float32 [individual, position, job]."""
    jobs = amplitudes.shape[1]
    rows = amplitudes.transpose(0, 3, 1, 2, 4).reshape(-1, jobs, 2 * amplitudes.shape[2])
    return np.ascontiguousarray(rows[:individuals, :, :jobs] / ONE, np.float32)


@njit(cache=True)
def seed(value):
    np.random.seed(value)


@njit(cache=True)
def evaluate(delays, sequence):
    total = 0
    for position in range(len(sequence) - 1):
        total += delays[sequence[position], sequence[position + 1]]
    return total + delays[sequence[-1], len(sequence)]


@njit(cache=True)
def observe(amplitudes, sequences):
    count, jobs, _ = amplitudes.shape
    used = np.empty(jobs, np.bool_)
    for member in range(count):
        used[:] = False
        for position in range(jobs):
            total = 0.0
            for job in range(jobs):
                if not used[job]:
                    total += amplitudes[member, position, job] ** 2
            draw = np.random.random() * total
            chosen = 0
            for job in range(jobs):
                if not used[job]:
                    chosen = job
                    draw -= amplitudes[member, position, job] ** 2
                    if draw < 0:
                        break
            sequences[member, position] = chosen
            used[chosen] = True


@njit(cache=True)
def rotate(amplitudes, sequence, guide, cos, sin):
    for position in range(len(sequence)):
        x, y = sequence[position], guide[position]
        if x != y:
            a, b = amplitudes[position, x], amplitudes[position, y]
            s = sin if a * b >= 0 else -sin
            amplitudes[position, x] = cos * a - s * b
            amplitudes[position, y] = s * a + cos * b


@njit(cache=True)
def store_with_diversity(members, makespans, offers, offered, by_slot):
    worst = makespans.argmax()
    for offer in range(len(offers)):
        slot = offer if by_slot else worst
        if offered[offer] >= makespans[slot]:
            continue
        held = False
        for other in range(len(members)):
            if makespans[other] == offered[offer]:
                position = 0
                while position < members.shape[1] and members[other, position] == offers[offer, position]:
                    position += 1
                if position == members.shape[1]:
                    held = True
                    break
        if not held:
            members[slot] = offers[offer]
            makespans[slot] = offered[offer]
            worst = makespans.argmax()


@njit(cache=True)
def compete(makespans, rivals, r):
    fitness = np.empty(len(makespans))
    for member in range(len(makespans)):
        beaten = 0
        for rival in rivals:
            beaten += rival > makespans[member]
        fitness[member] = (1 + beaten / r) / makespans[member]
    return fitness


@njit(cache=True)
def pmx(parent, donor, start, stop):
    child = parent.copy()
    mapped = np.full(len(parent), -1)
    for position in range(start, stop):
        mapped[donor[position]] = parent[position]
    for position in range(len(parent)):
        if start <= position < stop:
            child[position] = donor[position]
        else:
            while mapped[child[position]] >= 0:
                child[position] = mapped[child[position]]
    return child


@njit(cache=True)
def insert(sequence, origin, target):
    step = 1 if target > origin else -1
    for position in range(origin, target, step):
        sequence[position], sequence[position + step] = sequence[position + step], sequence[position]


@njit(cache=True)
def generation(delays, amplitudes, members, stored, guide, rivals, angle, crossover, mutation):
    """Steps 6–14 for one space."""
    count, jobs = members.shape
    sequences, makespans = np.empty_like(members), np.empty_like(stored)
    observe(amplitudes, sequences)
    best = evaluate(delays, guide)
    for member in range(count):
        makespans[member] = evaluate(delays, sequences[member])
        if makespans[member] > best:
            rotate(amplitudes[member], sequences[member], guide, math.cos(angle), math.sin(angle))
    store_with_diversity(members, stored, sequences, makespans, False)
    wheel = np.cumsum(compete(stored, rivals, 1000.0))
    for member in range(count):
        parent = members[np.searchsorted(wheel, np.random.random() * wheel[-1])]
        donor = members[np.searchsorted(wheel, np.random.random() * wheel[-1])]
        a, b = np.random.randint(jobs), np.random.randint(jobs)
        crossed = np.random.random() < crossover
        sequences[member] = pmx(parent, donor, min(a, b), max(a, b) + 1) if crossed else parent
        if np.random.random() < mutation:
            insert(sequences[member], np.random.randint(jobs), np.random.randint(jobs))
        makespans[member] = evaluate(delays, sequences[member])
    store_with_diversity(members, stored, sequences, makespans, False)
