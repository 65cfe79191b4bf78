"""The evaluator, the bounds and the proof for due dates and constraints, against the machines of `tests/shops.py`."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.planner_shops import planner_shop
from cqga_dist import Variant, solve
from cqga_dist.algorithms import evaluators, registry
from cqga_dist.algorithms.fronts.goals import FAR, goal_of
from cqga_dist.algorithms.operators.moves import as_tour
from cqga_dist.algorithms.shared.assignment import Assignment
from cqga_dist.algorithms.timed.proof.enumeration import Enumeration
from cqga_dist.algorithms.timed.proof.family_bound import family_bound
from cqga_dist.algorithms.timed.search.annealer import TimedAnnealer
from cqga_dist.algorithms.tour.search.space import TourSpace
from cqga_dist.model.building.preparing import prepared
from cqga_dist.model.delays import problem_of
from cqga_dist.planning.search.finishing import with_kept
from tests.shops import CONSTRAINTS, OBJECTIVES, any_shop, front_of, random_shop

COMBINATIONS = [set(own) for size in range(6) for own in itertools.combinations(CONSTRAINTS, size)]
OBJECTIVE = st.sampled_from(OBJECTIVES)


def problem_for(shop, *objectives):
    variants = [Variant(objective) for objective in objectives]
    return problem_of(with_kept(prepared(shop.instance(), *variants), shop.keep), variants[0])


def oracle_for(shop, problem, objective):
    kept = len(shop.times) - problem.jobs
    return lambda order: shop.values([*range(kept), *(kept + int(job) for job in order)])[objective]


def finished(steps):
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


@settings(max_examples=250)
@given(any_shop(9), OBJECTIVE, st.randoms(use_true_random=True))
def test_every_value_and_move_cost_is_the_machines_own(shop, objective, rng):
    problem = problem_for(shop, objective)
    value, order = oracle_for(shop, problem, objective), rng.sample(range(problem.jobs), problem.jobs)
    model, tour, size = evaluators.model_of(problem), as_tour(np.array(order)), problem.jobs
    assert problem.cost(order) == evaluators.evaluate(model, tour[1:-1]) == value(order)
    assert problem.makespan(order) == oracle_for(shop, problem, "makespan")(order)
    evaluators.track(model, tour)
    for low, high in itertools.combinations(range(1, size + 1), 2):
        head, inner, tail = order[: low - 1], order[low - 1 : high], order[high:]
        assert evaluators.reverse_cost(model, tour, low, high) == value(head + inner[::-1] + tail) - value(order)
        if high > low + 1:
            swapped = [*head, inner[-1], *inner[1:-1], inner[0], *tail]
            assert evaluators.swap_cost(model, tour, low, high) == value(swapped) - value(order)
    for first, last in itertools.combinations_with_replacement(range(1, size + 1), 2):
        block, rest, costs = order[first - 1 : last], order[: first - 1] + order[last:], [0]
        for after in [*range(first - 1), *range(last + 1, size + 1)]:
            at = after if after < first else after - len(block)
            costs.append(value(rest[:at] + block + rest[at:]) - value(order))
            assert evaluators.move_cost(model, tour, first, last, after) == costs[-1]
        # This one skips the moves whose O(1) estimate is too high, so a wrong estimate would show.
        assert evaluators.cheapest_move(model, tour, first, last)[0] == min(costs)
    evaluators.track(model, partial := np.delete(tour, size))
    costs = [evaluators.insertion_cost(model, partial, order[-1], after) for after in range(size)]
    assert len({value([*order[:at], order[-1], *order[at:-1]]) - cost for at, cost in enumerate(costs)}) == 1


@settings(max_examples=400)
@given(any_shop(), OBJECTIVE)
def test_the_bound_is_true_before_and_after_the_assignment_is_solved(shop, objective):
    problem, optimum = problem_for(shop, objective), min(values[objective] for values in shop.all_values())
    relaxed = Assignment.from_idle_times(problem)
    assert evaluators.assignment_bound(problem, relaxed) <= optimum
    assert evaluators.assignment_bound(problem, relaxed.solved()) <= optimum


@settings(max_examples=300)
@given(any_shop(), st.lists(OBJECTIVE, min_size=1, max_size=2, unique=True), st.randoms(use_true_random=True))
def test_the_enumeration_alone_finds_every_best_value_under_any_potentials(shop, objectives, rng):
    problem = problem_for(shop, *objectives)
    potentials = np.array([rng.randint(-40, 40) for _ in range(problem.jobs + 1)])
    enumeration = Enumeration(problem, [goal_of(problem, name) for name in objectives], potentials)
    found = finished(enumeration.run([], 10_000))
    expected = front_of((values[objectives[0]], values[objectives[-1]]) for values in shop.all_values())
    assert [values for values, _ in found] == expected and enumeration.ceiling == FAR
    assert [oracle_for(shop, problem, objectives[0])(order) for _, order in found] == [pair[0] for pair in expected]


@pytest.mark.slow
def test_too_little_room_gives_a_true_bound_and_no_false_proof():
    ran_out = set()
    for seed in range(8):
        shop = random_shop(random.Random(seed), 7, 3, {"releases", "changeovers"})
        every = shop.all_values()
        for objective in OBJECTIVES:
            problem = problem_for(shop, objective)
            enumeration = Enumeration(problem, [goal_of(problem)], np.zeros(8, np.int64))
            claims = [values[0] for values, _ in finished(enumeration.run([], 24))] + [enumeration.ceiling]
            assert min(claims) <= min(values[objective] for values in every)
            if enumeration.ceiling < FAR:
                ran_out.add(objective)
    assert ran_out == set(OBJECTIVES)


@pytest.mark.slow
@pytest.mark.parametrize("constraints", COMBINATIONS, ids=lambda own: "+".join(sorted(own)) or "none")
def test_every_combination_is_proven_with_the_shortest_makespan_among_equals(constraints):
    for seed in range(3):
        shop = random_shop(random.Random(f"{sorted(constraints)}{seed}"), 6, 3, constraints)
        instance, every = shop.instance(), shop.all_values()
        for objective in OBJECTIVES:
            solution = solve(instance, objective=objective, keep=shop.keep)
            best = min((values[objective], values["makespan"]) for values in every)
            values = shop.values(solution.sequence)
            assert (solution.value, solution.makespan) == (values[objective], values["makespan"]) == best
            assert solution.optimal and solution.sequence[: shop.keep] == list(range(shop.keep))


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_proof_needs_no_heuristic(objective):
    for seed in range(4):
        shop = random_shop(random.Random(seed), 13, 4, {"releases", "setups", "changeovers", "unlimited"})
        shop = replace(shop, releases=[1, *shop.releases[1:]])
        with_it, without = (
            solve(shop.instance(), objective=objective, params={"heuristic": on}) for on in (True, False)
        )
        assert with_it.optimal and without.optimal
        assert with_it.value == without.value == shop.values(without.sequence)[objective]


@pytest.mark.parametrize("algorithm", [name for name in registry.BUILT_IN if name not in ("exact", "neh")])
def test_every_search_runs_on_every_combination(algorithm):
    hits = 0
    for at, constraints in enumerate(COMBINATIONS):
        shop, objective = random_shop(random.Random(at), 5, 3, constraints), OBJECTIVES[at % 5]
        solution = solve(shop.instance(), objective=objective, algorithm=algorithm, generations=8, keep=shop.keep)
        optimum = min(values[objective] for values in shop.all_values())
        assert solution.lower_bound <= optimum <= solution.value == shop.values(solution.sequence)[objective]
        hits += solution.value == optimum
    assert hits >= len(COMBINATIONS) - 2


@settings(max_examples=60)
@given(any_shop(7), st.lists(OBJECTIVE, min_size=2, max_size=2, unique=True))
def test_a_small_front_is_whole(shop, objectives):
    front = solve(shop.instance(), objective=objectives, keep=shop.keep).front
    assert front.whole
    assert front.values == front_of(tuple(values[name] for name in objectives) for values in shop.all_values())
    assert front.values == [tuple(shop.values(order)[name] for name in objectives) for order in front.sequences]


@pytest.mark.parametrize("constraints", [set(), {"setups", "changeovers", "keep"}], ids=["plain", "constrained"])
def test_a_tour_s_first_arc_counts_once(constraints):
    for seed in range(10):
        shop = random_shop(random.Random(seed), 30, 4, constraints)
        problem = problem_for(shop, "makespan")
        store = TourSpace(problem, TourSpace.Parameters(polish=False), seed).store
        assert store.values.tolist() == list(map(oracle_for(shop, problem, "makespan"), store.members))


def test_the_bound_that_counts_changeovers_never_passes_the_optimum():
    """Guards against a wrong "optimal". It must also beat the plain bound often, or it would guard nothing."""
    rng, gains = random.Random(0), 0
    for count in range(160):
        constraints = {"changeovers", *(own for own in CONSTRAINTS if rng.random() < 0.3)}
        shop, objective = random_shop(rng, rng.randint(3, 6), rng.randint(1, 3), constraints), OBJECTIVES[1 + count % 4]
        problem = problem_for(shop, objective)
        bound = family_bound(problem, goal_of(problem))
        assert bound <= min(own[objective] for own in shop.all_values())
        gains += bound > evaluators.assignment_bound(problem, Assignment.from_idle_times(problem))
    assert gains > 10


def test_only_a_solve_that_need_not_repeat_varies_its_cycles(monkeypatch):
    """Guards the released bits of runs by generations, and the better default of the others."""
    factors, shop = set(), planner_shop("furnace", 30, 2, 1)
    monkeypatch.setattr(TimedAnnealer, "scale_heat", lambda _, factor: factors.add(factor))
    own = {"objective": "tardiness", "algorithm": "cqga-plus", "params": {"cycle": 1}}
    solve(shop, generations=8, **own)
    assert factors == {1}
    solve(shop, time_limit=1, **own)
    assert len(factors) > 1
