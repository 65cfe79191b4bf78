"""`CostReferee`: the referee of a black box. Every evaluation passes through it."""

import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from cqga_dist.algorithms.registry import Algorithm
from cqga_dist.algorithms.shared.black_box import BlackBox
from cqga_dist.algorithms.shared.interface import Member
from cqga_dist.model.variant import Form, Variant
from cqga_dist.problems.checked_cost import CheckedCost, CostError, Objectives, agree
from cqga_dist.problems.encodings import Encoding, key_of
from cqga_dist.problems.fronts import Aim, Archive, first_aim
from cqga_dist.problems.noise import Sampling
from cqga_dist.problems.referee import OutOfTime, Referee, Spent
from cqga_dist.problems.view import ProblemView

# So many costs are remembered, so that checking a search's best seldom takes another call.
_REMEMBERED = 2048
_MOST_UNSORTED = 1024
_CPU_CHECK_SECONDS = 0.05


class CostReferee(BlackBox, Referee):
    """Our kernels call `value` and `values`. Users' searches call `cost` and `costs`, whose solutions may be wrong.

    On a noisy problem, each call of the user's function counts as an evaluation.
    """

    def __init__(
        self, cost: CheckedCost, encoding: Encoding, variant: Variant, sampling: Sampling | None, noise_seed: int
    ) -> None:
        super().__init__(encoding.size)
        self.checked = cost
        self.encoding = encoding
        self.variant = variant
        self._sampling = sampling
        self._noise_seed = noise_seed
        self._seeds: Sequence[int | None] = sampling.for_the_search(noise_seed) if sampling else [None]
        self._most_evaluations = math.inf
        self._next_time_check = self._deadline = self._cpu_deadline = math.inf
        self._cpu_clock: Callable[[], float] = time.process_time
        self._known: dict[bytes, Objectives] = {}
        self._is_tried = False
        self._aim: Aim | None = None
        self._archive = Archive()
        self._unsorted: list[tuple[bytes, Objectives]] = []
        self._new_points: list[Member] = []

    @property
    def users_problem(self) -> Any:
        return self.checked.problem

    def problem_for(self, algorithm: Algorithm) -> Any:
        return self if algorithm.built_in and algorithm.form is Form.ORDERS else ProblemView(self)

    def value(self, order: np.ndarray) -> float:
        objectives = self._counted(order, self._seeds)
        return self._note(self.encoding.key(order), objectives, None)

    def values(self, orders: np.ndarray) -> np.ndarray:
        if not self.checked.has_batches:
            return np.array([self.value(order) for order in orders])
        points = self._counted_batch(orders, self._seeds)
        is_single = self.checked.objectives == 1
        values = points.ravel() if is_single else self._current_aim().values(points)
        best = values.argmin()
        if self.leader is None or values.item(best) < self.leader.value:
            self.leader = self._member_at(orders, points, int(best))
        if not is_single:
            self._new_points += self._archive.add(points, partial(self._member_at, orders, points))
        if len(points) < len(orders):
            raise Spent
        return values

    def cost(self, solution: Any, seed: int | None) -> Objectives:
        if seed is not None:
            return self._counted(solution, self._given(seed))
        key = self.encoding.key(solution)
        objectives = self._counted(solution, self._seeds)
        self._note(key, objectives, self.encoding.fault)
        return objectives

    def costs(self, solutions: Any, seed: int | None) -> np.ndarray:
        if not self.checked.has_batches or not len(solutions):
            points = [self.cost(solution, seed) for solution in solutions]
            return np.array(points).reshape(len(solutions), max(1, self.checked.objectives))
        batch = self._counted_batch(solutions, self._seeds if seed is None else self._given(seed))
        if seed is None:
            for solution, objectives in zip(solutions, batch.tolist(), strict=False):
                self._note(self.encoding.key(solution), tuple(objectives), self.encoding.fault)
        if len(batch) < len(solutions):
            raise Spent
        return batch

    def member(self, solution: Any) -> Member:
        self.raise_pending()
        if fault := self.encoding.fault(solution):
            raise ValueError(fault)
        key = self.encoding.key(solution)
        if self.leader and key == key_of(self.leader):
            return self.leader
        objectives = self._known.get(key) or self._mean(solution, self._seeds)
        self._note(key, objectives, None)
        return self._member(key, objectives)

    def solution(self, member: Member, like: Any) -> Any:
        return self.encoding.decoded(key_of(member))

    def coordinates(self, solution: Any) -> np.ndarray:
        return self.encoding.coordinates(solution)

    def value_of(self, cost: Any) -> float:
        objectives = np.ravel(cost).tolist()
        return float(objectives[0]) if len(objectives) == 1 else self._current_aim().value(objectives)

    def limit_evaluations(self, most: int) -> None:
        self._most_evaluations = most

    def limit_time(self, wall_seconds: float, cpu_seconds: float, cpu_clock: Callable[[], float]) -> None:
        now = time.monotonic()
        self._deadline = now + wall_seconds
        self._cpu_clock = cpu_clock
        self._cpu_deadline = cpu_clock() + cpu_seconds if cpu_seconds < math.inf else math.inf
        self._next_time_check = now + min(wall_seconds, _CPU_CHECK_SECONDS)

    def take_aim(self, aim: Aim) -> None:
        self._aim = aim
        self._sort_the_points()
        self.leader = self._archive.leader(aim)

    def new_points(self) -> Sequence[Member]:
        self._sort_the_points()
        new = self._new_points
        self._new_points = []
        return new

    def final_costs(self, members: Sequence[Member], part: int, parts: int) -> np.ndarray | None:
        solutions = [self.solution(member, None) for member in members]
        if self._sampling:
            seeds = self._sampling.fresh(self._noise_seed)[part::parts]
            return np.array([[self.checked.one(solution, seed) for solution in solutions] for seed in seeds])
        if part == 0:
            self.checked.require_repeatable(solutions[0], None, members[0].objectives or (members[0].value,))
        return None

    def _given(self, seed: int) -> list[int]:
        if not self._sampling:
            raise ValueError("the problem is not noisy, so its cost takes no seed")
        return [int(seed)]

    def _counted(self, solution: Any, seeds: Sequence[int | None]) -> Objectives:
        if self.evaluations + len(seeds) > self._most_evaluations or self._next_time_check < math.inf:
            self._affordable(1, len(seeds))
        objectives = self._mean(solution, seeds)
        self.evaluations += len(seeds)
        return objectives

    def _counted_batch(self, solutions: Any, seeds: Sequence[int | None]) -> np.ndarray:
        """As many of them as the budget allows."""
        if (affordable := self._affordable(len(solutions), len(seeds))) < len(solutions):
            solutions = solutions[:affordable]
        try:
            batches = [self.checked.many(solutions, seed) for seed in seeds]
            if not self._is_tried:
                self._try_again(solutions[0], seeds[0], batches[0][0])
        except CostError as error:
            self._pending = error
            raise
        self.evaluations += len(solutions) * len(seeds)
        return batches[0] if len(seeds) == 1 else np.mean(batches, axis=0)

    def _mean(self, solution: Any, seeds: Sequence[int | None]) -> Objectives:
        try:
            first = self.checked.one(solution, seeds[0])
            if not self._is_tried:
                self._try_again(solution, seeds[0], first)
            if len(seeds) == 1:
                return first
            return tuple(np.mean([first, *(self.checked.one(solution, seed) for seed in seeds[1:])], axis=0).tolist())
        except CostError as error:
            self._pending = error
            raise

    def _try_again(self, solution: Any, seed: int | None, objectives: Any) -> None:
        """So a cost that varies is named at once, and not when the budget is spent."""
        self._is_tried = True
        self.has_several_objectives = len(objectives) > 1
        self.checked.require_repeatable(solution, seed, tuple(map(float, objectives)))

    def _affordable(self, solutions: int, calls_each: int) -> int:
        """The first solution always is, so that there is a result."""
        left = self._most_evaluations - self.evaluations
        affordable = solutions if solutions * calls_each <= left else int(left / calls_each)
        if self.leader is None and not self.evaluations:
            return max(1, affordable)
        if affordable < 1:
            raise Spent
        if time.monotonic() >= self._next_time_check and self._is_late():
            raise OutOfTime
        return affordable

    def _is_late(self) -> bool:
        now = time.monotonic()
        if now >= self._deadline or (self._cpu_deadline < math.inf and self._cpu_clock() >= self._cpu_deadline):
            return True
        self._next_time_check = min(self._deadline, now + _CPU_CHECK_SECONDS)
        return False

    def _note(self, key: bytes, objectives: Objectives, fault_in: Callable[[Any], str | None] | None) -> float:
        """Returns its value. A search may cost what is no solution, such as a part of an order."""
        is_single = len(objectives) == 1
        value = objectives[0] if is_single else self._current_aim().value(objectives)
        if len(self._known) >= _REMEMBERED:
            self._known.clear()
        if (earlier := self._known.setdefault(key, objectives)) != objectives and not agree(earlier, objectives):
            self._pending = self.checked.not_repeatable(self.encoding.decoded(key), self._seeds[0], earlier, objectives)
            raise self._pending
        leads = self.leader is None or value < self.leader.value
        if (is_single and not leads) or (fault_in and fault_in(self.encoding.decoded(key))):
            return value
        if leads:
            self.leader = self._member(key, objectives)
        if not is_single:
            self._unsorted.append((key, objectives))
            if len(self._unsorted) >= _MOST_UNSORTED:
                self._sort_the_points()
        return value

    def _sort_the_points(self) -> None:
        if unsorted := self._unsorted:
            self._unsorted = []
            points = np.array([objectives for _, objectives in unsorted])
            self._new_points += self._archive.add(points, lambda index: self._member(*unsorted[index]))

    def _member(self, key: bytes, objectives: Objectives) -> Member:
        if len(objectives) == 1:
            return self.encoding.member(key, objectives[0], ())
        return self.encoding.member(key, self._current_aim().value(objectives), objectives)

    def _member_at(self, orders: np.ndarray, points: np.ndarray, row: int) -> Member:
        return self._member(self.encoding.key(orders[row]), tuple(points[row].tolist()))

    def _current_aim(self) -> Aim:
        return self._aim or first_aim(self.checked.objectives)

    def __getstate__(self) -> dict[str, Any]:
        # Clocks mean nothing in another process.
        limits = dict.fromkeys(("_next_time_check", "_deadline", "_cpu_deadline"), math.inf)
        return super().__getstate__() | limits | {"_cpu_clock": time.process_time}
