"""`solve`: the best order, or plan, for one shop."""

import datetime
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, overload

from cqga_dist.defaults import BEST_ALGORITHM
from cqga_dist.engines.configurations import Grid, as_grid, with_islands
from cqga_dist.engines.options import EngineOptions
from cqga_dist.errors import InputError, require_positive, require_whole
from cqga_dist.islands.spec import MAX_PAIRS, MAX_SEED
from cqga_dist.model.bounds.lines import largest_value
from cqga_dist.model.building.preparing import needed_detour, prepared, with_its_doubt_about_the_rule
from cqga_dist.model.instance import Instance
from cqga_dist.model.time.clock import SECONDS
from cqga_dist.model.variant import (
    Variant,
    is_a_network,
    needs_plans,
    require_a_value_that_varies,
    require_fit_for_scenarios,
    require_modelled,
)
from cqga_dist.model.variation import NO_RISK_WITHOUT_VARIATION, risk_in
from cqga_dist.options import Option
from cqga_dist.planning.answering import answer
from cqga_dist.planning.search.finishing import with_kept
from cqga_dist.planning.search.running import EXACT_SECONDS, Choices, run
from cqga_dist.planning.search.second_objective import SECOND_SHARE, with_ties_broken
from cqga_dist.planning.search.trade_off import trade_off
from cqga_dist.planning.search.watch import SolveProgress, Watch
from cqga_dist.planning.solutions.answer import Answer
from cqga_dist.planning.solutions.solution import Solution
from cqga_dist.problems.selecting import cases_of, reads_its_own_files, refuse_uncertain_times
from cqga_dist.problems.users_case import UsersCase
from cqga_dist.readers.selection import read_instance
from cqga_dist.readers.settings import takes_settings
from cqga_dist.results.forecast_wording import measure_in_words
from cqga_dist.results.rows import due_dates
from cqga_dist.supervision import Cancel, supervised

# For generations, pairs, params, the engine and spreading.
_NO_OTHER_CHOICES = (None, 1, None, "local", None)


def variants_of(objective: str | Sequence[str], rule: str | None) -> list[Variant]:
    rule = "no-wait" if rule is None else rule
    variants = [Variant(name, rule) for name in (objective.split(",") if isinstance(objective, str) else objective)]
    if len(set(variants)) < len(variants) or not 1 <= len(variants) <= 2:
        raise InputError("give one objective, or two different ones as in makespan,tardiness")
    return variants


