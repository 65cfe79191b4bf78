"""`exact` for flow time. Most tests turn its heuristic off, which would hide a proof that wrongly cuts off optima."""

import itertools
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cqga_dist import Problem, Status, Variant, solve
from cqga_dist.algorithms.flow_time.proof import labelling, solver
from cqga_dist.algorithms.flow_time.proof.complete_graph import CompleteGraph
from cqga_dist.algorithms.flow_time.proof.costs import Costs
from cqga_dist.algorithms.flow_time.proof.labelling import Labelling
from cqga_dist.algorithms.flow_time.proof.solver import FlowTimeProof
from cqga_dist.catalogue import taillard
from cqga_dist.catalogue.generate import KINDS, generate
from cqga_dist.catalogue.references import shipped_reference
from tests.oracles import brute_force, dynamic_optimum, shops, simulate

FLOW_TIME = Variant("flow-time")
AMPLE = 10**8


def problem_of(times):
    return Problem.from_times(np.array(times), FLOW_TIME)


def result_of(stages):
    while True:
        try:
            next(stages)
        except StopIteration as end:
            return end.value


def proven(times, optimum, memory=100, steps=20_000):
    """Whether it ends in a proof. At every step, not only the last, the bound must be honest."""
    exact = FlowTimeProof(problem_of(times), FlowTimeProof.Parameters(memory, heuristic=False), 0)
    for _ in range(steps):
        value = simulate(times, exact.best, "flow-time")
        assert sorted(exact.best) == list(range(len(times)))
        assert exact.lower_bound <= optimum <= value
        if exact.lower_bound == value:
            return True
        exact.step()
    return False


@pytest.fixture
def every_stage(monkeypatch):
    """Poor multipliers and narrow first passes take even a small shop through all stages, in the smallest steps."""
    for name, value in {"_STEP_WORK": 1, "_FIRST_WIDTH": 1, "_STEPS_A_JOB": 1, "_STEPS_A_PRUNING": 2}.items():
        monkeypatch.setattr(solver, name, value)


@given(shops())
def test_the_optimum_equals_brute_force(times):
    solution = solve(times, objective="flow-time")
    assert solution.status == Status.PROVEN
    assert solution.value == brute_force(times, "flow-time") == dynamic_optimum(times, "flow-time")


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=20)
@given(jobs=st.integers(5, 11), machines=st.integers(1, 12), seed=st.integers(0, 10**6))
def test_every_kind_of_shop_against_dynamic_programming(every_stage, kind, jobs, machines, seed):
    times = generate(kind, jobs, machines, seed).ticks.tolist()
    assert proven(times, dynamic_optimum(times, "flow-time"))


@given(shops(4, 5), st.data())
def test_repeated_jobs(every_stage, recipes, data):
    times = data.draw(st.lists(st.sampled_from(recipes), min_size=2, max_size=10))
    assert proven(times, dynamic_optimum(times, "flow-time"))


@given(shops(8, 4, st.builds(lambda a, b: a * 2**42 + b, st.integers(0, 6), st.integers(0, 3))))
def test_differences_far_below_any_tolerance(every_stage, times):
    assert proven(times, dynamic_optimum(times, "flow-time"))


@pytest.mark.slow
@settings(max_examples=30)
@given(seed=st.integers(0, 10**6), memory=st.sampled_from([0.0005, 0.003, 0.02, 0.05]))
def test_too_little_memory_never_makes_a_false_proof(every_stage, seed, memory):
    times = generate("uniform", 10, 8, seed).ticks.tolist()
    proven(times, dynamic_optimum(times, "flow-time"), memory, steps=400)


def test_too_little_memory_leaves_the_gap_open(every_stage):
    times = generate("uniform", 11, 10, 1).ticks.tolist()
    assert not proven(times, dynamic_optimum(times, "flow-time"), memory=0.0005, steps=400)


@settings(max_examples=20)
@given(seed=st.integers(0, 10**6))
def test_forgetting_at_crowded_positions_loses_no_order(every_stage, monkeypatch, seed):
    monkeypatch.setattr(labelling, "_CROWDED_ARCS", 30)
    times = generate("uniform", 10, 8, seed).ticks.tolist()
    assert proven(times, dynamic_optimum(times, "flow-time"))


@given(shops(5, 4), st.data())
def test_the_complete_relaxation_equals_its_definition_at_any_multipliers(times, data):
    costs = Costs(problem_of(times))
    multipliers = np.array(
        data.draw(st.lists(st.integers(-9999, 99999), min_size=costs.recipes, max_size=costs.recipes))
    )

    def bound_of(path):
        return costs.of_path(np.array(path)) - multipliers[list(path)].sum() + multipliers @ costs.counts

    allowed = [
        path
        for path in itertools.product(range(costs.recipes), repeat=costs.jobs)
        if all(costs.counts[recipe] > 1 or recipe not in path[at + 1 : at + 3] for at, recipe in enumerate(path))
    ]
    bound, path = CompleteGraph(costs).cheapest_path(multipliers)
    assert bound == bound_of(path) == min(map(bound_of, allowed))


@given(shops(7, 4), st.data())
def test_any_multipliers_and_any_memory_keep_the_optimum(times, data):
    costs, optimum = Costs(problem_of(times)), dynamic_optimum(times, "flow-time")
    rng = np.random.default_rng(data.draw(st.integers(0, 999)))
    multipliers, cutoff = rng.integers(-(10**5), 10**5, costs.recipes), costs.cutoff(optimum + 1)
    network = result_of(CompleteGraph(costs).network(multipliers, cutoff, AMPLE))
    network = result_of(
        Labelling(network, multipliers, cutoff, AMPLE).tightened(rng.random((costs.recipes,) * 2) < 0.6)
    )
    path = result_of(Labelling(network.pruned(multipliers // 2, cutoff), -multipliers, cutoff, AMPLE).best_path(10**4))
    assert simulate(times, costs.order(path), "flow-time") == optimum


def test_sets_of_several_words_agree_with_shortest_first_on_one_machine():
    """70 distinct jobs need two words. On one machine the optimum is known."""
    times = np.random.default_rng(1).permutation(70)[:, None] + 1
    solution = solve(times, objective="flow-time", params={"heuristic": False})
    assert solution.optimal
    assert solution.value == np.arange(1, 71).cumsum().sum()


@pytest.mark.parametrize(("name", "heuristic"), [("ta001", True), ("ta021", False), ("ta051", False), ("ta061", True)])
def test_taillard_is_proven_without_its_stored_optimum(name, heuristic):
    shop = taillard.load(name)
    solution = solve(shop.ticks, objective="flow-time", params={"heuristic": heuristic})
    assert solution.optimal
    assert solution.value == shipped_reference(shop, FLOW_TIME).value


@pytest.mark.parametrize(("name", "seconds"), [("ta081", 1e-6), ("ta081", 0.5), ("ta111", 0.5)])
def test_a_time_limit_leaves_an_honest_gap(name, seconds):
    solution = solve(name, objective="flow-time", time_limit=seconds)
    assert solution.status == Status.TIME_LIMIT
    assert 0 < solution.lower_bound < shipped_reference(taillard.load(name), FLOW_TIME).value


def test_memory_stays_within_its_allowance():
    problem, parameters = problem_of(taillard.load("ta081").ticks), FlowTimeProof.Parameters(20, heuristic=False)
    solve("ta001", objective="flow-time")
    tracemalloc.start()
    try:
        exact = FlowTimeProof(problem, parameters, 0)
        for _ in range(1000):
            exact.step()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 5e6 < peak <= FlowTimeProof.memory_bytes(100, parameters)
