"""`Replanner`: the searches of one replanning, each with its share of the time."""

import math
import time
from collections.abc import Callable, Collection

from cqga_dist.algorithms import registry
from cqga_dist.algorithms.plants.problem import PlantProblem
from cqga_dist.algorithms.plants.ties.fewest_changes import FewestChanges
from cqga_dist.engines.compiling import compile_ahead, load_ahead
from cqga_dist.islands.rehearsal_parts import TIMELINES
from cqga_dist.islands.spec import RunProgress, Status
from cqga_dist.islands.warm_up import run_once
from cqga_dist.model.bounds.lines import simple_bound
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.instance import Instance
from cqga_dist.model.variant import PLANT_RULES, Form, Variant, objective_of, value_in_units, value_scale
from cqga_dist.planning.replanning.candidates import Candidates
from cqga_dist.planning.replanning.draft import Draft
from cqga_dist.planning.replanning.holding import hold, line_order
from cqga_dist.planning.replanning.mending import in_order, mended, moved, restored
from cqga_dist.planning.replanning.past import Past, Places
from cqga_dist.planning.replanning.relaxing import relaxed
from cqga_dist.planning.replanning.rest import Rest
from cqga_dist.planning.replanning.strict_line import StrictLine
from cqga_dist.planning.search.finishing import work_until
from cqga_dist.planning.search.running import Choices, run
from cqga_dist.planning.search.watch import Watch
from cqga_dist.planning.solutions.solution import Solution
from cqga_dist.problems.stored_plans import plan_in
from cqga_dist.results.timetable import plan_in_timetable
from cqga_dist.supervision import Stopped, stop_if_cancelled

# Of the time limit: for a relaxed line that is close to the rest or is not, and for making the plan calm.
_CLOSE_SHARE = 0.65
_LOOSE_SHARE = 0.3
_CALM_SHARE = 0.2
# Without a time limit, a search that only helps another gets so long, or so much work.
_HELPING_SECONDS = 5.0
_LINE_WORK = 3_000_000_000
_FEW_JOBS = 7
_QUICK_OPERATIONS = 1_000


