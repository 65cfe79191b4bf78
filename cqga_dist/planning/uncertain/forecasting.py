"""`Forecaster`: runs one shop's timetables in fresh scenarios, which are the same for all of them."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cqga_dist.algorithms.scenarios.floor import is_a_line, tables_of
from cqga_dist.algorithms.scenarios.laws import varies
from cqga_dist.algorithms.scenarios.measures import Estimate, estimate_of, losses, mean_of
from cqga_dist.algorithms.scenarios.network_floor import NetworkCourse
from cqga_dist.algorithms.scenarios.simulator import Course, Simulator, Underway
from cqga_dist.islands.spec import derived_seed
from cqga_dist.model.flat.network import network_of
from cqga_dist.model.instance import Instance
from cqga_dist.model.terms import NEVER
from cqga_dist.model.variant import Variant, is_a_network, value_in_units
from cqga_dist.planning.uncertain.courses import floor_plan
from cqga_dist.planning.uncertain.network_courses import NetworkSimulator
from cqga_dist.problems.scenarios import require_few_operations
from cqga_dist.results.forecast import Forecast, JobForecast
from cqga_dist.results.rows import on_the_clock
from cqga_dist.results.timetable import Timetable

MOST_SCENARIOS = 1_000_000
_USUAL_SCENARIOS = 10_000
_FEWEST_USUAL_SCENARIOS = 500
# Steps that are drawn, over all scenarios. They take about a fifth of a second.
_USUAL_STEPS = 10_000_000
# Beyond these, only the first scenarios count for the jobs' dates, and for the machines' costs.
_MOST_KEPT_ENDS = 20_000_000
_MOST_STEPS_FOR_COSTS = 1_000_000_000
_PERCENTS = (10, 50, 90)
_SECONDS_A_STEP = 25e-9
_CHOOSING_SHARE = 0.4
# An end that is on its due date to the tick may come out later in the last digits.
_ROUNDING = 1e-6


class Candidate(NamedTuple):
    timetable: Timetable
    underway: Underway | None = None


class Forecaster:
    def __init__(
        self, shop: Instance, variant: Variant, risk: float | None, seed: int, scenarios: int | None = None
    ) -> None:
        require_few_operations(shop)
        self._shop = shop
        self._variant = variant
        self._risk = risk
        self._simulator: Simulator | NetworkSimulator
        if is_a_network(shop, variant):
            self._simulator = NetworkSimulator(network_of(shop, variant.rule), variant)
        else:
            self._simulator = Simulator(tables_of(shop, variant, places_chains=False), variant)
        self._operations = self._simulator.flat.operations
        usual = np.clip(_USUAL_STEPS // self._operations, _FEWEST_USUAL_SCENARIOS, _USUAL_SCENARIOS)
        self._scenarios = scenarios or int(usual)
        self._seed, self._choosing_seed = (derived_seed(seed, "", 0, purpose) for purpose in ("forecast", "choice"))
        self._unit = value_in_units(shop, variant, 1)
        self._due = _due_ticks(shop)
        self.is_nil = not varies(self._simulator.laws).any()
        self._has_waits = not is_a_line(shop, variant) and bool((self._simulator.flat.waits < NEVER).any())

    @property
    def seconds(self) -> float:
        """Roughly, for choosing between two timetables and comparing them."""
        return _SECONDS_A_STEP * self._operations * self._scenarios * (2 + 2 * _CHOOSING_SHARE)

    def gain_of(self, candidate: Candidate, rival: Candidate) -> Estimate:
        """For choosing between them. It has scenarios of its own, so that the choice cannot flatter the forecast."""
        count = round(_CHOOSING_SHARE * self._scenarios)
        ours, theirs = (self._losses(one, self._choosing_seed, count) for one in (candidate, rival))
        return estimate_of(theirs - ours)

    def forecast(self, candidate: Candidate, for_fixed_times: Candidate | None = None) -> Forecast:
        if self.is_nil:
            return self._as_on_paper(candidate.timetable)
        forecast, ours = self._simulated(self._course_of(candidate))
        if for_fixed_times is None:
            return forecast
        theirs = ours if for_fixed_times is candidate else self._losses(for_fixed_times, self._seed, self._scenarios)
        gain, error = estimate_of(theirs - ours)
        return replace(forecast, fixed_times=mean_of(theirs), gain=gain, gain_error=error)

    def with_planned_times(self, candidate: Candidate) -> float:
        """Its value if no time varied, and each step started as soon as it could."""
        course = self._course_of(candidate)
        steady = course.with_planned_times(np.ones(len(course.steps), bool))
        return float(self._simulator.values(steady, self._seed, 1)[0]) * self._unit

    def _course_of(self, candidate: Candidate) -> Course | NetworkCourse:
        if isinstance(self._simulator, NetworkSimulator):
            return self._simulator.course_of(*candidate)
        return self._simulator.course_of(floor_plan(candidate.timetable), candidate.underway)

    def _losses(self, candidate: Candidate, seed: int, scenarios: int) -> np.ndarray:
        return losses(self._simulator.values(self._course_of(candidate), seed, scenarios) * self._unit, self._risk)

    def _simulated(self, course: Any) -> tuple[Forecast, np.ndarray]:
        """With the loss in each scenario."""
        simulator = self._simulator
        stages = self._stages_that_vary(course)
        values: list[np.ndarray] = []
        ends = np.zeros((self._shop.jobs, min(self._scenarios, _MOST_KEPT_ENDS // self._shop.jobs)))
        values_if_steady: dict[str, list[np.ndarray]] = {name: [] for name in stages}
        on_time, waits_broken = np.zeros((2, self._shop.jobs))
        any_wait_broken = done = 0
        for table, count in simulator.batches(course, self._seed, self._scenarios):
            found = simulator.outcomes(course, table)
            values.append(found.values[:count])
            room = ends[:, done : done + count]
            room[:] = found.ends[:, : room.shape[1]]
            if self._due is not None:
                on_time += np.count_nonzero(found.ends[:, :count] <= self._due[:, None] + _ROUNDING, axis=1)
            if self._has_waits:
                waits_broken += found.has_waited_too_long[:, :count].sum(axis=1)
                any_wait_broken += int(found.has_waited_too_long[:, :count].any(axis=0).sum())
            if done * self._operations * len(stages) < _MOST_STEPS_FOR_COSTS:
                for name, is_there in stages.items():
                    steady = simulator.outcomes(course.with_planned_times(is_there), table)
                    values_if_steady[name].append(steady.values[:count])
            done += count
        in_units = np.concatenate(values) * self._unit
        ends.sort(axis=1)
        dates = ends[:, [ends.shape[1] * percent // 100 for percent in _PERCENTS]]
        lost = losses(in_units, self._risk)
        expected = estimate_of(in_units)
        tail = (None, None) if self._risk is None else estimate_of(lost)
        forecast = Forecast(
            scenarios=done,
            expected=expected.mean,
            expected_error=expected.error,
            risk=self._risk,
            tail=tail[0],
            tail_error=tail[1],
            jobs=self._jobs(on_time / done, dates, waits_broken / done),
            has_due_dates=self._has_due_dates,
            wait_broken=any_wait_broken / done if self._has_waits else None,
            costs=self._costs(in_units, values_if_steady),
        )
        return forecast, lost

    @property
    def _has_due_dates(self) -> bool:
        return self._due is not None and bool(np.isfinite(self._due).any())

    def _stages_that_vary(self, course: Course | NetworkCourse) -> dict[str, np.ndarray]:
        """By name, which steps are there."""
        names = np.array([*(self._shop.details.stages or self._shop.machine_names), ""])[course.steps["machine"]]
        varied = names[varies(self._simulator.laws[course.modes])]
        return {name: names == name for name in dict.fromkeys(varied.tolist()) if name}

    def _costs(self, values: np.ndarray, values_if_steady: dict[str, list[np.ndarray]]) -> dict[str, float]:
        costs = {}
        for name, batches in values_if_steady.items():
            steady = np.concatenate(batches) * self._unit
            costs[name] = mean_of(losses(values[: len(steady)], self._risk) - losses(steady, self._risk))
        return dict(sorted(costs.items(), key=lambda item: -item[1]))

    def _jobs(self, on_time: np.ndarray, dates: np.ndarray, waits_broken: np.ndarray) -> list[JobForecast]:
        shop = self._shop
        chances = [None] * shop.jobs if self._due is None else on_time.tolist()
        rows = zip(shop.job_names, chances, (dates / shop.ticks_per_unit).tolist(), waits_broken.tolist(), strict=True)
        return [
            JobForecast(name, chance, on_the_clock(shop, p10), on_the_clock(shop, p50), on_the_clock(shop, p90), broken)
            for name, chance, (p10, p50, p90), broken in rows
        ]

    def _as_on_paper(self, timetable: Timetable) -> Forecast:
        operations = timetable.operations
        by_job = np.argsort(timetable.sequence)
        ends = operations.job_ends[by_job]
        flat = self._simulator.flat
        limits = flat.waits[flat.routes.first_operations[timetable.sequence][operations.positions] + operations.steps]
        is_broken = np.logical_or.reduceat(operations.waits > limits, operations.firsts[:-1])[by_job] & self._has_waits
        on_time = np.ones(len(ends)) if self._due is None else 1.0 * (ends <= self._due + _ROUNDING)
        return Forecast(
            scenarios=0,
            expected=timetable.value or 0.0,
            expected_error=0.0,
            risk=self._risk,
            tail=self._risk and timetable.value,
            tail_error=self._risk and 0.0,
            jobs=self._jobs(on_time, np.repeat(ends[:, None], len(_PERCENTS), axis=1), 1.0 * is_broken),
            has_due_dates=self._has_due_dates,
            wait_broken=float(is_broken.any()) if self._has_waits else None,
            costs={},
        )


def _due_ticks(shop: Instance) -> np.ndarray | None:
    """Infinite for a job without a due date. None if they are in doubt, and no objective has settled that."""
    column = shop.details.due
    if shop.terms.due is not None:
        return np.where(shop.terms.due == NEVER, np.inf, shop.terms.due)
    if not column:
        return np.full(shop.jobs, np.inf)
    if not column.amounts or column.doubts:
        return None
    numerators, denominator = column.amounts
    return np.where(numerators == NEVER, np.inf, numerators.astype(float) * shop.ticks_per_unit / denominator)
