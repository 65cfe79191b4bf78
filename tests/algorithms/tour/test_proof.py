import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from cqga_dist import Problem, solve
from cqga_dist.algorithms.shared.assignment import Assignment
from cqga_dist.algorithms.tour.proof import solver
from cqga_dist.algorithms.tour.proof.duals import Duals
from cqga_dist.algorithms.tour.proof.solver import TourProof
from cqga_dist.catalogue import taillard
from cqga_dist.catalogue.generate import KINDS, generate
from tests.oracles import brute_force, dynamic_optimum, shops, simulate


def prove(times, optimum):
    """At every step, not only the last, the bound must be honest."""
    exact = TourProof(Problem.from_times(np.array(times)), TourProof.Parameters(), 0)
    for _ in range(20_000):
        assert exact.lower_bound <= optimum <= simulate(times, exact.best)
        if exact.lower_bound == simulate(times, exact.best):
            assert sorted(exact.best) == list(range(len(times)))
            return
        exact.step()
    pytest.fail("no proof")


@pytest.fixture
def without_heuristic(monkeypatch):
    """The heuristic finds small optima at once, which would hide a tree that wrongly cuts them off."""
    monkeypatch.setattr(TourProof, "_evolve", lambda self: setattr(self._space, "restarts", 99))
    monkeypatch.setattr(solver, "_TREE_ARCS_A_NODE", 1)
    monkeypatch.setattr(solver, "_FIRST_ARCS_A_NODE", 1)


@given(shops())
def test_optimum_equals_brute_force(times):
    solution = solve(times)
    assert solution.optimal and solution.makespan == brute_force(times) == dynamic_optimum(times)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=25)
@given(jobs=st.integers(5, 11), machines=st.integers(1, 12), seed=st.integers(0, 10**6))
def test_every_kind_of_shop_against_dynamic_programming(without_heuristic, kind, jobs, machines, seed):
    times = generate(kind, jobs, machines, seed).ticks.tolist()
    prove(times, dynamic_optimum(times))


@given(shops(4, 5), st.data())
def test_repeated_jobs(without_heuristic, recipes, data):
    times = data.draw(st.lists(st.sampled_from(recipes), min_size=2, max_size=10))
    prove(times, dynamic_optimum(times))


@given(shops(8, 6, st.builds(lambda a, b: a * 2**44 + b, st.integers(0, 6), st.integers(0, 3))))
def test_differences_far_below_any_tolerance(without_heuristic, times):
    prove(times, dynamic_optimum(times))


@settings(max_examples=20)
@given(seed=st.integers(0, 10**6))
def test_wrong_duals_cannot_make_a_false_proof(without_heuristic, monkeypatch, seed):
    rng, rounded = np.random.default_rng(seed), Duals.rounded
    with monkeypatch.context() as patch:
        patch.setattr(Duals, "rounded", lambda duals, *rest: rounded(duals + rng.normal(0, 3, len(duals)), *rest))
        times = generate("uniform", 6, 8, seed).ticks.tolist()
        prove(times, dynamic_optimum(times))


@given(shops(30, 4))
def test_assignment_equals_scipy(times):
    relaxed = Assignment(Problem.from_times(np.array(times)).delays).solved()
    costs = np.minimum(relaxed.costs, 10**9)
    assert relaxed.bound == costs[linear_sum_assignment(costs)].sum()
    assert relaxed.reduced_costs().min() == 0


@pytest.mark.parametrize("name", ["ta001", "ta021", "ta051", "ta081", "ta091"])
def test_taillard_is_proven_without_its_stored_optimum(name):
    solution = solve(taillard.load(name).ticks)
    assert solution.optimal and solution.makespan == taillard.catalogue()[name].optimum


def test_time_limit_leaves_an_honest_gap():
    solution = solve("ta111", time_limit=0.01)
    assert solution.lower_bound <= taillard.catalogue()["ta111"].optimum <= solution.makespan
    assert not solution.optimal and solution.gap > 0 and solution.stop_reason == "time_limit"


def test_reaching_a_known_optimum_is_no_proof():
    solution = solve("ta001", algorithm="cqga-plus")
    assert (solution.makespan, solution.optimal, solution.stop_reason) == (1486, False, "optimum")