class Replanner:
    """`first` is the old plan made whole without a search. No plan that keeps what is `held` is below `bound`."""

    def __init__(
        self, past: Past, wanted: Collection[int], choices: Choices, time_limit: float | None, watch: Watch
    ) -> None:
        self._past = past
        self._choices = choices
        self._variant = choices.variant
        self._objective = objective_of(choices.variant)
        self._time_limit = time_limit
        self._watch = watch
        self._line: StrictLine | None = None
        self.bound = 0
        self.status = Status.PROVEN
        self.runs: list[Solution] = []
        # Before the clock starts, which runs through mending too. It stops while kernels load and Ray starts.
        with watch.keeping_the_plan("Compiling"):
            compile_ahead([TIMELINES])
        run_once(TIMELINES)
        self._started = time.monotonic()
        self._hold(set(wanted))
        self.first = self.candidates.best

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def _has_time(self) -> bool:
        """On a large plant, even the start of a search takes long."""
        return self._past.flat.operations <= _QUICK_OPERATIONS or self.seconds < (self._time_limit or math.inf)

    def _hold(self, wanted: set[int]) -> None:
        past = self._past
        has_plans = self._variant.rule in PLANT_RULES
        while True:
            self.held = held = hold(past, wanted, has_plans)
            self.candidates = Candidates(past, held.frozen, held.deadlines, self._variant, self._watch)
            leaders = set(held.leaders)
            places = held.drafts[0].places
            fixed = past.fixed | {
                operation: place for operation, place in places.items() if past.jobs[operation] in leaders
            }
            self.rest = Rest(past.with_fixed(fixed), held.frozen, held.deadlines, self._objective)
            if has_plans:
                for places in mended(held):
                    self.candidates.add(places)
                    self._restore(places)
                return
            # The draft knows neither blocking nor idling, which may yet rule out a frozen operation.
            self._line = StrictLine(past, past.fixed | held.frozen, held.leaders, self._variant)
            places = self._line.places(self._line.old_order)
            if not (
                let_go := {operation for operation, _ in self.candidates.judged(places)[1] if operation in held.frozen}
            ):
                self.candidates.add(places)
                old_jobs = {past.jobs[operation] for operation in past.old}
                as_it_was = StrictLine(
                    past, past.old | past.fixed, [job for job in line_order(past) if job in old_jobs], self._variant
                )
                self.candidates.add(as_it_was.places(as_it_was.old_order), may_be_wrong=True)
                return
            wanted -= let_go

    def _restore(self, places: Places) -> None:
        self.candidates.add(restored(Draft(self._past), places, self.held, self._objective), may_be_wrong=True)

    def search(self) -> None:
        self.bound = self.rest.whole_value(0)
        self.status = Status.FAILED
        with self._watch.keeping_the_plan("The search"):
            self.status = self._search_in_turn()
        if self._watch.is_interrupted:
            self.status = Status.INTERRUPTED

    def _search_in_turn(self) -> Status:
        self._stop_if_interrupted()
        was_close, hints = self._search_relaxed()
        if self._line:
            self._search_the_line(self._line, hints)
            return Status.TIME_LIMIT
        if len(self.rest.jobs) and self._has_time:
            self._search_plans(was_close)
        if len(self.rest.jobs) and self._has_time:
            self._calm()
        status = Status(self.runs[-1].stop_reason) if self.runs else Status.TIME_LIMIT
        # What that run has proven may be a relaxation. The values tell whether the whole plan is.
        return Status.TIME_LIMIT if status == Status.PROVEN else status

    def _seconds_left(self, spared_share: float = 0.0) -> float | None:
        limit = self._time_limit
        return limit and max(limit * (1 - spared_share) - self.seconds, limit * _CALM_SHARE / 4)

    def _run(
        self, shop: Instance, seconds: float | None, whole_value: Callable[[int], int], is_whole: bool
    ) -> Solution:
        """If its plans are those of the rest, they make `is_whole` plans. Otherwise only its bound holds."""

        def listen(progress: RunProgress) -> None:
            bound = max(self.bound, whole_value(progress.lower_bound or 0))
            self._watch.raise_bound(value_in_units(self._past.flat.shop, self._variant, bound))
            if is_whole and (value := whole_value(progress.best.value)) < self.candidates.value:
                plan = plan_in(progress.best, shop, self._variant)
                if (plan.starts[plan.by_operation] <= FlatShop(shop, self._variant.rule).latest).all():
                    self.candidates.tell(value, self.rest.places_of(plan))
            self._watch.tell()

        before = time.monotonic()
        found = run(self._choices, shop, seconds, self._watch, listen)
        self._started += max(0.0, time.monotonic() - before - found.seconds)
        self.runs.append(found)
        scale = value_scale(shop, self._variant)
        self.bound = max(self.bound, whole_value(round(found.lower_bound * scale)))
        return found

    def _stop_if_interrupted(self) -> None:
        if self._watch.is_interrupted:
            raise Stopped
        stop_if_cancelled()

    def _search_relaxed(self) -> tuple[bool, list[list[int]]]:
        """Returns whether a search has run on all but the very same problem, and the orders found."""
        rest = self.rest
        line = relaxed(rest, self._variant) if len(rest.jobs) > _FEW_JOBS else None
        if not line or not (self._choices.proves or line.is_close or self._line):
            return False, []
        seconds = self._time_limit and self._time_limit * (_CLOSE_SHARE if line.is_close else _LOOSE_SHARE)
        helps = self._choices.proves and not line.is_close
        found = self._run(line.shop, seconds or (_HELPING_SECONDS if helps else None), line.whole_value, is_whole=False)
        order = rest.jobs[found.sequence].tolist()
        if found.timetable.is_plan:
            self.candidates.add(rest.places_of(plan_in_timetable(found.timetable)))
        else:
            self.candidates.add(self.places_of_line(order))
        self._stop_if_interrupted()
        return line.is_close, [order]

    def places_of_line(self, order: list[int]) -> Places:
        """With the jobs of the rest in this order."""
        return self._line.places(order) if self._line else in_order(self.held.drafts[0], order)

    def _search_plans(self, was_close: bool) -> None:
        rest = self.rest
        shop = rest.shop(self.candidates.best)
        self.bound = max(self.bound, rest.whole_value(simple_bound(shop, self._variant)))
        if self.candidates.value > self.bound and (self._choices.proves or not was_close) and self._has_time:
            seconds = self._seconds_left(_CALM_SHARE) or (_HELPING_SECONDS if was_close else None)
            found = self._run(shop, seconds, rest.whole_value, is_whole=True)
            self.candidates.add(rest.places_of(plan_in_timetable(found.timetable)))
            self._stop_if_interrupted()
        if self._has_time:
            self._restore(self.candidates.best)

    def _calm(self) -> None:
        rest = self.rest
        candidates = self.candidates
        if not moved(self._past.old, candidates.best):
            return
        shop = rest.shop(self.first, counts_changes=True)
        seconds = self._seconds_left() or math.inf
        before = time.monotonic()
        load_ahead(registry.find("cqga-plus", Variant("flow-time"), Form.PLANT), shop)
        self._started += time.monotonic() - before
        started = time.monotonic()
        problem = PlantProblem(shop, self._variant)
        search = FewestChanges(problem, rest.plan_of(candidates.best), self._choices.seed, started + seconds)
        with self._watch.keeping_the_plan("The search for the fewest changes"):
            work_until(search.anneal(0.6e9 * seconds), started + seconds)
        value = problem.value(search.best)
        # The rest can end as late as the past does, at no cost.
        limit = value if self._objective.sums_over_jobs else rest.whole_value(value)
        calmest = None if self._watch.is_interrupted else search.prove(limit)
        for plan in filter(None, (search.best, calmest)):
            candidates.add(places := rest.places_of(plan.in_time_order()))
            if self._has_time:
                self._restore(places)

    def _search_the_line(self, line: StrictLine, hints: list[list[int]]) -> None:
        candidates = self.candidates
        if candidates.value == self.bound and not moved(self._past.old, candidates.best):
            return
        search = line.search([line.old_order, *hints], self._choices.seed)
        started = time.monotonic()
        seconds = self._seconds_left()
        try:
            has_slack = seconds and candidates.value > self.bound
            work_until(search.steps(), started + (seconds or math.inf), math.inf if has_slack else _LINE_WORK)
        finally:
            candidates.add(line.places(search.best))
        self.bound = candidates.value if search.is_proven else self.bound
