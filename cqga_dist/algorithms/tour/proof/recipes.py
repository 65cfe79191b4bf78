"""Identical jobs merged: a schedule becomes whole-number flows between recipes."""

import numpy as np

from cqga_dist.algorithms.shared.assignment import Assignment
from cqga_dist.model.delays import Problem, recipes_of


class Recipes:
    """One node for each group of identical jobs, and the dummy job last. `visits` counts each node's jobs."""

    def __init__(self, problem: Problem) -> None:
        self.jobs_of = [*recipes_of(problem), [problem.jobs]]
        self.visits = np.array([len(jobs) for jobs in self.jobs_of])
        self.node_of = np.empty(problem.jobs + 1, np.int64)
        for node, jobs in enumerate(self.jobs_of):
            self.node_of[jobs] = node

    def reduced_costs(self, relaxed: Assignment) -> tuple[np.ndarray, int]:
        """Costs that are never negative, and the constant that makes their sum a makespan."""
        # Leaving by a recipe's first job and entering by its last prices its loop on a real arc.
        first, last = ([jobs[end] for jobs in self.jobs_of] for end in (0, -1))
        leave = relaxed.leave[first]
        enter = relaxed.enter[last]
        costs = relaxed.costs[np.ix_(first, last)]
        costs -= leave[:, None]
        costs -= enter
        return costs, exact_dot(self.visits, leave + enter)

    def capacity(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        return np.minimum(self.visits[tails], self.visits[heads]) - (tails == heads)

    def arcs_of(self, sequence: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        nodes = self.node_of[np.append(sequence, -1).astype(np.int64)]
        return nodes, np.roll(nodes, -1)

    def euler_tour(self, tails: np.ndarray, heads: np.ndarray, flows: np.ndarray) -> np.ndarray | None:
        """The job order that uses each arc `flows` times, or None if the flows are no single tour."""
        for ends in (tails, heads):
            if (np.bincount(ends, flows, len(self.visits)) != self.visits).any():
                return None
        exits: list[list[int]] = [[] for _ in self.jobs_of]
        for tail, head in zip(np.repeat(tails, flows).tolist(), np.repeat(heads, flows).tolist(), strict=True):
            exits[tail].append(head)
        path = [len(exits) - 1]
        backward = []
        while path:
            if exits[path[-1]]:
                path.append(exits[path[-1]].pop())
            else:
                backward.append(path.pop())
        if any(exits):
            return None
        queues = [iter(jobs) for jobs in self.jobs_of]
        return np.array([next(queues[node]) for node in reversed(backward[1:-1])])


def exact_dot(first: np.ndarray, second: np.ndarray) -> int:
    """In Python's integers, which cannot overflow."""
    return sum(a * b for a, b in zip(first.tolist(), second.tolist(), strict=True))