@overload
def solve(instance: object, *, problem: None = None, **arguments: Any) -> Solution: ...
@overload
def solve(instance: object = None, *, problem: str | type, **arguments: Any) -> Answer: ...
@takes_settings  # type: ignore[misc]
def solve(
    instance: object = None,
    *,
    objective: str | Sequence[str] = "makespan",
    algorithm: str | type = BEST_ALGORITHM,
    time_limit: float | None = None,
    generations: int | None = None,
    seed: int = 0,
    pairs: int = 1,
    params: Mapping[str, object] | None = None,
    engine: str = "local",
    keep: int = 0,
    rule: str | None = None,
    cpus: int | None = None,
    address: str | None = None,
    from_: object = None,
    now: object = None,
    freeze: object = None,
    settings: str | os.PathLike | None = None,
    on_progress: Callable[[SolveProgress], object] | None = None,
    cancel: Cancel | None = None,
    problem: str | type | None = None,
    problem_params: Mapping[str, object] | None = None,
    evaluations: int | None = None,
    islands: int | Sequence[object] | None = None,
    vary: object = None,
    failures: object = None,
    risk: float | str | None = None,
    then: str | None = None,
) -> Solution | Answer:
    """Find the best order of a line's jobs, or the best plan for a plant, and by default prove it optimal.

    Ctrl-C returns the best so far, and so does a breakdown of our own search: see `Solution.faults`. A long search
    logs its value, bound and gap at level INFO. Among equally good orders, the shorter makespan is preferred.

    Args:
        instance: A `Plant`, or anything that `read_instance` takes. For constraints, pass what that returns.
        objective: What to minimise; `Variant` lists the names. Two, as "makespan,tardiness", give a `front`.
        algorithm: A built-in name, or your own class or its `package.module:Name`. Only "exact" looks for a proof.
        time_limit: Seconds of search. Without it or `generations`, "exact" gets 60 s, and ends sooner once it has
            long stopped improving. The others get the paper's budget up to 10 s.
            A front gets a fixed amount of work, so that it repeats.
        generations: Stop after this many, which makes the result repeat exactly. It does not limit "exact".
        seed: With the instance, fixes every random choice.
        pairs: Pairs of islands, for "cqga", "cqga-plus" and searches that can `adopt` an order.
        params: The algorithm's parameters by name.
        engine: "local" runs in this process; "actors" and "tasks" start Ray.
        keep: This many of the first jobs stay in place, as they are already running.
        rule: How jobs pass the machines; `Variant` lists the names. By default it is "buffered" for a shop that
            came with routes, and otherwise "no-wait". Only those two take constraints, and only "no-wait" `keep`.
        cpus: Spread the search over this many cores, as islands on Ray. It chooses `pairs` unless that is above 1.
            With "exact", the proof keeps one core and "cqga-plus" takes the others.
        address: Spread it over a Ray cluster, as "HOST:PORT" or "auto": over all its free cores, or `cpus` of them.
        from_: An earlier plan to start from, and to change as little as possible: a timetable's file, a DataFrame,
            a `Timetable` or a `Solution`. The result's `changes` say what has moved.
        now: A date and time, or a time since the start. What began before it stays, and nothing else starts sooner.
        freeze: What begins within this span of `now` stays too: "2h", a `timedelta`, or a number in the shop's unit.
        settings: A file that `--save-settings` wrote. It gives what is not given here, and says how a file is read.
        on_progress: Is called with a `SolveProgress` up to ten times a second, and once more with the result.
        cancel: A `threading.Event`. Once it is set, the search ends as it does on Ctrl-C.
        problem: Your own problem, as a class or its `package.module:Name`. It gets the `instance`, if there is one.
            Its default algorithm is "cqga" for orders and "de" for vectors, for 10 s.
        problem_params: Its parameters by name.
        evaluations: Stop after this many, over all islands. It does not limit "exact".
        islands: Run an archipelago of this many islands, or with this list's algorithm on each, as in `sweep`.
        vary: Uncertain times, as for `read_instance`. The expected value is then minimised, for a tenth of
            a second an operation unless there is a limit, and the result has a `forecast`.
        failures: Machines that fail, as for `read_instance`. They have the same effect as `vary`.
        risk: With 90, minimise the mean of the worst 10% of the scenarios instead.
        then: A second objective, which decides among plans that tie on the first. It gets a third of the time.

    Returns:
        A `Solution`: the order, with its value and a true lower bound. For your own problem, an `Answer`.

    Raises:
        InputError: An argument or the shop is refused, before any search.
        CqgaError: Your own algorithm failed, or ours did before it had found anything.
    """
    options = EngineOptions(engine)
    spread = _spread_options(options, cpus, address)
    _check_arguments(seed, pairs, keep, time_limit, generations, on_progress, cancel)
    _check_replanning(from_, now, freeze, keep, len(variants_of(objective, rule)))
    if evaluations is not None:
        require_whole("evaluations", evaluations, 1, 10**12)

    def choices_for(case: UsersCase | None, variant: Variant) -> Choices:
        name, chosen = _one_configuration(algorithm, islands, params, case)
        return Choices(variant, name, generations, int(seed), pairs, chosen, options, spread, evaluations)

    if problem is not None:
        if from_ is not None or keep or then:
            raise InputError(
                f"{Option.FROM}, {Option.KEEP} and {Option.THEN} are for shops, and not for your own {Option.PROBLEM}"
            )
        refuse_uncertain_times(vary, failures, risk)
        case = _one_case(problem, instance, problem_params, objective, rule)
        with supervised(cancel, []):
            return answer(case, choices_for(case, case.variant), time_limit, Watch(case.variant, on_progress))
    if instance is None or problem_params:
        raise InputError(
            f"give {f'{Option.PROBLEM_SET} only with' if problem_params else 'a shop, or'} your own {Option.PROBLEM}"
        )
    shop = read_instance(instance)
    if vary is not None or failures is not None:
        shop = read_instance(shop, vary=vary, failures=failures)  # type: ignore[arg-type]
    shop = shop if rule else with_its_doubt_about_the_rule(shop)
    variants = variants_of(objective, shop.details.rule if rule is None else rule)
    percent = _risk_for(shop, risk, len(variants))
    is_uncertain = shop.terms.variation is not None and not shop.terms.variation.is_nil
    if shop.terms.variation:
        require_a_value_that_varies(variants[0])
    if is_uncertain and percent is None and is_a_network(shop, variants[0]):
        # Its plan is made for the planned times, and only then gets its forecast.
        is_uncertain = False
    choices = choices_for(None, variants[0])
    is_plain_exact = (
        choices.proves and (generations, pairs, choices.params or None, engine, spread) == _NO_OTHER_CHOICES
    )
    if len(variants) == 2 and not is_plain_exact:
        raise InputError(
            f"two objectives have a search of their own, which takes no {Option.ALGORITHM}, {Option.GENERATIONS}, "
            f"{Option.PAIRS}, {Option.SET}, {Option.ENGINE}, {Option.CPUS} or {Option.ADDRESS}"
        )
    tie_breaks = _second_variants(then, variants, from_ is not None, shop.terms.variation is not None)
    allows_detours = choices.proves and len(variants) == 1 and from_ is None and not (is_uncertain or tie_breaks)
    if is_uncertain:
        require_fit_for_scenarios(shop, variants[0])
    shop = with_kept(prepared(shop, *variants, *tie_breaks, allows_detours=allows_detours), keep)
    for variant in (*variants, *tie_breaks):
        require_modelled(shop, variant)
    _check_the_calendar(shop, variants[0])
    if is_uncertain and percent is None and from_ is not None:
        from cqga_dist.planning.replanning.replan import has_pins

        # Pins are kept by the search for networks, so the same holds for them.
        is_uncertain = not has_pins(from_, shop, variants[0].rule)
    watch = Watch(variants[0], on_progress, measure_in_words(variants[0], percent) if is_uncertain else "")
    faults: list[str] = []
    with supervised(cancel, faults):
        if len(variants) == 2:
            solution = _trade_off(shop, (variants[0], variants[1]), time_limit, choices.seed, watch)
        elif is_uncertain:
            solution = _over_scenarios(shop, (from_, now, freeze), choices, percent, time_limit, watch)
        elif from_ is not None:
            from cqga_dist.planning.replanning.replan import replan

            solution = replan(shop, from_, now, freeze, choices, time_limit, watch)
        elif allows_detours and (need := needed_detour(shop, variants[0])):
            from cqga_dist.planning.search.detours import detour_solution

            solution = detour_solution(shop, variants[0], need, time_limit or EXACT_SECONDS, choices.seed, watch)
        elif tie_breaks:
            solution = run(choices, shop, time_limit and time_limit * (1 - SECOND_SHARE), watch)
            left = time_limit and max(time_limit - solution.seconds, time_limit * SECOND_SHARE)
            solution = with_ties_broken(solution, tie_breaks[0], left, choices.seed, watch)
        else:
            solution = run(choices, shop, time_limit, watch)
        if shop.terms.variation and not is_uncertain:
            solution = _with_its_own_forecast(solution, percent, choices.seed)
        figures = (
            (solution.forecast.measure, 0.0)
            if is_uncertain and solution.forecast
            else (solution.value, solution.lower_bound)
        )
        watch.finish(*figures, lambda: solution.timetable)
    return replace(solution, faults=tuple(faults)) if faults else solution


