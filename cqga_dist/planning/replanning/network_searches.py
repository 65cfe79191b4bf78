"""`NetworkReplanner`: the replanning of a network, or of any shop with pins."""

import math
import time
from collections.abc import Collection

import numpy as np

from cqga_dist.algorithms.plants.network.mending import mended, restored
from cqga_dist.algorithms.plants.network.problem import NetworkProblem
from cqga_dist.algorithms.plants.network.sure_ways import NoWay
from cqga_dist.algorithms.plants.ties.fewest_changes import FewestChanges
from cqga_dist.errors import InputError
from cqga_dist.islands.spec import RunProgress, Status
from cqga_dist.model.bounds.networks import earliest_times
from cqga_dist.model.checks.checker import cannot_be_run
from cqga_dist.model.checks.route_checker import Broken
from cqga_dist.model.flat.network import Network, network_of
from cqga_dist.model.flat.values import plan_values
from cqga_dist.model.plan import Holders, Plan
from cqga_dist.model.remarks import Violation
from cqga_dist.model.terms import NEVER
from cqga_dist.model.variant import objective_of, value_in_units, value_scale
from cqga_dist.planning.replanning.mending import moved
from cqga_dist.planning.replanning.network_past import (
    Staffed,
    closings_at_the_seam,
    frozen_places,
    pinned_places,
    pins_being_set_up,
    with_steps_done_at,
)
from cqga_dist.planning.replanning.network_rest import NetworkRest
from cqga_dist.planning.replanning.past import Past, steps_of
from cqga_dist.planning.search.finishing import work_until
from cqga_dist.planning.search.plans import load_network_kernels
from cqga_dist.planning.search.running import Choices, run
from cqga_dist.planning.search.watch import Watch
from cqga_dist.planning.solutions.solution import Solution
from cqga_dist.problems.stored_plans import plan_in
from cqga_dist.results.timetable import Timetable, plan_in_timetable, timetable_of_plan

# Of the time limit, for making the plan calm.
_CALM_SHARE = 0.2


