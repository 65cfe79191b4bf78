"""`ScenarioSearch`: the stages of one `solve` with uncertain times, and their shares of its time."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from cqga_dist.algorithms.shared.interface import JOB, Member
from cqga_dist.engines.compiling import compile_ahead
from cqga_dist.engines.configurations import make_setups
from cqga_dist.engines.setups import ArchipelagoSetup, Setup
from cqga_dist.islands.spec import RunProgress, Status, StopRule
from cqga_dist.islands.warm_up import SCENARIO_COSTS, run_once
from cqga_dist.model.instance import Instance
from cqga_dist.model.plan import Plan
from cqga_dist.planning.search.running import EXACT_SECONDS, Choices
from cqga_dist.planning.search.single import Found, search
from cqga_dist.planning.search.spreading import Spread
from cqga_dist.planning.search.timed_defaults import operations_of
from cqga_dist.planning.search.watch import Watch
from cqga_dist.planning.solutions.solution import Solution
from cqga_dist.problems.scenarios import ScenarioCase
from cqga_dist.results.forecast import Forecast
from cqga_dist.results.timetable import Timetable

_FIXED_TIMES_SHARE = 0.2
_LEAST_SCENARIOS_SHARE = 0.3
_USUAL_SECONDS_AN_OPERATION = 0.1
_LEAST_USUAL_SECONDS = 2.0


class ScenarioSearch:
    """The stages with fixed times have a `first_watch`, as their values are not those that are asked for.

    `found` is that of the search over scenarios, and `seconds` are those of all stages.
    """

    def __init__(
        self, shop: Instance, choices: Choices, risk: float | None, time_limit: float | None, watch: Watch
    ) -> None:
        self.risk = risk
        self.watch = watch
        self.first_watch = Watch(choices.variant, None)
        self.is_ours = choices.algorithm.lower() in ("exact", "cqga-plus")
        self.found = Found([], None, Status.INTERRUPTED, 0, 0, 0.0, choices.pairs)
        self.seconds = 0.0
        self._choices = choices
        usual = min(EXACT_SECONDS, max(_LEAST_USUAL_SECONDS, _USUAL_SECONDS_AN_OPERATION * operations_of(shop)))
        self._limit = time_limit or (None if choices.repeats else usual)
        # What is refused is refused before any search.
        self._first_setup = self._setup_of(shop, None)

    @property
    def first_choices(self) -> Choices:
        """For the stages with fixed times. `exact` would not repeat."""
        choices = self._choices
        algorithm = "exact" if choices.proves and not choices.repeats else "cqga-plus"
        return choices._replace(algorithm=algorithm, params=None, pairs=choices.pairs if algorithm != "exact" else 1)

    @property
    def first_seconds(self) -> float | None:
        return self._limit and _FIXED_TIMES_SHARE * self._limit

    @property
    def is_interrupted(self) -> bool:
        return self.first_watch.is_interrupted or self.watch.is_interrupted

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """One Ray serves all stages."""
        with self.watch.keeping_the_plan("Compiling"):
            compile_ahead(self._first_setup.rehearsals)
        run_once(SCENARIO_COSTS)
        with contextlib.ExitStack() as stack:
            if self._choices.spread and not self.is_interrupted:
                from cqga_dist.engines.cargo import Cargo
                from cqga_dist.engines.session import ray_session

                stack.enter_context(ray_session(self._choices.spread, Cargo([self._first_setup]).paths()))
            yield

    def plan_from(
        self,
        shop: Instance,
        start: Plan,
        spared_seconds: float,
        timetable_of: Callable[[Plan], Timetable],
        offset: float = 0,
    ) -> Plan | None:
        """None if the search got nowhere. If the shop is only a part of the user's, the rest adds an `offset`."""
        if self.is_interrupted:
            return None
        choices = self._choices
        setup = self._setup_of(shop, start)
        case = setup.case
        assert isinstance(case, ScenarioCase)

        def listen(progress: RunProgress) -> None:
            self.watch.found(offset + progress.best.value, lambda: timetable_of(case.plan_in(progress.best)))

        limit = self._limit
        seconds = limit and max(limit - self.seconds - spared_seconds, _LEAST_SCENARIOS_SHARE * limit)
        # Where no job is ever late, there is nothing left to find.
        stop = StopRule(choices.generations, None, seconds, 0.0, evaluations=choices.evaluations)
        with self.watch.keeping_the_plan("The search over scenarios") if self.is_ours else contextlib.nullcontext():
            self.found = self.found._replace(status=Status.FAILED)
            if choices.spread and not isinstance(setup, ArchipelagoSetup):
                spread = Spread(setup, self._settings, choices.pairs if choices.pairs > 1 else None, listen)
                self.found = spread.search(stop, choices.seed, choices.spread)
            else:
                self.found = search(setup, stop, choices.seed, choices.spread or choices.options, listen)
        self.watch.is_interrupted |= self.found.status == Status.INTERRUPTED
        self.seconds += self.found.seconds
        if not self.found.evaluations:
            return None
        return case.plan_in(Member(0, np.array(self.found.order, JOB).tobytes(), self.found.plan))

    def finished(self, solution: Solution, forecast: Forecast) -> Solution:
        found = self.found
        return replace(
            solution,
            algorithm=self._first_setup.name,
            optimal=False,
            stop_reason=(Status.INTERRUPTED if self.is_interrupted else found.status).value,
            generations=found.generations,
            evaluations=found.evaluations,
            seconds=self.seconds,
            pairs=found.pairs,
            forecast=forecast,
        )

    @property
    def _settings(self) -> dict[str, list[object]]:
        choices = self._choices
        lifetime = {"lifetime": choices.generations} if self.is_ours and choices.generations else {}
        return {name: [value] for name, value in {**lifetime, **(choices.params or {})}.items()}

    def _setup_of(self, shop: Instance, start: Plan | None) -> Setup:
        choices = self._choices
        # The forecast scores the result, so the run need not.
        case = ScenarioCase(shop, choices.variant, {"risk": self.risk, "scoring_seeds": 2}, start)
        name = "cqga-plus" if self.is_ours else choices.algorithm
        setup = make_setups([case], [name], self._settings, 1 if choices.spread else choices.pairs)[0]
        setup.check_budget(choices.evaluations)
        return setup
