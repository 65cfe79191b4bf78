"""`ScenarioList`: what the two kinds of list have in common, as lists that spaces share in windows."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cqga_dist.algorithms.kernels.lanes import LANES
from cqga_dist.algorithms.kernels.rng import new_state
from cqga_dist.algorithms.scenarios.floor import floor_of, new_links
from cqga_dist.algorithms.scenarios.laws import laws_of, mean_times
from cqga_dist.algorithms.scenarios.measures import losses, mean_of, tail_edge
from cqga_dist.algorithms.scenarios.problem import ScenarioProblem
from cqga_dist.algorithms.scenarios.search.operation_moves import Shares
from cqga_dist.algorithms.scenarios.search.scoring import Scoring, new_scoring, score_anew
from cqga_dist.algorithms.shared.cooling import cooled_to, halved
from cqga_dist.algorithms.shared.interface import Member
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.algorithms.shared.proof import Work
from cqga_dist.algorithms.shared.windows import Extent
from cqga_dist.model.plan import Plan

_BLOCKS = 16
# A larger plant has fewer scenarios at hand, which keeps a space within a few hundred MB.
_FEW_BLOCKS = 4
_MOST_MODES_WITH_ALL_BLOCKS = 20_000
# The best list is chosen on scenarios that stay the same, and are about so many steps in all.
_JUDGED_STEPS = 4_000_000
_MOST_JUDGED_SCENARIOS = 16_384
_JUDGING_SEED = 1
_MERGING_SEED = 2
# While it is hot, the list is judged only now and then. A very short run needs all its rounds to count.
_JUDGED_FROM = 0.8
_ROUNDS_A_JUDGEMENT = 10
_SPARE_WARMTH = 0.1
# A cycle with fewer moves than this for each entry starts cooler, as it could not make good the damage.
_ENOUGH_MOVES = 200
_MAKESPAN_WARMTH = 0.7
# In an entry of a patch, in place of an operation: the value is the list's, and no mode.
LISTED = -1


@dataclass(frozen=True)
class ScenarioParameters:
    temperature: float = bounded(0.08, 0, 1e3)
    halvings: float = bounded(4.5, 0, 60)
    scenarios: int = bounded(64, LANES, _BLOCKS * LANES)
    doublings: float = bounded(2.5, 0, 4)
    doubt: float = bounded(0.8, 0, 1e3)
    visit: int = bounded(400_000, 1_000, 1e12)
    whole_jobs: float = bounded(0.4, 0, 1)
    swaps: float = bounded(0.3, 0, 1)
    machines: float = bounded(0.15, 0, 1)
    far: float = bounded(0.3, 0, 1)
    window_width: float = bounded(13.0, 0.1, 1e9)
    window_look_ahead: float = bounded(16.0, 0, 1e9)
    window_price: float = bounded(1.1, 0, 1e3)
    window_tolerance: float = bounded(30.0, 0, 1e9)


class ScenarioList(ABC):
    """Its state is `_listed` and `_choices`.

    For each change, a patch has a position, an operation or LISTED, and the new value.
    """

    most_windows: float
    _has_prices: bool
    _listed: np.ndarray
    _choices: np.ndarray

    def __init__(self, problem: ScenarioProblem, parameters: ScenarioParameters, seed: int) -> None:
        flat = problem.tables.flat
        self._problem = problem
        self._parameters = parameters
        self._rng = new_state(seed)
        self._merging_rng = new_state(_MERGING_SEED)
        self._floor = floor_of(problem.tables, problem.variant)
        self._laws = laws_of(flat)
        self._most_blocks = _BLOCKS if len(self._laws) <= _MOST_MODES_WITH_ALL_BLOCKS else _FEW_BLOCKS
        self._links = new_links(self._floor, 2 * self._most_blocks * LANES)
        self._shares = Shares(parameters.whole_jobs, parameters.swaps, parameters.machines, parameters.far)
        self._machines = max(1, int(np.count_nonzero(~flat.unlimited)))
        weight = self._floor.operations["weight"].sum() / flat.jobs
        rate = _MAKESPAN_WARMTH if self._floor.is_makespan else weight * math.sqrt(1 + flat.jobs / self._machines)
        self._hottest = parameters.temperature * mean_of(mean_times(self._laws)) * rate
        self._cooled = 0.0
        self._rounds = 0
        self.evaluations = 0

    def start_from(self, plan: Plan) -> None:
        """It stays the best until a list beats it, as a list may not have just its times."""
        self._go_to_plan(plan)
        self._best_list = self._listed.copy(), self._choices.copy()
        self._best_member: Member | None = self._problem.member_of(plan, self._value_of_plan(plan))
        self.best_value = self._best_member.value

    @property
    def best_member(self) -> Member:
        if self._best_member is None:
            self._best_member = self._problem.member_of(self._plan_of(*self._best_list), self.best_value)
        return self._best_member

    def begin_cycle(self, work: float, is_spare: bool) -> None:
        moves = work / self._move_work() / len(self._listed)
        self._warmth = min(1.0, moves / _ENOUGH_MOVES) * (_SPARE_WARMTH if is_spare else 1)
        self._go_to(*self._best_list)

    def prepare(self, cooled: float) -> Extent:
        parameters = self._parameters
        self._cooled = cooled
        self._temperature = cooled_to(self._warmth * self._hottest, parameters.halvings, cooled)
        # A tail has few of the scenarios.
        first = parameters.scenarios * (1 if self._problem.risk is None else 2)
        self._blocks = min(self._most_blocks, round(first / halved(1.0, parameters.doublings * cooled) / LANES))
        self._agreed = self._listed.copy(), self._choices.copy()
        return self._extent()

    def anneal(self, edges: np.ndarray, work: Work) -> tuple[float, bytes]:
        """Each *visit* to the windows has scenarios of its own, so that the list cannot fit them."""
        work //= len(edges) - 1
        visits = max(1, work // self._visit_work())
        tally = self._scoring.tally
        tally["moves"] = 0
        change = sum(self._visit(edges, work // visits) for _ in range(visits))
        self.evaluations += int(tally["moves"][0])
        listed, choices = self._agreed
        positions = np.flatnonzero(self._listed != listed)
        operations = np.flatnonzero(self._choices != choices)
        entries = [
            [*positions, *[edges[0]] * len(operations)],
            [*[LISTED] * len(positions), *operations],
            [*self._listed[positions], *self._choices[operations]],
        ]
        return change, np.array(entries, np.int32).T.tobytes()

    def merge(self, edges: np.ndarray, entries: bytes) -> None:
        self._go_to(*self._agreed)
        limit = self._parameters.window_tolerance * self._temperature
        self._merge(edges, np.frombuffer(entries, np.int32).reshape(-1, 3), limit)
        self._rounds += 1
        is_due = self._rounds < _ROUNDS_A_JUDGEMENT or self._rounds % _ROUNDS_A_JUDGEMENT == 0
        if is_due or self._cooled >= _JUDGED_FROM:
            order = self._order_of_operations()
            if order is not None and (value := self._judged(order)) < self.best_value:
                self.best_value = value
                self._best_list = self._listed.copy(), self._choices.copy()
                self._best_member = None

    @staticmethod
    def _patched(listed: np.ndarray, choices: np.ndarray, entries: np.ndarray) -> None:
        positions, operations, values = entries.T
        is_listed = operations == LISTED
        listed[positions[is_listed]] = values[is_listed]
        choices[operations[~is_listed]] = values[~is_listed]

    @cached_property
    def _scoring(self) -> Scoring:
        return new_scoring(self._floor, self._laws, self._most_blocks, self._has_prices)

    def _draw_scenarios(self, rng: np.ndarray, order: np.ndarray) -> None:
        scoring = self._scoring
        risk = self._problem.risk
        values = np.zeros(self._blocks * LANES)
        scoring.tally["blocks"] = self._blocks
        scoring.tally["doubt"] = self._parameters.doubt
        scoring.tally["scale"] = 1 if risk is None else 100 / (100 - risk)
        score_anew(rng, self._floor, self._links, scoring, order, values)
        scoring.margins[: len(values)] = math.inf if risk is None else values - tail_edge(values, risk)

    def _judged(self, order: np.ndarray) -> float:
        stock = self._most_blocks * LANES
        scenarios = np.clip(_JUDGED_STEPS // len(order), stock, _MOST_JUDGED_SCENARIOS)
        values = np.zeros(scenarios // stock * stock)
        self._scoring.tally["blocks"] = self._most_blocks
        score_anew(new_state(_JUDGING_SEED), self._floor, self._links, self._scoring, order, values)
        return mean_of(losses(values, self._problem.risk)) * self._problem.unit

    def __getstate__(self) -> dict[str, Any]:
        # It is large, and holds nothing that outlasts a round.
        return {name: value for name, value in vars(self).items() if name != "_scoring"}

    @abstractmethod
    def _go_to_plan(self, plan: Plan) -> None: ...

    @abstractmethod
    def _value_of_plan(self, plan: Plan) -> float: ...

    @abstractmethod
    def _plan_of(self, listed: np.ndarray, choices: np.ndarray) -> Plan: ...

    @abstractmethod
    def _go_to(self, listed: np.ndarray, choices: np.ndarray) -> None: ...

    @abstractmethod
    def _move_work(self) -> float: ...

    @abstractmethod
    def _visit_work(self) -> int: ...

    @abstractmethod
    def _extent(self) -> Extent: ...

    @abstractmethod
    def _visit(self, edges: np.ndarray, work: Work) -> float: ...

    @abstractmethod
    def _merge(self, edges: np.ndarray, entries: np.ndarray, limit: float) -> None: ...

    @abstractmethod
    def _order_of_operations(self) -> np.ndarray | None:
        """For a pass. None if the list misses a deadline."""
