"""`solve`: the best order, or plan, for one shop."""

import datetime
import math
import os
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from cqga_dist.algorithms.shared.greedy import greedy_order
from cqga_dist.algorithms.users import name_of
from cqga_dist.catalogue.references import known_optimum
from cqga_dist.engines.options import EngineOptions
from cqga_dist.engines.setups import Setup, make_setups
from cqga_dist.errors import InputError, require_positive, require_whole
from cqga_dist.islands.spec import MAX_PAIRS, MAX_SEED, Status, StopRule, paper_seconds
from cqga_dist.model.bounds.lines import largest_value, simple_bound
from cqga_dist.model.building.preparing import prepared
from cqga_dist.model.delays import problem_of
from cqga_dist.model.instance import Instance
from cqga_dist.model.rules import is_line
from cqga_dist.model.time.clock import SECONDS
from cqga_dist.model.time.fractions import with_exact_fractions
from cqga_dist.model.variant import (
    NO_WAIT_MAKESPAN,
    PLANT_FORMS,
    Form,
    Variant,
    form_of,
    needs_plans,
    require_modelled,
    simulate,
    value_in_units,
)
from cqga_dist.planning.replanning.request import Request
from cqga_dist.planning.search.finishing import breaks_ties, whole_order, with_kept, with_shortest_makespan
from cqga_dist.planning.search.single import Found, search
from cqga_dist.planning.search.spreading import Spread
from cqga_dist.planning.search.trade_off import trade_off
from cqga_dist.planning.search.watch import News
from cqga_dist.planning.solutions.solution import Solution
from cqga_dist.readers.selection import read_instance
from cqga_dist.readers.settings import takes_settings
from cqga_dist.results.rows import due_dates

EXACT_SECONDS = 60.0
HEURISTIC_SECONDS = 10.0
_BOUND_SECONDS, _PATIENCE = 5.0, 10.0
_PROVABLE_LINE, _PROVABLE_PLANT = 25, 12  # jobs
# Breaking ties gets what the search has left of the time limit, and at least this share of it.
_TIE_SHARE = 0.05


def variants_of(objective: str | Sequence[str], rule: str | None) -> list[Variant]:
    rule = "no-wait" if rule is None else rule
    variants = [Variant(name, rule) for name in (objective.split(",") if isinstance(objective, str) else objective)]
    if len(set(variants)) < len(variants) or not 1 <= len(variants) <= 2:
        raise InputError("give one objective, or two different ones as in makespan,tardiness")
    return variants


@takes_settings
def solve(
    instance: object,
    *,
    objective: str | Sequence[str] = "makespan",
    algorithm: str | type = "exact",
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
) -> Solution:
    """Find the best order of a line's jobs, or the best plan for a plant, and by default prove it optimal.

    Ctrl-C returns the best so far. A long search logs its value, bound and gap at level INFO. Among equally
    good orders, the shorter makespan is preferred.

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
        from_: An earlier plan to start from, and to change as little as possible: a timetable's file, a DataFrame
            or a `Solution`. The result's `changes` say what has moved.
        now: A date and time, or a time since the start. What began before it stays, and nothing else starts sooner.
        freeze: What begins within this span of `now` stays too: "2h", a `timedelta`, or a number in the shop's unit.
        settings: A file that `--save-settings` wrote. It gives what is not given here, and says how a file is read.

    Returns:
        The order, with its value and a true lower bound.

    Raises:
        InputError: An argument or the shop is refused, before any search.
        CqgaError: The algorithm failed.
    """
    algorithm = name_of(algorithm)
    options, variants = EngineOptions(engine), variants_of(objective, rule)
    spread = _spread_options(options, cpus, address)
    require_whole("the seed", seed, 0, MAX_SEED)
    require_whole("pairs", pairs, 1, MAX_PAIRS)
    require_whole("--keep", keep, 0, 10**12)
    if time_limit is not None:
        require_positive("the time limit", time_limit)
    if generations is not None:
        require_whole("generations", generations, 0, 10**12)
    _check_replanning(from_, now, freeze, keep, len(variants))
    shop = read_instance(instance)
    variants = variants_of(objective, shop.details.rule if rule is None else rule)
    shop, variant = with_kept(prepared(shop, *variants), keep), variants[0]
    require_modelled(shop, variant)
    _check_the_calendar(shop, variant)
    if len(variants) == 2:
        if (algorithm.lower(), generations, pairs, params or None, engine, spread) != (
            "exact",
            None,
            1,
            None,
            "local",
            None,
        ):
            raise InputError(
                "two objectives have a search of their own, which takes no --algorithm, --generations, --pairs, "
                "--set, --engine, --cpus or --address"
            )
        if needs_plans(shop, variant):
            from cqga_dist.planning.search.plans import plant_trade_off

            return plant_trade_off(shop, (variant, variants[1]), time_limit, int(seed))
        return trade_off(shop, (variant, variants[1]), time_limit, int(seed))
    run = partial(_search, _Choices(variant, algorithm, generations, int(seed), pairs, params, options, spread))
    if from_ is None:
        return run(shop, time_limit, int)
    from cqga_dist.planning.replanning.replan import replan

    return replan(shop, variant, from_, now, freeze, Request(run, algorithm, time_limit, int(seed)))


