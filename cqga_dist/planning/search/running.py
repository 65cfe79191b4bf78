"""One search of a shop from start to end: when it stops, its bound, its ties, and its `Solution`."""

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from cqga_dist.algorithms.shared.greedy import greedy_order
from cqga_dist.algorithms.shared.interface import Member
from cqga_dist.catalogue.references import known_optimum
from cqga_dist.engines.configurations import make_setups, warn_of_slowing
from cqga_dist.engines.options import EngineOptions
from cqga_dist.engines.setups import ArchipelagoSetup, Setup
from cqga_dist.islands.spec import RunProgress, Status, StopRule, paper_seconds
from cqga_dist.model.bounds.lines import simple_bound
from cqga_dist.model.delays import problem_of
from cqga_dist.model.instance import Instance
from cqga_dist.model.rules import is_line
from cqga_dist.model.time.fractions import with_exact_fractions
from cqga_dist.model.variant import (
    NO_WAIT_MAKESPAN,
    PLANT_FORMS,
    Form,
    Variant,
    order_values,
    value_in_units,
)
from cqga_dist.planning.search.finishing import (
    breaks_ties,
    stop_reason,
    true_bound,
    whole_order,
    with_shortest_makespan,
)
from cqga_dist.planning.search.single import Found, Listener, search
from cqga_dist.planning.search.spreading import Spread
from cqga_dist.planning.search.timed_defaults import timed_defaults
from cqga_dist.planning.search.watch import Watch
from cqga_dist.planning.solutions.solution import Solution
from cqga_dist.problems.shops import ShopCase
from cqga_dist.problems.stored_plans import plan_in
from cqga_dist.results.timetable import Timetable, timetable_of_order, timetable_of_plan

EXACT_SECONDS = 60.0
HEURISTIC_SECONDS = 10.0
_BOUND_SECONDS = 5.0
_PATIENCE = 10.0
_PROVABLE_LINE = 25  # jobs
_PROVABLE_PLANT = 12
# Breaking ties gets what the search has left of the time limit, and at least this share of it.
_TIE_SHARE = 0.05


class Choices(NamedTuple):
    """How the user wants a shop searched."""

    variant: Variant
    algorithm: str
    generations: int | None
    seed: int
    pairs: int
    params: Mapping[str, object] | None
    options: EngineOptions
    spread: EngineOptions | None
    evaluations: int | None = None

    @property
    def repeats(self) -> bool:
        """Whether its budget is a count, so that the same call gives the same result."""
        return self.generations is not None or self.evaluations is not None

    @property
    def proves(self) -> bool:
        return self.algorithm.lower() == "exact"


def run(
    choices: Choices, shop: Instance, time_limit: float | None, watch: Watch, listener: Listener | None = None
) -> Solution:
    """A shop that is only a part of the user's brings a `listener`, which tells the watch of the whole."""
    settings, setup = _setup_of(choices, shop)
    shop = setup.instance
    if setup.algorithm.form is Form.NETWORK:
        from cqga_dist.algorithms.plants.network.problem import NetworkProblem

        # A job that has no way through is refused here as bad input. On an island it would be a failed run.
        NetworkProblem(shop, choices.variant)
    bound = simple_bound(shop, choices.variant)
    stop = _stop_rule(setup, time_limit, choices, bound)
    listener = listener or partial(_tell, watch, setup, bound)
    if choices.spread and not isinstance(setup, ArchipelagoSetup):
        spread = Spread(setup, settings, choices.pairs if choices.pairs > 1 else None, listener)
        found = spread.search(stop, choices.seed, choices.spread)
    else:
        found = search(setup, stop, choices.seed, choices.spread or choices.options, listener)
    watch.is_interrupted |= found.status == Status.INTERRUPTED
    if setup.algorithm.form in PLANT_FORMS:
        from cqga_dist.planning.search.plans import plant_solution

        return plant_solution(setup, found, bound, _seconds_for_ties(found, stop), choices.seed, watch)
    found = _no_worse_than_given(_with_a_bound(found, setup, bound, watch), setup)
    return _line_solution(_with_ties_broken(found, setup, stop, choices.seed, watch), setup)


