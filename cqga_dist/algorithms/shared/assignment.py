"""The assignment relaxation: every job gets one successor, but they need not form one tour."""

from collections.abc import Iterator

import numpy as np

from cqga_dist.algorithms.kernels.jit import kernel
from cqga_dist.model.delays import Problem

# Above any makespan, yet a few of them add up within int64.
FORBIDDEN = 2**58


@kernel
def _augment(
    costs: np.ndarray,
    first: int,
    stop: int,
    leave: np.ndarray,
    enter: np.ndarray,
    successor: np.ndarray,
    predecessor: np.ndarray,
    work: np.ndarray,
) -> None:
    """Assign rows [first, stop) along shortest augmenting paths, keeping the duals feasible."""
    size = len(costs)
    distance = work[0]
    via = work[1]
    closed = work[2]
    scanned = work[3]
    for start in range(first, stop):
        distance[:] = 2 * FORBIDDEN
        closed[:] = 0
        row = start
        reached = 0
        count = 0
        column = 0
        while row >= 0:
            offset = reached - leave[row]
            nearest = 8 * FORBIDDEN
            for other in range(size):
                through = offset + costs[row, other] - enter[other]
                shorter = through < distance[other]
                via[other] = row if shorter else via[other]
                distance[other] = min(distance[other], through)
                nearest = min(nearest, distance[other] + closed[other])
            # Among equally near columns a free one ends the search; shops have many ties.
            for other in range(size):
                if distance[other] + closed[other] == nearest:
                    column = other
                    if predecessor[other] < 0:
                        break
            closed[column], scanned[count] = 4 * FORBIDDEN, column
            row = predecessor[column]
            reached = nearest
            count = count + 1
        leave[start] += reached
        for index in range(count - 1):
            other = scanned[index]
            leave[predecessor[other]] += reached - distance[other]
            enter[other] -= reached - distance[other]
        while column >= 0:
            row = via[column]
            predecessor[column] = row
            successor[row], column = column, successor[row]


class Assignment:
    """Duals `leave` and `enter` whose sum is a lower bound at every stage, and the best one at the end."""

    def __init__(self, delays: np.ndarray, guessed_enter: np.ndarray | None = None) -> None:
        self.costs = delays.copy()
        np.fill_diagonal(self.costs, FORBIDDEN)
        self.leave = (self.costs if guessed_enter is None else self.costs - guessed_enter).min(axis=1)
        self.enter = (self.costs - self.leave[:, None]).min(axis=0)
        self.successor = np.full(len(delays), -1, np.int64)

    @classmethod
    def from_idle_times(cls, problem: Problem) -> "Assignment":
        """Starts from the duals that turn a delay into the average machine's idle time, which are nearly optimal.

        It ends far sooner, at the same bound but at other duals, so the released makespan searches do without it.
        """
        ends = np.cumsum(problem.times, axis=1)
        mean_starts = (ends - problem.times).sum(axis=1) // ends.shape[1]
        return cls(problem.delays, -np.append(mean_starts, ends.max()))

    def stages(self) -> Iterator[None]:
        """Solve in short stages, between which a large shop can be interrupted."""
        size = len(self.costs)
        predecessor = self.successor.copy()
        work = np.empty((4, size), np.int64)
        rows = max(1, 100_000_000 // size**2)
        for first in range(0, size, rows):
            stop = min(first + rows, size)
            _augment(self.costs, first, stop, self.leave, self.enter, self.successor, predecessor, work)
            yield

    def solved(self) -> "Assignment":
        for _ in self.stages():
            pass
        return self

    @property
    def bound(self) -> int:
        return sum(self.leave.tolist()) + sum(self.enter.tolist())

    def reduced_costs(self) -> np.ndarray:
        """What each arc adds to a makespan beyond `bound`."""
        reduced = self.costs - self.leave[:, None]
        reduced -= self.enter
        return reduced


@kernel
def _fill_cheapest(costs: np.ndarray, cheapest: np.ndarray) -> None:
    size, width = cheapest.shape
    for row in range(size):
        count = 0
        # Starting after the row itself spreads ties, so identical jobs list different successors.
        for step in range(1, size):
            column = row + step - size * (row + step >= size)
            if count == width and costs[row, column] >= costs[row, cheapest[row, width - 1]]:
                continue
            place = min(count, width - 1)
            while place > 0 and costs[row, cheapest[row, place - 1]] > costs[row, column]:
                cheapest[row, place] = cheapest[row, place - 1]
                place -= 1
            cheapest[row, place] = column
            count = min(count + 1, width)


def cheapest_successors(costs: np.ndarray, count: int) -> np.ndarray:
    """For each job, the `count` other jobs that follow it most cheaply, in that order."""
    cheapest = np.empty((len(costs), min(count, len(costs) - 1)), np.uint16)
    if cheapest.size:
        _fill_cheapest(costs, cheapest)
    return cheapest