class NetworkReplanner:
    """`first` is the old plan made whole without a search. No plan that keeps what is held is below `bound`.

    `pin_rows` has the place in the file of each pinned operation.
    """

    def __init__(
        self,
        past: Past,
        holders: dict[int, Holders],
        pin_rows: dict[int, str],
        until: int,
        choices: Choices,
        time_limit: float | None,
        watch: Watch,
    ) -> None:
        assert isinstance(past.flat, Network)
        self._network = network = past.flat
        closings = closings_at_the_seam(past, network)
        self._past = past = with_steps_done_at(closings, past, network, holders) if closings else past
        # Otherwise the rest lacks some plans, and its bounds say nothing of those.
        self._rest_is_whole = not closings
        self._holders = holders
        self._pin_rows = pin_rows
        self._choices = choices
        self._variant = choices.variant
        self._time_limit = time_limit
        self._watch = watch
        self.pins = pinned_places(past, network, holders, pin_rows)
        self.frozen = frozen_places(past, network, holders, self.pins, until)
        self._pins_with_people = pins_being_set_up(past, network, holders, self.pins)
        self._overdue: set[int] = set()
        self.runs: list[Solution] = []
        self.status = Status.PROVEN
        self.broken: list[Violation] = []
        self._rank: tuple[float, int] = (math.inf, 0)
        with watch.keeping_the_plan("Compiling"):
            load_network_kernels(network.shop, self._variant)
        self._started = time.monotonic()
        self._problem = self._held()
        self.bound = self._rest.whole_value(0)
        if self._problem:
            self._wish, self._is_new = self._rest.wish()
            self._first_plan = self._restored(mended(self._problem, self._wish, self._is_new))
            self.bound = self._whole_bound(self._problem.bound(objective_of(self._variant)))
        self.first = self._rest.staffed_of(self._first_plan) if self._problem else Staffed(past.fixed, holders)
        self.best = self.first
        self._add(self.first)
        if not self._problem:
            self.bound = self.value

    @property
    def value(self) -> int:
        return int(self._rank[0])

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def _whole_bound(self, bound: int) -> int:
        return self._rest.whole_value(bound * self._rest_is_whole)

    def _held(self) -> NetworkProblem | None:
        """What cannot be held is let go: first a frozen operation, then a longest wait, and a pin never."""
        while True:
            held = self.frozen | self.pins
            objective = objective_of(self._variant)
            with_people = {*self.frozen, *self._pins_with_people}
            self._rest = NetworkRest(self._past, self._holders, held, with_people, self._overdue, objective)
            if not len(self._rest.operations):
                return None
            # Like machines are then told apart, so that each operation can be put back on its own.
            shop = self._rest.shop_from(counts_changes=True)
            if stuck := self._stuck(network_of(shop, self._variant.rule)):
                self._let_go(stuck)
                continue
            try:
                return NetworkProblem(shop, self._variant)
            except NoWay as refusal:
                if refusal.operations is None:
                    raise
                self._let_go(self._rest.operations[refusal.operations].tolist(), is_one_cause=True)

    def _stuck(self, rest: Network) -> list[int]:
        """The operations that could not start in time even with the plant to themselves."""
        if not rest.mode_fits.all() or not np.diff(rest.lineups.firsts).all():
            has_a_mode = np.logical_or.reduceat(rest.mode_fits, rest.given_routes.first_modes[:-1])
            is_stuck = ~has_a_mode if not has_a_mode.all() else np.diff(rest.lineups.firsts) == 0
            if is_stuck.any():
                return self._rest.operations[is_stuck].tolist()
        return self._rest.operations[earliest_times(rest)[0] > rest.latest].tolist()

    def _let_go(self, operations: list[int], is_one_cause: bool = False) -> None:
        """For these operations, or for the first of them that anything can be done for."""
        network = self._network
        follows_the_past = [
            operation
            for operation in operations
            if operation not in self._overdue
            and operation - 1 in self._past.fixed
            and network.follows[operation]
            and network.waits[operation - 1] < NEVER
        ]
        jobs = {self._past.jobs[operation] for operation in operations}
        nearest = [operation for operation in operations if operation in self.frozen]
        nearest = nearest or [operation for operation in self.frozen if self._past.jobs[operation] in jobs][-1:]
        hopeless = [
            at for at in follows_the_past if self._past.fixed[at - 1].end + network.waits[at - 1] < self._past.now
        ]
        if hopeless:
            self._overdue.update(hopeless)
        elif nearest or (self.frozen and is_one_cause):
            self._unfreeze((nearest[:1] if is_one_cause else nearest) or self._last_frozen())
        elif follows_the_past:
            self._overdue.update(follows_the_past[:1] if is_one_cause else follows_the_past)
        elif heads := set(filter(None, map(self._tied_to_the_past, operations))) - self._overdue:
            self._overdue.add(min(heads))
        else:
            raise self._refusal(operations)

    def _tied_to_the_past(self, operation: int) -> int | None:
        """Its job's first step that has not begun, if longest waits lead back to one that has, and past no pin."""
        network = self._network
        while operation not in self.pins and network.follows[operation] and network.waits[operation - 1] < NEVER:
            if operation - 1 in self._past.fixed:
                return operation
            operation -= 1
        return None

    def _last_frozen(self) -> list[int]:
        """The later half."""
        by_start = sorted(self.frozen, key=lambda operation: self.frozen[operation].start)
        return by_start[len(by_start) // 2 :]

    def _unfreeze(self, operations: Collection[int]) -> None:
        """With the later steps of their jobs."""
        firsts = {self._past.jobs[operation]: operation for operation in sorted(operations, reverse=True)}
        self.frozen = {at: place for at, place in self.frozen.items() if at < firsts.get(self._past.jobs[at], at + 1)}

    def _refusal(self, operations: list[int]) -> InputError:
        jobs = {self._past.jobs[operation] for operation in operations}
        pins = [operation for operation in operations if operation in self.pins]
        pins = pins or [operation for operation in self.pins if self._past.jobs[operation] in jobs] or list(self.pins)
        if not pins:
            name = self._network.shop.job_names[self._past.jobs[operations[0]]]
            return InputError(f"the old plan leaves no way for {name!r} to go on with its work under way")
        return InputError(
            f"{self._pin_rows[pins[0]]}: no way was found to keep this pin. The steps before it cannot end in time, "
            "or its machine, people or tools are closed or held by other pins then. Move it, or take the pin out"
        )

    def _score(self, staffed: Staffed) -> tuple[int, int]:
        value = plan_values(self._network.shop, self._variant, staffed.plan(self._network))[0]
        return value, len(moved(self._past.old, staffed.places))

    def _restored(self, plan: Plan) -> Plan:
        assert self._problem
        return restored(
            self._problem, plan, self._wish, self._is_new, lambda trial: self._score(self._rest.staffed_of(trial))
        )

    def _add(self, staffed: Staffed) -> None:
        """A plan that breaks a rule which the past has not forced is a bug."""
        if (rank := self._score(staffed)) >= self._rank:
            return
        found = staffed.violations(self._network)
        for violation, operations in found:
            if not self._is_forced(violation.code, operations):
                raise cannot_be_run(self._network.shop, violation)
        self.best = staffed
        self.broken = [violation for violation, _ in found]
        self._rank = rank
        self._tell(rank[0], staffed)

    def _is_forced(self, code: str, operations: list[int]) -> bool:
        past = self._past
        if operations[0] in past.fixed or (code in (Broken.WAIT, Broken.UNDER_WAY) and operations[0] in self._overdue):
            return True
        return code == Broken.ORDER and past.jobs[operations[0]] in {past.jobs[operation] for operation in past.fixed}

    def _tell(self, value: int, staffed: Staffed) -> None:
        network = self._network

        def make_timetable() -> Timetable:
            return timetable_of_plan(
                network.shop, self._variant, staffed.plan(network), steps_of(network, staffed.places)
            )

        with self._watch.keeping_the_plan("Telling of a plan"):
            self._watch.found(value_in_units(network.shop, self._variant, value), make_timetable)

    def search(self) -> None:
        self.status = Status.FAILED
        with self._watch.keeping_the_plan("The search"):
            plan = self._first_plan if self._problem else None
            if plan and self.value > self.bound and not self._watch.is_interrupted:
                plan = self._searched()
            if plan and moved(self._past.old, self.best.places) and not self._watch.is_interrupted:
                self._calm(plan)
            status = Status(self.runs[-1].stop_reason) if self.runs else Status.TIME_LIMIT
            self.status = Status.TIME_LIMIT if status == Status.PROVEN else status
        if self._watch.is_interrupted:
            self.status = Status.INTERRUPTED

    def _seconds_left(self, spared_share: float = 0.0) -> float | None:
        limit = self._time_limit
        return limit and max(limit * (1 - spared_share) - self.seconds, limit * _CALM_SHARE / 4)

    def _searched(self) -> Plan:
        rest = self._rest
        shop = rest.shop_from(self._first_plan)

        def listen(progress: RunProgress) -> None:
            bound = max(self.bound, self._whole_bound(progress.lower_bound or 0))
            self._watch.raise_bound(value_in_units(self._network.shop, self._variant, bound))
            if (value := rest.whole_value(progress.best.value)) < self.value:
                self._tell(value, rest.staffed_of(plan_in(progress.best, shop, self._variant)))
            self._watch.tell()

        before = time.monotonic()
        found = run(self._choices, shop, self._seconds_left(_CALM_SHARE), self._watch, listen)
        self._started += max(0.0, time.monotonic() - before - found.seconds)
        self.runs.append(found)
        self.bound = max(self.bound, self._whole_bound(round(found.lower_bound * value_scale(shop, self._variant))))
        plan = self._restored(plan_in_timetable(found.timetable))
        self._add(rest.staffed_of(plan))
        return plan

    def _calm(self, plan: Plan) -> None:
        rest = self._rest
        seconds = self._seconds_left() or math.inf
        deadline = time.monotonic() + seconds
        problem = NetworkProblem(rest.shop_from(self._first_plan, counts_changes=True), self._variant)
        search = FewestChanges(problem, plan, self._choices.seed, deadline)
        with self._watch.keeping_the_plan("The search for the fewest changes"):
            work_until(search.anneal(0.6e9 * seconds), deadline)
        value = problem.value(search.best)
        # The rest can end as late as the past does, at no cost.
        limit = value if objective_of(self._variant).sums_over_jobs else rest.whole_value(value)
        calmest = None if self._watch.is_interrupted else search.prove(limit)
        for calm in filter(None, (search.best, calmest)):
            self._add(rest.staffed_of(self._restored(calm.in_time_order())))