class _Choices(NamedTuple):
    variant: Variant
    algorithm: str
    generations: int | None
    seed: int
    pairs: int
    params: Mapping[str, object] | None
    options: EngineOptions
    spread: EngineOptions | None


def _search(choices: _Choices, shop: Instance, time_limit: float | None, whole_value: Callable[[int], int]) -> Solution:
    variant, algorithm, generations, seed, pairs, params, options, spread = choices
    defaults = {} if generations is not None else _timed_run_defaults(shop, variant, algorithm)
    settings = {name: [value] for name, value in (defaults | dict(params or {})).items()}
    setup = make_setups([shop], variant, [algorithm], settings, 1 if spread else pairs)[0]
    if setup.algorithm.proves:
        setup = replace(setup, instance=with_exact_fractions(shop))
    shop, bound = setup.instance, simple_bound(setup.instance, variant)
    stop, news = _stop_rule(setup, time_limit, generations, bound), News(shop, variant, bound, whole_value)
    if spread:
        found = Spread(setup, settings, pairs if pairs > 1 else None, news).search(stop, seed, spread)
    else:
        found = search(setup, stop, seed, options, news)
    if setup.algorithm.form in PLANT_FORMS:
        from cqga_dist.planning.search.plans import plant_solution

        return plant_solution(shop, setup.algorithm, found, bound, _seconds_for_ties(found, stop), seed)
    found = _with_ties_broken(_no_worse_than_given(_with_a_bound(found, setup, bound), setup), setup, stop, seed)
    sequence = whole_order(shop, found.order)
    value, makespan = simulate(shop, variant, sequence)
    return Solution(
        instance=shop,
        algorithm=setup.algorithm.name,
        sequence=sequence,
        makespan=shop.in_units(makespan),
        lower_bound=value_in_units(shop, variant, found.bound or 0),
        optimal=found.bound == value,
        stop_reason=found.status.value,
        generations=found.generations,
        seconds=found.seconds,
        variant=variant,
        evaluations=found.evaluations,
        pairs=found.pairs,
    )


def _check_replanning(source: object, now: object, freeze: object, keep: int, objectives: int) -> None:
    if source is None and now is not None:
        raise InputError("--now needs the plan that is running, as in --from plan.xlsx")
    if now is None and freeze is not None:
        raise InputError('--freeze counts from --now, as in --from plan.xlsx --now "2026-03-03 10:20"')
    if source is not None and keep:
        raise InputError("--from holds what has begun by --now, so it takes no --keep")
    if source is not None and objectives > 1:
        raise InputError("--from takes one objective, as its second is to change little")


def _timed_run_defaults(shop: Instance, variant: Variant, algorithm: str) -> dict[str, object]:
    """Better settings than the released ones, which a run that is meant to repeat must keep."""
    is_timed = form_of(shop.terms, shop.machines, variant) is Form.TIMED
    has_families = bool(shop.terms.changeovers) and shop.jobs > _PROVABLE_LINE
    return {"variety": True} if is_timed and has_families and algorithm.lower() in ("exact", "cqga-plus") else {}


def _spread_options(options: EngineOptions, cpus: int | None, address: str | None) -> EngineOptions | None:
    """None for a search that is not spread."""
    spread = EngineOptions("actors", address, cpus)
    if not address and cpus in (None, 1):
        return None
    if options.name == "tasks":
        raise InputError("the tasks engine keeps a run on one core. Leave out --engine, or --cpus and --address")
    return spread


def _check_the_calendar(shop: Instance, variant: Variant) -> None:
    if start := shop.details.start:
        # Shifts have a horizon of their own.
        always_open = replace(shop, terms=replace(shop.terms, shifts=()))
        last_end = largest_value(always_open, Variant(rule=variant.rule)) / shop.ticks_per_unit
        seconds = [time * float(SECONDS[shop.unit]) for time in (last_end, *map(float, filter(None, due_dates(shop))))]
        first, last = ((edge - start).total_seconds() for edge in (datetime.datetime.min, datetime.datetime.max))
        if not first < min(seconds) <= max(seconds) < last:
            raise InputError(f"in {shop.unit}, the times of {shop.name} run off the calendar. Check their unit")