def _setup_of(choices: Choices, shop: Instance) -> tuple[dict[str, list[object]], Setup]:
    params = dict(choices.params or {})
    if not choices.repeats:
        is_parallel = choices.pairs > 1 or choices.spread is not None
        params = timed_defaults(shop, choices.variant, choices.algorithm, params, is_parallel) | params
    settings = {name: [value] for name, value in params.items()}
    case = ShopCase(shop, choices.variant)
    setup = make_setups([case], [choices.algorithm], settings, 1 if choices.spread else choices.pairs)[0]
    if choices.spread and isinstance(setup, ArchipelagoSetup):
        pairs = choices.pairs if choices.pairs > 1 else max(1, (choices.spread.cpus or 2) // 2)
        setup = make_setups([case], [choices.algorithm], settings, pairs)[0]
    if setup.algorithm.proves:
        setup = replace(setup, case=ShopCase(with_exact_fractions(shop), choices.variant))
    setup.check_budget(choices.evaluations)
    warn_of_slowing([setup], settings, choices.generations)
    return settings, setup


def _tell(watch: Watch, setup: Setup, simple: int, progress: RunProgress) -> None:
    shop = setup.instance
    variant = setup.algorithm.variant
    watch.raise_bound(value_in_units(shop, variant, max(simple, progress.lower_bound or 0)))
    watch.found(value_in_units(shop, variant, progress.best.value), partial(_timetable_of, setup, progress.best))


def _timetable_of(setup: Setup, best: Member) -> Timetable:
    shop = setup.instance
    variant = setup.algorithm.variant
    if setup.algorithm.form not in PLANT_FORMS:
        return timetable_of_order(shop, variant, whole_order(shop, best.jobs()))
    return timetable_of_plan(shop, variant, plan_in(best, shop, variant))


def _line_solution(found: Found, setup: Setup) -> Solution:
    shop = setup.instance
    variant = setup.algorithm.variant
    sequence = whole_order(shop, found.order)
    value, makespan = order_values(shop, variant, sequence)
    bound = true_bound(found.bound or 0, value)
    return Solution(
        instance=shop,
        algorithm=setup.name,
        sequence=sequence,
        makespan=shop.in_units(makespan),
        lower_bound=value_in_units(shop, variant, bound),
        optimal=bound == value,
        stop_reason=stop_reason(found.status, bound == value),
        generations=found.generations,
        seconds=found.seconds,
        variant=variant,
        evaluations=found.evaluations,
        pairs=found.pairs,
    )


def _stop_rule(setup: Setup, time_limit: float | None, choices: Choices, bound: int) -> StopRule:
    shop = setup.instance
    variant = setup.algorithm.variant
    if setup.algorithm.proves:
        # Windows find nothing new while their one long cooling is hot.
        is_patient = time_limit or _proof_may_come(setup) or setup.has_windows
        return StopRule(wall_seconds=time_limit or EXACT_SECONDS, patience=None if is_patient else _PATIENCE)
    default = (
        min(HEURISTIC_SECONDS, paper_seconds(shop))
        if not choices.repeats and not setup.algorithm.only_constructs
        else None
    )
    # Where no job is late, there is nothing left to find.
    is_reachable = shop.terms.due is not None or setup.algorithm.form in PLANT_FORMS
    optimum = bound if is_reachable else known_optimum(shop, variant)
    return StopRule(choices.generations, None, time_limit or default, optimum, evaluations=choices.evaluations)


def _proof_may_come(setup: Setup) -> bool:
    """A proof can work for long with nothing to show, and then end all at once."""
    shop = setup.instance
    form = setup.algorithm.form
    if form in PLANT_FORMS:
        return shop.jobs <= _PROVABLE_PLANT
    return shop.jobs <= _PROVABLE_LINE or form in (Form.TOUR, Form.LATENCY, Form.BUFFERED, Form.NO_IDLE)


def _with_a_bound(found: Found, setup: Setup, simple: int, watch: Watch) -> Found:
    shop = setup.instance
    variant = setup.algorithm.variant
    bounds = [simple, found.bound or 0]
    with watch.keeping_the_plan("Finding a bound"):
        if found.bound is None and not watch.is_interrupted:
            bounds.append(_root_bound(shop, variant))
        if found.status != Status.PROVEN and not watch.is_interrupted and setup.algorithm.form is Form.TIMED:
            bounds.append(_family_bound(shop, variant))
    return found._replace(bound=max(bounds), status=Status.INTERRUPTED if watch.is_interrupted else found.status)


def _value(setup: Setup, order: list[int]) -> tuple[int, int]:
    return order_values(setup.instance, setup.algorithm.variant, whole_order(setup.instance, order))


def _no_worse_than_given(found: Found, setup: Setup) -> Found:
    shop = setup.instance
    algorithm = setup.algorithm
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


def _with_ties_broken(found: Found, setup: Setup, stop: StopRule, seed: int, watch: Watch) -> Found:
    shop = setup.instance
    algorithm = setup.algorithm
    if not breaks_ties(setup) or watch.is_interrupted:
        return found
    seconds = _seconds_for_ties(found, stop)
    is_proven = _value(setup, found.order)[0] == found.bound
    order = with_shortest_makespan(shop, algorithm.variant, found.order, is_proven, seed, seconds, watch)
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
    relaxed = Assignment.from_idle_times(problem)
    deadline = time.monotonic() + _BOUND_SECONDS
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
