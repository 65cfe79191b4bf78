"""`simulate`: what becomes of any timetable when its times vary."""

import math
import os
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cqga_dist.algorithms.kernels.cache import compiling
from cqga_dist.errors import InputError, require_whole
from cqga_dist.islands.spec import MAX_SEED
from cqga_dist.model.checks.route_checker import Broken
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.variant import is_a_network, needs_plans, require_a_value_that_varies
from cqga_dist.model.variation import risk_in
from cqga_dist.options import Option
from cqga_dist.outputs.export import save_timetable
from cqga_dist.planning.checking import Check, checked
from cqga_dist.planning.uncertain.courses import RULES_OF_ONE_ORDER, underway_by
from cqga_dist.planning.uncertain.forecasting import MOST_SCENARIOS, Candidate, Forecaster
from cqga_dist.readers.selection import read_instance
from cqga_dist.readers.settings import takes_settings
from cqga_dist.results.forecast import Forecast
from cqga_dist.results.timetable import Timetable, numbers_of
from cqga_dist.results.wording import amount
from cqga_dist.text import printable


@dataclass(frozen=True, repr=False)
class Simulation(Check):
    """What `simulate` found. It has all that a `Check` has, whose `value` is the one on paper.

    Attributes:
        forecast: The expected value, each job's chances and dates, and what each machine's variation costs.
    """

    forecast: Forecast = field(kw_only=True)

    @property
    def expected(self) -> float:
        """The objective's mean over the scenarios."""
        return self.forecast.expected

    @property
    def expected_error(self) -> float:
        """The standard error of that mean."""
        return self.forecast.expected_error

    def save(self, path: str | os.PathLike) -> None:
        """As `Solution.save`. Workbooks, pages and pictures show the forecast."""
        save_timetable(self.timetable, path)

    def __repr__(self) -> str:
        return f"<Simulation of {self.instance.name!r}: {self.expected:.6g} expected>"


@takes_settings
def simulate(
    instance: object,
    timetable: object,
    *,
    objective: str = "makespan",
    rule: str | None = None,
    vary: object = None,
    failures: object = None,
    risk: float | str | None = None,
    scenarios: int | None = None,
    seed: int = 0,
    now: object = None,
    settings: str | os.PathLike | None = None,
) -> Simulation:
    """Run a timetable in many scenarios, as a floor would: each machine and person keeps its order.

    Args:
        instance: The shop, as for `solve`. It may have its uncertain times from `read_instance`.
        timetable: As for `check`.
        objective: What to score it by.
        rule: How jobs pass the machines, as for `solve`.
        vary: Uncertain times, as for `read_instance`.
        failures: Machines that fail, as for `read_instance`.
        risk: With 90, the forecast also has the mean of the worst 10% of the scenarios.
        scenarios: How many to run. By default it is 10,000, and fewer beyond 1,000 operations.
        seed: Fixes the scenarios. `solve` reports on the same ones.
        now: What began before this time ends as the timetable has it, and nothing else starts sooner.
        settings: A file that `--save-settings` wrote, as for `solve`.

    Returns:
        The forecast, and the rules that the timetable breaks on paper.

    Raises:
        InputError: The timetable cannot be read, lacks an operation, or has one on a machine that cannot do it.
    """
    require_whole("the seed", seed, 0, MAX_SEED)
    if scenarios is not None:
        require_whole(str(Option.SCENARIOS), scenarios, 2, MOST_SCENARIOS)
    percent = risk_in(risk)
    shop = read_instance(read_instance(instance), vary=vary, failures=failures)  # type: ignore[arg-type]
    on_paper, moment = checked(shop, timetable, objective, rule, now)
    planned = on_paper.timetable
    require_a_value_that_varies(planned.variant)
    _require_runnable(planned)
    underway = None if moment is None else underway_by(planned, moment)
    forecaster = Forecaster(planned.instance, planned.variant, percent, int(seed), scenarios and int(scenarios))
    candidate = Candidate(planned, underway)
    with compiling("network simulator" if is_a_network(planned.instance, planned.variant) else "simulator"):
        forecast = forecaster.forecast(candidate)
    notes = [*on_paper.notes, *_notes_on(candidate, forecaster)]
    fields: dict[str, Any] = vars(on_paper) | {"notes": notes, "timetable": replace(planned, forecast=forecast)}
    return Simulation(**fields, forecast=forecast)


def _require_runnable(timetable: Timetable) -> None:
    shop = timetable.instance
    is_strict = timetable.variant.rule in RULES_OF_ONE_ORDER and not needs_plans(shop, timetable.variant)
    for violation in timetable.violations:
        if violation.code in (Broken.MISSING, Broken.ROUTE) or (is_strict and violation.code == Broken.ORDER):
            raise InputError(f"the timetable cannot be simulated: {violation}")
    flat = FlatShop(shop, timetable.variant.rule)
    numbers = numbers_of(timetable)
    modes = flat.modes_on(numbers, timetable.operations.machines).clip(max=len(flat.routes.machines) - 1)
    fits = (flat.routes.machines[modes] == timetable.operations.machines) & (
        flat.routes.operation_of_mode[modes] == numbers
    )
    for row in np.flatnonzero(~fits)[:1]:
        job = printable(timetable.order[timetable.operations.positions[row]])
        machine = printable(shop.machine_names[timetable.operations.machines[row]])
        raise InputError(f"the timetable cannot be simulated: no shift of {machine} is long enough for {job}")


def _notes_on(candidate: Candidate, forecaster: Forecaster) -> list[str]:
    timetable = candidate.timetable
    if forecaster.is_nil:
        return [f"No time varies. For that, give {Option.VARY}, {Option.FAILURES} or {Option.USE} ranges."]
    value = forecaster.with_planned_times(candidate)
    if math.isclose(value, timetable.value or 0, abs_tol=1e-9):
        return []
    cause = "keeps every rule" if timetable.violations else "leaves no needless gap"
    steady = amount(timetable.instance, round(value, 6), timetable.variant.objective)
    return [
        f"The floor takes each machine's order from the timetable, and {cause}. With fixed times that gives {steady}."
    ]
