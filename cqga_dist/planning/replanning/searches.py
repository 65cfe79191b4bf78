"""`Replanner`: the searches of one replanning, each with its share of the time."""

import contextlib
import math
import time
from collections.abc import Callable, Collection

from cqga_dist.algorithms import registry
from cqga_dist.algorithms.plants.problem import PlantProblem
from cqga_dist.algorithms.plants.ties.fewest_changes import CalmSearch
from cqga_dist.engines.compiling import load_ahead
from cqga_dist.islands.spec import Status
from cqga_dist.model.bounds.lines import simple_bound
from cqga_dist.model.instance import Instance
from cqga_dist.model.plan import Plan
from cqga_dist.model.variant import PLANT_RULES, Form, Variant, objective_of
from cqga_dist.planning.replanning.candidates import Candidates
from cqga_dist.planning.replanning.draft import Board
from cqga_dist.planning.replanning.holding import hold, line_order
from cqga_dist.planning.replanning.mending import in_order, mended, moved, restored
from cqga_dist.planning.replanning.past import Past, Places
from cqga_dist.planning.replanning.relaxing import relaxed
from cqga_dist.planning.replanning.request import Request
from cqga_dist.planning.replanning.rest import Rest
from cqga_dist.planning.replanning.strict_line import StrictLine
from cqga_dist.planning.search.finishing import work_until
from cqga_dist.planning.solutions.solution import Solution

# Of the time limit: for a relaxed line that is close to the rest or is not, and for making the plan calm.
_CLOSE_SHARE, _LOOSE_SHARE, _CALM_SHARE = 0.65, 0.3, 0.2
# Without a time limit, a search that only helps another gets so long, or so much work.
_HELPING_SECONDS, _LINE_WORK = 5.0, 3_000_000_000
_FEW_JOBS = 7