def _one_configuration(
    algorithm: object, islands: object, params: object, case: UsersCase | None
) -> tuple[str, dict[str, object]]:
    configurations, of_islands = with_islands(algorithm, islands, case)
    if len(configurations) != 1:
        raise InputError("solve takes one algorithm, or a mixture such as cqga+ig; sweep takes several")
    names, own = configurations[0]
    return "+".join(names), _one_value_each({**as_grid(params), **own, **of_islands})


def _one_value_each(grid: Grid) -> dict[str, object]:
    if several := [name for name, values in grid.items() if len(values) != 1]:
        raise InputError(f"solve takes one value for {several[0]}; sweep takes several")
    return {name: values[0] for name, values in grid.items()}


def _one_case(problem: object, instance: object, params: object, objective: object, rule: str | None) -> UsersCase:
    grid = as_grid(params, "problem_params")
    _one_value_each(grid)
    is_a_shop = instance is not None and not reads_its_own_files(problem)
    cases = cases_of(problem, read_instance(instance) if is_a_shop else instance, grid, objective, rule)
    if len(cases) > 1:
        raise InputError(f"solve takes one instance, and {instance} holds {len(cases)}; sweep takes several")
    return cases[0]


def _check_arguments(
    seed: int,
    pairs: int,
    keep: int,
    time_limit: float | None,
    generations: int | None,
    on_progress: object,
    cancel: object,
) -> None:
    require_whole("the seed", seed, 0, MAX_SEED)
    require_whole("pairs", pairs, 1, MAX_PAIRS)
    require_whole(str(Option.KEEP), keep, 0, 10**12)
    if time_limit is not None:
        require_positive("the time limit", time_limit)
    if generations is not None:
        require_whole("generations", generations, 0, 10**12)
    if on_progress is not None and not callable(on_progress):
        raise InputError(f"on_progress must be a function, not {on_progress!r}")
    if cancel is not None and not hasattr(cancel, "is_set"):
        raise InputError(f"cancel must be a threading.Event, or have is_set as that does, not {cancel!r}")


