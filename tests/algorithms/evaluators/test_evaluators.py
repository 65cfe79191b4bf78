"""Every evaluator's values and move costs against the machine simulation."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cqga_dist import Problem, Variant
from cqga_dist.algorithms import evaluators
from cqga_dist.algorithms.kernels.rng import new_state
from cqga_dist.algorithms.operators import moves
from cqga_dist.algorithms.shared.assignment import Assignment
from cqga_dist.algorithms.shared.greedy import greedy_order
from cqga_dist.catalogue.generate import generate
from cqga_dist.model.bounds.lines import largest_value, simple_bound
from cqga_dist.model.instance import Instance
from tests.oracles import FORMS, dynamic_optimum, shops, simulate

pytestmark = pytest.mark.parametrize("objective", FORMS[:2])


def problem_of(times, objective):
    return Problem.from_times(np.array(times), Variant(objective))


def tracked(times, objective):
    """A model, and the tour in the given order, which it tracks."""
    model, tour = evaluators.model_of(problem_of(times, objective)), moves.as_tour(np.arange(len(times)))
    evaluators.track(model, tour)
    return model, tour


def change(times, objective, order):
    return simulate(times, order, objective) - simulate(times, range(len(times)), objective)


@given(shops(30, 5, st.integers(0, 30) | st.integers(0, 2**36)), st.data())
def test_an_order_has_the_simulated_value(objective, times, data):
    order, problem = data.draw(st.permutations(range(len(times)))), problem_of(times, objective)
    expected = simulate(times, order, objective)
    assert problem.cost(order) == expected
    assert evaluators.evaluate(evaluators.model_of(problem), np.array(order, np.uint16)) == expected


@given(shops(7, 4))
def test_moving_a_block(objective, times):
    (model, tour), jobs = tracked(times, objective), list(range(len(times)))
    for low, middle, high in itertools.combinations(range(len(times) + 1), 3):
        expected = change(times, objective, jobs[:low] + jobs[middle:high] + jobs[low:middle] + jobs[high:])
        assert evaluators.move_cost(model, tour, low + 1, middle, high) == expected
        assert evaluators.move_cost(model, tour, middle + 1, high, low) == expected


@given(shops(7, 4))
def test_swapping_and_reversing(objective, times):
    (model, tour), jobs = tracked(times, objective), list(range(len(times)))
    for low, high in itertools.combinations(jobs, 2):
        before, between, behind = jobs[:low], jobs[low + 1 : high], jobs[high + 1 :]
        reversed_order = [*before, high, *between[::-1], low, *behind]
        assert evaluators.reverse_cost(model, tour, low + 1, high + 1) == change(times, objective, reversed_order)
        if between:
            swapped = [*before, high, *between, low, *behind]
            assert evaluators.swap_cost(model, tour, low + 1, high + 1) == change(times, objective, swapped)


@given(shops(7, 4))
def test_neh_equals_its_definition(objective, times):
    order = []
    for job in sorted(range(len(times)), key=lambda job: sum(times[job]) * (-1 if objective == "makespan" else 1)):
        trials = [[*order[:at], job, *order[at:]] for at in range(len(order) + 1)]
        order = min(trials, key=lambda trial: simulate(times, trial, objective))
    assert moves.neh(problem_of(times, objective), np.zeros(2, np.int64))[1:-1].tolist() == order


@given(shops(8, 4), st.integers(1, 3))
def test_descent_reports_its_change_and_ends_where_no_move_gains(objective, times, block):
    model, tour = tracked(times, objective)
    reported = moves.descend(model, tour, block, True, np.zeros(2, np.int64))
    order = tour[1:-1].tolist()
    assert reported == change(times, objective, order)
    for a, b in itertools.permutations(range(len(order)), 2):
        swapped, rest = order.copy(), order[:a] + order[a + block :]
        swapped[a], swapped[b] = order[b], order[a]
        assert reported <= change(times, objective, swapped)
        assert reported <= change(times, objective, rest[:b] + order[a : a + block] + rest[b:])


@given(shops(8, 4), st.sampled_from([moves.SWAP, moves.INSERT, moves.REVERSE]))
def test_annealing_keeps_count_of_the_value(objective, times, move):
    model, tour = tracked(times, objective)
    best = tour.copy()
    assert moves.anneal(new_state(1), model, tour, move, 200, 10.0, best, np.zeros(2, np.int64)) == simulate(
        times, tour[1:-1], objective
    )
    assert simulate(times, best[1:-1], objective) <= simulate(times, tour[1:-1], objective)


@given(shops(7, 4))
def test_every_simple_bound_is_true(objective, times):
    problem, optimum = problem_of(times, objective), dynamic_optimum(times, objective)
    assert simple_bound(Instance("shop", problem.times), Variant(objective)) <= optimum
    assert simulate(times, range(len(times)), objective) <= largest_value(
        Instance("shop", problem.times), Variant(objective)
    )
    for relaxed in Assignment(problem.delays), Assignment.from_idle_times(problem):
        assert evaluators.assignment_bound(problem, relaxed) <= optimum
        assert evaluators.assignment_bound(problem, relaxed.solved()) <= optimum


def test_the_greedy_order_of_a_large_shop_is_near_the_bound(objective):
    problem = problem_of(generate("uniform", 1000, 20, 1).ticks, objective)
    order = greedy_order(problem.times, problem.variant)
    assert sorted(order) == list(range(1000))
    assert problem.cost(order) < 1.07 * evaluators.assignment_bound(problem, Assignment.from_idle_times(problem))