class Replanner:
    """`first` is the old plan made whole without a search. No plan that keeps what is `held` is below `bound`."""

    def __init__(self, past: Past, wanted: Collection[int], variant: Variant, request: Request) -> None:
        self._past, self._variant, self._request, self._objective = past, variant, request, objective_of(variant)
        self._line: StrictLine | None = None
        self.bound, self.status, self.seconds = 0, Status.PROVEN, 0.0
        self.runs: list[Solution] = []
        self._hold(set(wanted))
        self.first = self.candidates.best

    def _hold(self, wanted: set[int]) -> None:
        past, has_plans = self._past, self._variant.rule in PLANT_RULES
        while True:
            self.held = held = hold(past, wanted, has_plans)
            self.candidates = Candidates(past, held.frozen, held.deadlines, self._variant)
            leaders, places = set(held.leaders), held.boards[0].places
            fixed = past.fixed | {own: place for own, place in places.items() if past.jobs[own] in leaders}
            self._rest = Rest(past.with_fixed(fixed), held.frozen, held.deadlines, self._objective)
            if has_plans:
                for places in mended(held):
                    self.candidates.add(places)
                    self._restore(places)
                return
            # The board knows neither blocking nor idling, which may yet rule out a frozen operation.
            self._line = StrictLine(past, past.fixed | held.frozen, held.leaders, self._variant)
            places = self._line.places(self._line.old_order)
            if not (let_go := {own for own, _ in self.candidates.judged(places)[1] if own in held.frozen}):
                self.candidates.add(places)
                old_jobs = {past.jobs[own] for own in past.old}
                as_it_was = StrictLine(
                    past, past.old | past.fixed, [job for job in line_order(past) if job in old_jobs], self._variant
                )
                self.candidates.add(as_it_was.places(as_it_was.old_order), may_be_wrong=True)
                return
            wanted -= let_go

    def _restore(self, places: Places) -> None:
        self.candidates.add(restored(Board(self._past), places, self.held, self._objective), may_be_wrong=True)

    def search(self) -> None:
        """Ctrl-C ends it with the best plan so far."""
        self.bound = self._rest.whole_value(0)
        try:
            was_close, hints = self._search_relaxed()
            if self._line:
                self._search_the_line(self._line, hints)
            elif len(self._rest.jobs):
                self._search_plans(was_close)
                self._calm()
        except KeyboardInterrupt:
            self.status = Status.INTERRUPTED

    def _seconds_left(self, spared_share: float = 0.0) -> float | None:
        limit = self._request.time_limit
        return limit and max(limit * (1 - spared_share) - self.seconds, limit * _CALM_SHARE / 4)

    def _run(self, shop: Instance, seconds: float | None, whole_value: Callable[[int], int]) -> Solution:
        self.runs.append(found := self._request.solve(shop, seconds, whole_value))
        scale = shop.ticks_per_unit * (shop.terms.weight_scale if self._objective.weighted else 1)
        self.bound = max(self.bound, whole_value(round(found.lower_bound * scale)))
        self.status, self.seconds = Status(found.stop_reason), self.seconds + found.seconds
        return found

    def _stop_if_interrupted(self) -> None:
        if self.status == Status.INTERRUPTED:
            raise KeyboardInterrupt

    def _search_relaxed(self) -> tuple[bool, list[list[int]]]:
        """Returns whether a search has run on all but the very same problem, and the orders found."""
        rest, request = self._rest, self._request
        line = relaxed(rest, self._variant) if len(rest.jobs) > _FEW_JOBS else None
        if not line or not (request.proves or line.is_close or self._line):
            return False, []
        seconds = request.time_limit and request.time_limit * (_CLOSE_SHARE if line.is_close else _LOOSE_SHARE)
        helps = request.proves and not line.is_close
        found = self._run(line.shop, seconds or (_HELPING_SECONDS if helps else None), line.whole_value)
        order = rest.jobs[found.sequence].tolist()
        if found._plan:
            self.candidates.add(rest.places_of(Plan.from_bytes(found._plan)))
        elif self._line:
            self.candidates.add(self._line.places(order))
        else:
            self.candidates.add(in_order(self.held.boards[0], order))
        self._stop_if_interrupted()
        return line.is_close, [order]

    def _search_plans(self, was_close: bool) -> None:
        rest = self._rest
        shop = rest.shop(self.candidates.best)
        self.bound = max(self.bound, rest.whole_value(simple_bound(shop, self._variant)))
        if self.candidates.value > self.bound and (self._request.proves or not was_close):
            seconds = self._seconds_left(_CALM_SHARE) or (_HELPING_SECONDS if was_close else None)
            found = rest.places_of(Plan.from_bytes(self._run(shop, seconds, rest.whole_value)._plan))
            self.candidates.add(found)
            self._stop_if_interrupted()
        self._restore(self.candidates.best)

    def _calm(self) -> None:
        rest, candidates = self._rest, self.candidates
        if not moved(self._past.old, candidates.best):
            return
        shop, seconds = rest.shop(self.first, counts_changes=True), self._seconds_left() or math.inf
        load_ahead(registry.find("cqga-plus", Variant("flow-time"), Form.PLANT), shop)
        started, problem = time.monotonic(), PlantProblem(shop, self._variant)
        search = CalmSearch(problem, rest.plan_of(candidates.best), self._request.seed, started + seconds)
        with contextlib.suppress(KeyboardInterrupt):
            work_until(search.anneal(0.6e9 * seconds), started + seconds)
        value = problem.value(search.best)
        # The rest can end as late as the past does, at no cost.
        calmest = search.prove(value if self._objective.sums_over_jobs else rest.whole_value(value))
        for plan in filter(None, (search.best, calmest)):
            candidates.add(places := rest.places_of(plan.in_time_order()))
            self._restore(places)
        self.seconds += time.monotonic() - started

    def _search_the_line(self, line: StrictLine, hints: list[list[int]]) -> None:
        candidates = self.candidates
        if candidates.value == self.bound and not moved(self._past.old, candidates.best):
            return
        search, started = line.search([line.old_order, *hints], self._request.seed), time.monotonic()
        seconds = self._seconds_left()
        try:
            has_slack = seconds and candidates.value > self.bound
            work_until(search.steps(), started + (seconds or math.inf), math.inf if has_slack else _LINE_WORK)
        finally:
            candidates.add(line.places(search.best))
            self.seconds, self.status = self.seconds + time.monotonic() - started, Status.TIME_LIMIT
        self.bound = candidates.value if search.is_proven else self.bound