def _trade_off(
    shop: Instance, variants: tuple[Variant, Variant], time_limit: float | None, seed: int, watch: Watch
) -> Solution:
    if not any(needs_plans(shop, variant) for variant in variants):
        return trade_off(shop, variants, time_limit, seed, watch)
    from cqga_dist.planning.search.plans import plant_trade_off

    return plant_trade_off(shop, variants, time_limit, seed, watch)


def _second_variants(then: str | None, variants: list[Variant], replans: bool, varies: bool) -> list[Variant]:
    """The one that breaks ties, or none."""
    if then is None:
        return []
    second = Variant(then, variants[0].rule)
    if len(variants) > 1 or second in variants:
        raise InputError(f"{Option.THEN} breaks the ties of one {Option.OBJECTIVE}, by another one")
    if replans or varies:
        cause = f"{Option.FROM} breaks ties by changing little" if replans else "expected values do not tie"
        raise InputError(f"{cause}, so leave out {Option.THEN}")
    return [second]


def _risk_for(shop: Instance, risk: object, objectives: int) -> float | None:
    if shop.terms.variation and objectives > 1:
        raise InputError("with uncertain times, give one objective")
    if risk is not None and not shop.terms.variation:
        raise InputError(NO_RISK_WITHOUT_VARIATION)
    return risk_in(risk)


def _over_scenarios(
    shop: Instance,
    old_plan: tuple[object, object, object],
    choices: Choices,
    risk: float | None,
    time_limit: float | None,
    watch: Watch,
) -> Solution:
    """`old_plan` has the arguments of a replanning."""
    from cqga_dist.planning.uncertain.planning import planned
    from cqga_dist.planning.uncertain.searching import ScenarioSearch

    search = ScenarioSearch(shop, choices, risk, time_limit, watch)
    if old_plan[0] is None:
        return planned(shop, search, choices.seed)
    from cqga_dist.planning.replanning.replan import replan

    with search.running():
        return replan(shop, *old_plan, search.first_choices, search.first_seconds, search.first_watch, search)


def _with_its_own_forecast(solution: Solution, risk: float | None, seed: int) -> Solution:
    """For a network, for a plan with pins, and for a shop that was said to vary by nothing."""
    from cqga_dist.planning.uncertain.courses import underway_by
    from cqga_dist.planning.uncertain.forecasting import Candidate, Forecaster

    timetable = solution.timetable
    underway = None if timetable.now_ticks is None else underway_by(timetable, timetable.now_ticks)
    forecast = Forecaster(solution.instance, solution.variant, risk, seed).forecast(Candidate(timetable, underway))
    return replace(solution, forecast=forecast, optimal=solution.optimal and not forecast.scenarios)


def _check_replanning(source: object, now: object, freeze: object, keep: int, objectives: int) -> None:
    if source is None and now is not None:
        raise InputError(f"{Option.NOW} needs the plan that is running, as in {Option.FROM} plan.xlsx")
    if now is None and freeze is not None:
        raise InputError(
            f'{Option.FREEZE} counts from {Option.NOW}, as in {Option.FROM} plan.xlsx {Option.NOW} "2026-03-03 10:20"'
        )
    if source is not None and keep:
        raise InputError(f"{Option.FROM} holds what has begun by {Option.NOW}, so it takes no {Option.KEEP}")
    if source is not None and objectives > 1:
        raise InputError(f"{Option.FROM} takes one objective, as its second is to change little")


def _spread_options(options: EngineOptions, cpus: int | None, address: str | None) -> EngineOptions | None:
    """None for a search that is not spread."""
    spread = EngineOptions("actors", address, cpus)
    if not address and cpus in (None, 1):
        return None
    if options.name == "tasks":
        raise InputError(
            f"the tasks engine keeps a run on one core. Leave out {Option.ENGINE}, or {Option.CPUS} and "
            f"{Option.ADDRESS}"
        )
    return spread


def _check_the_calendar(shop: Instance, variant: Variant) -> None:
    if start := shop.details.start:
        # Shifts have a horizon of their own.
        always_open = replace(shop, terms=replace(shop.terms, shifts=())) if shop.terms.shifts else shop
        last_end = largest_value(always_open, Variant(rule=variant.rule)) / shop.ticks_per_unit
        seconds = [time * float(SECONDS[shop.unit]) for time in (last_end, *map(float, filter(None, due_dates(shop))))]
        first, last = ((edge - start).total_seconds() for edge in (datetime.datetime.min, datetime.datetime.max))
        if not first < min(seconds) <= max(seconds) < last:
            raise InputError(f"in {shop.unit}, the times of {shop.name} run off the calendar. Check their unit")