def _stop_rule(setup: Setup, time_limit: float | None, generations: int | None, bound: int) -> StopRule:
    shop, variant = setup.instance, setup.algorithm.variant
    if setup.algorithm.proves:
        waits_for_a_proof = time_limit or _proof_may_come(setup)
        return StopRule(wall_seconds=time_limit or EXACT_SECONDS, patience=None if waits_for_a_proof else _PATIENCE)
    default = (
        min(HEURISTIC_SECONDS, paper_seconds(shop))
        if generations is None and not setup.algorithm.only_constructs
        else None
    )
    # Where no job is late, there is nothing left to find.
    is_reachable = shop.terms.due is not None or setup.algorithm.form in PLANT_FORMS
    optimum = bound if is_reachable else known_optimum(shop, variant)
    return StopRule(generations, wall_seconds=time_limit or default, optimum=optimum)


def _proof_may_come(setup: Setup) -> bool:
    """A proof can work for long with nothing to show, and then end all at once."""
    shop, form = setup.instance, setup.algorithm.form
    if form in PLANT_FORMS:
        return shop.jobs <= _PROVABLE_PLANT
    return shop.jobs <= _PROVABLE_LINE or form in (Form.TOUR, Form.LATENCY, Form.BUFFERED, Form.NO_IDLE)


def _with_a_bound(found: Found, setup: Setup, simple: int) -> Found:
    shop, variant = setup.instance, setup.algorithm.variant
    try:
        if found.bound is None and found.status != Status.INTERRUPTED:
            found = found._replace(bound=_root_bound(shop, variant))
        if found.status not in (Status.INTERRUPTED, Status.PROVEN) and setup.algorithm.form is Form.TIMED:
            simple = max(simple, _family_bound(shop, variant))
    except KeyboardInterrupt:
        found = found._replace(status=Status.INTERRUPTED)
    return found._replace(bound=max(found.bound or 0, simple))


def _value(setup: Setup, order: list[int]) -> tuple[int, int]:
    return simulate(setup.instance, setup.algorithm.variant, whole_order(setup.instance, order))


def _no_worse_than_given(found: Found, setup: Setup) -> Found:
    shop, algorithm = setup.instance, setup.algorithm
    # A seeded search for the plain makespan gives the bits that it was released with.
    if algorithm.variant == NO_WAIT_MAKESPAN and shop.terms.empty and not algorithm.proves:
        return found
    orders = [found.order, list(range(len(found.order)))]
    if algorithm.proves and found.status != Status.PROVEN and algorithm.form in (Form.TOUR, Form.LATENCY):
        # On a large shop the proof may have stopped before its own search began.
        orders.append(greedy_order(shop.ticks[shop.terms.kept :], algorithm.variant).tolist())
    return found._replace(order=min(orders, key=lambda order: _value(setup, order)))


def _seconds_for_ties(found: Found, stop: StopRule) -> float:
    limit = stop.wall_seconds or math.inf
    return max(limit - found.seconds, _TIE_SHARE * limit)


def _with_ties_broken(found: Found, setup: Setup, stop: StopRule, seed: int) -> Found:
    shop, algorithm = setup.instance, setup.algorithm
    if not breaks_ties(setup) or found.status == Status.INTERRUPTED:
        return found
    seconds, is_proven = _seconds_for_ties(found, stop), _value(setup, found.order)[0] == found.bound
    order = with_shortest_makespan(shop, algorithm.variant, found.order, is_proven, int(seed), seconds)
    return found._replace(order=order)


def _root_bound(shop: Instance, variant: Variant) -> int:
    """What `exact` would start from."""
    from cqga_dist.algorithms.evaluators import assignment_bound
    from cqga_dist.algorithms.fronts.goals import goal_of
    from cqga_dist.algorithms.lines.proof.branch_and_bound import BranchAndBound
    from cqga_dist.algorithms.shared.assignment import Assignment

    problem = problem_of(shop, variant)
    if is_line(variant.rule):
        return BranchAndBound(problem, [goal_of(problem)]).bound
    relaxed, deadline = Assignment.from_idle_times(problem), time.monotonic() + _BOUND_SECONDS
    for _ in relaxed.stages():
        if time.monotonic() > deadline:
            break
    return assignment_bound(problem, relaxed)


def _family_bound(shop: Instance, variant: Variant) -> int:
    from cqga_dist.algorithms.fronts.goals import goal_of
    from cqga_dist.algorithms.timed.proof.family_bound import family_bound

    if not shop.terms.changeovers:
        return 0
    problem = problem_of(shop, variant)
    return family_bound(problem, goal_of(problem))
