"""`Prover`: puts questions about one plant to CP-SAT, and believes no plan that it has not checked."""

import math
import time

import numpy as np

from cqga_dist.algorithms.plants.proof import process
from cqga_dist.algorithms.plants.proof.compacting import left_shifted
from cqga_dist.algorithms.plants.proof.questions import Answer, Question
from cqga_dist.errors import CqgaError
from cqga_dist.model.checks.checker import require_valid
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.flat.network import Network
from cqga_dist.model.objectives import Objective
from cqga_dist.supervision import report_fault

# Up to here a proof is likely, and gets as much time as the search. Its share falls quickly with size.
FEW_OPERATIONS = 80
MOST_OPERATIONS = 600
_FEW_LINEUPS = 400
_MOST_PAIRS = 40_000
_MOST_FAILURES = 2


class Prover:
    """`share` is the time that it deserves for each second of search. It is 0 for a plant beyond its reach.

    If CP-SAT fails, the search goes on without it. Only a run that `must_replay` fails too, to be made again.
    """

    def __init__(self, flat: FlatShop, seed: int, deadline: float = math.inf, must_replay: bool = False) -> None:
        self._flat = flat
        self._seed = seed
        self._deadline = deadline
        self._must_replay = must_replay
        self._failures = 0
        has_changeovers = np.array([changeovers is not None for changeovers in flat.changeovers])
        is_ordered = has_changeovers | (flat.capacities > 0) | flat.keeps_one_order
        pairs = (np.bincount(flat.routes.machines, minlength=flat.machines) ** 2)[is_ordered].sum() // 2
        is_in_reach = flat.operations <= MOST_OPERATIONS and pairs <= _MOST_PAIRS
        self.share = min(1.0, (FEW_OPERATIONS / flat.operations) ** 3) if is_in_reach else 0.0
        if isinstance(flat, Network):
            self.share *= min(1.0, (_FEW_LINEUPS / len(flat.lineups.modes)) ** 2)
        self.cpu_seconds = 0.0
        self.branches = 0

    def ask(
        self,
        goals: tuple[Objective, Objective],
        limits: tuple[int | None, int | None],
        effort: float,
        cpu_seconds: float = math.inf,
    ) -> Answer:
        self._seed += 1
        seconds = max(0.0, self._deadline - time.monotonic())
        try:
            return self._checked_answer(Question(self._flat, goals, limits, effort, self._seed, seconds), cpu_seconds)
        except (CqgaError, OSError) as error:
            if self._must_replay:
                raise
            report_fault(f"{error}. The search went on, and its plan was checked as any is.")
            self._failures += 1
            if self._failures == _MOST_FAILURES:
                self.share = 0.0
            return Answer()

    def _checked_answer(self, question: Question, cpu_seconds: float) -> Answer:
        flat = self._flat
        answer, spent = process.ask(question, cpu_seconds)
        self.cpu_seconds += spent
        if answer is None:
            return Answer()
        if answer.is_too_large:
            self.share = 0.0
        if answer.plan is None:
            return answer
        require_valid(flat.shop, flat.rule, answer.plan)
        if flat.old_places is not None or isinstance(flat, Network):
            return answer
        return answer._replace(plan=left_shifted(flat, answer.plan))
