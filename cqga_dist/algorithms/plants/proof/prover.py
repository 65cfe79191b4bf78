"""`Prover`: puts questions about one plant to CP-SAT, and believes no plan that it has not checked."""

import math
import time

import numpy as np

from cqga_dist.algorithms.plants.problem import PlantProblem
from cqga_dist.algorithms.plants.proof import process
from cqga_dist.algorithms.plants.proof.compacting import left_shifted
from cqga_dist.algorithms.plants.proof.questions import Answer, Question
from cqga_dist.model.checks.checker import require_valid
from cqga_dist.model.objectives import Objective

# Up to here a proof is likely, and gets as much time as the search. Its share falls quickly with size.
FEW_OPERATIONS, _MOST_OPERATIONS, _MOST_PAIRS = 80, 600, 40_000


class Prover:
    """`share` is the time that it deserves for each second of search. It is 0 for a plant beyond its reach."""

    def __init__(self, problem: PlantProblem, seed: int, deadline: float = math.inf) -> None:
        flat, self._problem, self._seed, self._deadline = problem.flat, problem, seed, deadline
        is_ordered = [flat.keeps_one_order or own is not None for own in flat.changeovers]
        pairs = (np.bincount(flat.routes.machines, minlength=flat.machines) ** 2)[is_ordered].sum() // 2
        self.share = min(1.0, (FEW_OPERATIONS / flat.operations) ** 3)
        self.share *= bool(flat.operations <= _MOST_OPERATIONS and pairs <= _MOST_PAIRS)
        self.cpu_seconds, self.branches = 0.0, 0

    def ask(
        self,
        goals: tuple[Objective, Objective],
        limits: tuple[int | None, int | None],
        effort: float,
        cpu_seconds: float = math.inf,
    ) -> Answer:
        flat, seconds = self._problem.flat, max(0.0, self._deadline - time.monotonic())
        self._seed += 1
        answer, spent = process.ask(Question(flat, goals, limits, effort, self._seed, seconds), cpu_seconds)
        self.cpu_seconds += spent
        if answer is None:
            return Answer()
        self.share *= not answer.is_too_large
        if answer.plan is None:
            return answer
        require_valid(flat.shop, self._problem.variant.rule, answer.plan)
        return answer if flat.old_places is not None else answer._replace(plan=left_shifted(flat, answer.plan))
