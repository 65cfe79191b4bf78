"""`PlantProof`: a search looks for plans, and CP-SAT, in ever longer turns, for a better one or the proof."""

import math
import time
from dataclasses import dataclass

import numpy as np

from cqga_dist.algorithms.plants.problem import PlantProblem
from cqga_dist.algorithms.plants.proof import process
from cqga_dist.algorithms.plants.proof.prover import Prover
from cqga_dist.algorithms.plants.proof.questions import Answer
from cqga_dist.algorithms.plants.proof.searches import search_for
from cqga_dist.algorithms.plants.search.annealer import with_tie_break
from cqga_dist.algorithms.plants.search.space import BYTES_A_JOB
from cqga_dist.algorithms.shared.windows import WindowChoice, has_windows
from cqga_dist.model.plan import Plan
from cqga_dist.model.variant import objective_of

# CP-SAT's first turn in its deterministic seconds, each of which takes a few real ones. Every turn starts afresh.
_FIRST_EFFORT = 0.3
_GROWTH = 3.0
_WORK_AN_EFFORT = 1e9
_WORK_A_PAIR = 1e5
_CP_SAT_BYTES = 300_000_000


class PlantProof:
    """It is told its time, as a turn of CP-SAT is long. The number of its steps still fixes what it has found."""

    @dataclass(frozen=True)
    class Parameters(WindowChoice):
        proof: bool = True
        justify: bool = False  # for a network's search

    @staticmethod
    def memory_bytes(jobs: int, parameters: Parameters) -> int:
        return BYTES_A_JOB * jobs + _CP_SAT_BYTES

    def __init__(
        self,
        problem: PlantProblem,
        parameters: Parameters,
        seed: int,
        wall_seconds: float | None = None,
        cpu_seconds: float | None = None,
    ) -> None:
        deadline = time.monotonic() + (wall_seconds or math.inf)
        objective = objective_of(problem.variant)
        self._problem = problem
        self._goals = with_tie_break(objective)
        self._has_a_deadline = wall_seconds is not None
        self._cpu_seconds = cpu_seconds or math.inf
        self._prover = Prover(problem.flat, seed, deadline, must_replay=wall_seconds is None)
        self._prover.share *= parameters.proof
        if self._prover.share == 1:
            process.start_ahead()
        self._search = search_for(problem, seed, deadline, has_windows(parameters), parameters.justify)
        self.lower_bound = problem.bound(objective)
        self._effort = _FIRST_EFFORT
        self._owed = min(
            self._work_before_a_turn(), _WORK_A_PAIR * problem.flat.operations**2 / (self._prover.share or 1)
        )
        self._unread: tuple[int, Answer] | None = None

    @property
    def plan(self) -> Plan:
        return self._search.best

    @property
    def best(self) -> np.ndarray:
        return np.array(self.plan.sequence)

    @property
    def evaluations(self) -> int:
        return 1 + self._search.evaluations + self._prover.branches

    @property
    def outside_seconds(self) -> float:
        """The CPU time of CP-SAT's process."""
        return self._prover.cpu_seconds

    def tell_age(self, age: float) -> None:
        if not self._has_a_deadline and hasattr(self._search, "tell_age"):
            self._search.tell_age(age)

    def step(self) -> None:
        if self._unread is None and (self._owed > 0 or not self._prover.share):
            started = time.thread_time()
            self._search.step()
            self._owed -= self._search.work
            self._cpu_seconds -= time.thread_time() - started
            return
        if self._unread is None:
            self._take_a_turn()
            # A sweep's budget may have cut the turn short. Reading the answer is a step of its own, so that it replays.
            if not self._has_a_deadline:
                return
        self._read()

    def _work_before_a_turn(self) -> float:
        return self._effort * _WORK_AN_EFFORT / (self._prover.share or 1)

    def _take_a_turn(self) -> None:
        value = self._problem.value(self.plan)
        budget = self._cpu_seconds - self._prover.cpu_seconds
        self._unread = value, self._prover.ask(self._goals, (value - 1, None), self._effort, budget)
        self._effort *= _GROWTH
        self._owed = self._work_before_a_turn()

    def _read(self) -> None:
        assert self._unread
        value, answer = self._unread
        self._unread = None
        self._prover.branches += answer.branches
        if answer.plan is not None:
            self._search.best, value = answer.plan, self._problem.value(answer.plan)
        self.lower_bound = max(self.lower_bound, value if answer.is_settled else min(value, answer.bound))

    def __getstate__(self) -> None:
        raise TypeError("a proof in progress is not saved")
