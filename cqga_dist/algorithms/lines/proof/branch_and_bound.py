"""`BranchAndBound`: a line's branch and bound for one goal or two, with all that its kernel needs."""

from collections.abc import Sequence

import numpy as np

from cqga_dist.algorithms.fronts.archive import Found, Values, contents, new_archive
from cqga_dist.algorithms.fronts.goals import FAR, Goal
from cqga_dist.algorithms.lines.proof.branching import NODE, PROGRESS, Path, TreeData, search
from cqga_dist.algorithms.lines.proof.makespan_bounds import johnson_of, pool_of
from cqga_dist.algorithms.lines.proof.sum_bounds import stations_of
from cqga_dist.algorithms.lines.recurrences import NO_IDLE, both_sides, charges_by_goal, rule_of
from cqga_dist.algorithms.lines.vector_format import vector_format_of
from cqga_dist.algorithms.shared.interface import JOB
from cqga_dist.algorithms.shared.proof import Work
from cqga_dist.model.delays import Problem, recipes_of
from cqga_dist.model.variant import Variant

# A larger tree has only its root.
MOST_JOBS = 1000
_STEP_WORK = 2_000_000
_CAPACITY_FOR_TWO_GOALS = 2000


class BranchAndBound:
    """`bound` holds for the first goal's value of any order."""

    def __init__(self, problem: Problem, goals: Sequence[Goal]) -> None:
        times = problem.times
        rule = rule_of(problem)
        both = (goals[0], goals[-1])
        jobs, machines = times.shape
        is_makespan = (goals[0].is_makespan, goals[-1].is_makespan)
        origins, weights = charges_by_goal(problem, both)
        self._shop = TreeData(rule, both_sides(times), origins, weights, is_makespan, len(goals))
        self._path = _path_of(problem, self._shop)
        self._johnson = johnson_of(times)
        variant = problem.variant if all(is_makespan) else Variant("flow-time", problem.variant.rule)
        self._pool = pool_of(times, vector_format_of(times, variant).unsigned)
        self._stations = stations_of(times, origins, weights, only_last=rule == NO_IDLE)
        self._node_work = 200 + machines * (10 + (3 * jobs if rule == NO_IDLE else jobs // 8))
        self._node_work += sum(not goal.is_makespan for goal in goals) * 12 * jobs * len(self._stations.machines)
        self.restart([])
        self._open(1)
        self.bound = int(self._path.nodes["bounds"][0, 0])

    @property
    def is_done(self) -> bool:
        return bool(self._path.progress["depth"][0] < 0)

    @property
    def ceiling(self) -> int:
        """Once it is done, only orders whose first value is at least this can have been missed."""
        return 0 if self._archive.overflowed[0] else int(self._path.progress["ceiling"][0])

    @property
    def found(self) -> Found:
        return [(values, order) for values, order in contents(self._archive) if values not in self._cutoffs]

    @property
    def nodes(self) -> int:
        return int(self._path.progress["nodes"][0])

    def restart(self, cutoffs: list[Values]) -> None:
        """Look for the orders that no cutoff matches or beats on both values."""
        path = self._path
        capacity = 1 if self._shop.goal_count == 1 else _CAPACITY_FOR_TWO_GOALS
        self._cutoffs = [cutoff for cutoff in cutoffs if cutoff[1] > -FAR]
        self._archive = new_archive(capacity + len(self._cutoffs), len(self._pool.jobs))
        self._archive.size[0], self._archive.values[: len(self._cutoffs)] = (
            len(self._cutoffs),
            np.reshape(self._cutoffs, (-1, 2)),
        )
        path.nodes["count"][0], path.is_left[:-1], path.progress["depth"] = -1, True, 0
        path.progress["ceiling"] = min((first for first, second in cutoffs if second == -FAR), default=FAR)

    def lower_ceiling(self, ceiling: int) -> None:
        self._path.progress["ceiling"] = min(ceiling, self.ceiling)

    def step(self) -> Work:
        """For a shop of up to MOST_JOBS."""
        before = self.nodes
        self._open(1 + _STEP_WORK // self._node_work)
        return (1 + self.nodes - before) * self._node_work

    def _open(self, nodes: int) -> None:
        search(self._shop, self._path, self._pool, self._johnson, self._stations, self._archive, nodes)


def _path_of(problem: Problem, shop: TreeData) -> Path:
    jobs, machines = problem.times.shape
    depths = jobs + 1 if jobs <= MOST_JOBS else 1
    twins = np.full((2, jobs), jobs)
    for recipe in recipes_of(problem):
        twins[0, recipe[1:]], twins[1, recipe[:-1]] = recipe[:-1], recipe[1:]
    path = Path(
        nodes=np.zeros(depths, NODE),
        profiles=np.zeros((depths + 1, 2, machines), np.int64),
        loads=np.zeros((depths, machines), np.int64),
        children=np.zeros((depths, jobs), JOB),
        spans=np.zeros((depths, jobs), np.int64),
        tour=np.full(jobs + 2, jobs, JOB),
        is_left=np.zeros(jobs + 1, np.bool_),
        twins=twins,
        progress=np.zeros(1, PROGRESS),
    )
    path.nodes["job"][0], path.loads[0] = jobs, problem.times.sum(axis=0)
    if shop.rule != NO_IDLE:
        # No machine can begin before the quickest job has reached it.
        path.profiles[0] = (shop.times.cumsum(axis=2) - shop.times).min(axis=1)
    return path
