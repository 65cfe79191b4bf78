"""Candidate lists: which jobs are worth trying after each job, by the assignment relaxation's reduced costs."""

from typing import NamedTuple

import numpy as np

from cqga_dist.algorithms.shared.assignment import Assignment, cheapest_successors
from cqga_dist.model.delays import Problem

_LEAST_SHARE_OF_A_DELAY = 1 / 100


class Arcs(NamedTuple):
    """`near[job]` lists likely successors, and `near_costs` their reduced costs: delay less `leave` less `enter`."""

    delays: np.ndarray
    leave: np.ndarray
    enter: np.ndarray
    near: np.ndarray
    near_costs: np.ndarray


def likely_arcs(problem: Problem, relaxed: Assignment, successors: int, sorting: float) -> Arcs:
    """Of arcs that cost alike, those between jobs that belong near each other are the likelier, by `sorting`."""
    delays = problem.delays
    jobs = problem.jobs
    scores = relaxed.reduced_costs()
    hold_ups = (relaxed.leave + relaxed.enter)[:jobs]
    places = np.argsort(np.argsort(hold_ups, kind="stable")) / jobs
    for job in range(jobs):
        # About what it costs, for each job behind them, to bring two jobs together from their sorted places.
        scores[job, :jobs] += (sorting * (places - places[job]) * (hold_ups - hold_ups[job])).astype(np.int64)
    near = cheapest_successors(scores, successors)
    near_costs = delays[np.arange(jobs + 1)[:, None], near] - relaxed.leave[:, None] - relaxed.enter[near]
    cheapest_first = np.argsort(near_costs, axis=1, kind="stable")
    near, near_costs = (np.take_along_axis(table, cheapest_first, axis=1) for table in (near, near_costs))
    # Narrow delays keep a 500-job shop in cache. Longer ones lose their last bits, for the search alone.
    shift = max(0, int(delays.max()).bit_length() - 31)
    narrow = (delays >> shift).astype(np.int32)
    return Arcs(narrow, relaxed.leave >> shift, relaxed.enter >> shift, near, near_costs >> shift)


def typical_cost(arcs: Arcs) -> float:
    """What a likely arc costs over the best one: the shop's own scale. Where many tie, a share of a delay."""
    mean_cost, mean_delay = (int(costs.sum(dtype=np.int64)) / costs.size for costs in (arcs.near_costs, arcs.delays))
    return max(mean_cost, _LEAST_SHARE_OF_A_DELAY * mean_delay)
