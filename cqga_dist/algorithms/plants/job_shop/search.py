"""`RelinkingSearch`: tabu searches and their pool in one, for a search that has no coordinator."""

import math
import time

from cqga_dist.algorithms.plants.job_shop.walker import TabuParameters, TabuWalker
from cqga_dist.algorithms.plants.problem import PlantProblem
from cqga_dist.algorithms.shared.gene_pool import GenePool, GenePoolParameters
from cqga_dist.model.plan import Plan


class RelinkingSearch:
    def __init__(self, problem: PlantProblem, seed: int, deadline: float) -> None:
        self._problem = problem
        self._walker = TabuWalker(problem, TabuParameters(), seed)
        self._pool = GenePool(GenePoolParameters(), seed)
        self._best = problem.plain_plan()
        self.work = self._walker.work
        self._begun = time.monotonic()
        self._deadline = deadline
        self._steps = 0
        self._last_step = math.inf

    @property
    def evaluations(self) -> int:
        return self._walker.evaluations

    @property
    def best(self) -> Plan:
        return self._best

    @best.setter
    def best(self, plan: Plan) -> None:
        self._best = min(self._best, plan, key=self._problem.value)
        self._pool.add(self._problem.member(plan), is_migrant=True)

    def tell_age(self, age: float) -> None:
        self._last_step = self._steps / age or math.inf

    def step(self) -> None:
        walker = self._walker
        walker.step()
        self._steps += 1
        if walker.value < self._best.ends.max():
            self._best = walker.found
        if walker.has_stalled:
            if self._deadline < math.inf:
                self._pool.set_clock(time.monotonic() - self._begun, self._deadline - self._begun)
            else:
                self._pool.set_clock(self._steps, self._last_step)
            self._pool.add(self._problem.member(walker.found))
            walker.start_from(self._pool.parents())
