"""`LoneWindowSearch`: the windows of a plan, annealed one after another by a search that has no spaces."""

import math
import time

from cqga_dist.algorithms.plants.problem import PlantProblem
from cqga_dist.algorithms.plants.search.windows import PlanWindowParameters, PlanWindows
from cqga_dist.algorithms.shared.windows import COOLED_AT, WindowSearch
from cqga_dist.model.plan import Plan


class LoneWindowSearch:
    """With a `deadline`, the last cycle ends on it."""

    def __init__(self, problem: PlantProblem, seed: int, deadline: float = math.inf) -> None:
        self._plan = PlanWindows(problem, PlanWindowParameters(), seed)
        self._search = WindowSearch(self._plan)
        self.work = self._search.work
        self.tell_age = self._search.tell_age
        self._begun = time.monotonic()
        self._seconds = max(1e-3, COOLED_AT * (deadline - self._begun))

    @property
    def evaluations(self) -> int:
        return self._plan.evaluations

    @property
    def best(self) -> Plan:
        return self._plan.annealer.best

    @best.setter
    def best(self, plan: Plan) -> None:
        self._plan.annealer.offer(plan)

    def step(self) -> None:
        self._search.merge(self._search.anneal().entries)
        if age := (time.monotonic() - self._begun) / self._seconds:
            self.tell_age(age)
