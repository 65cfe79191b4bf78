import dataclasses
import typing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cqga_dist import InputError, Problem, Variant, solve
from cqga_dist.algorithms import registry
from cqga_dist.algorithms.shared.assignment import Assignment, cheapest_successors
from cqga_dist.algorithms.shared.interface import Arrivals
from cqga_dist.algorithms.tour.search import local_search
from cqga_dist.catalogue.generate import KINDS, generate
from tests.oracles import FORMS, brute_force, shops, simulate

HEURISTICS = [name for name in registry.BUILT_IN if name not in ("exact", "neh")]


@pytest.mark.parametrize("algorithm", registry.BUILT_IN)
@pytest.mark.parametrize(
    "times", [[[5]], [[3, 1], [1, 3]], [[4, 2], [1, 5], [2, 2]], [[3], [1], [2], [9]], [[0, 0]] * 3], ids=str
)
@pytest.mark.parametrize("objective", FORMS)
def test_tiny_shops(algorithm, times, objective):
    assert solve(times, objective=objective, algorithm=algorithm, generations=5).value == brute_force(times, objective)


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", HEURISTICS)
@pytest.mark.parametrize("objective", FORMS)
def test_every_search_gets_near_the_optimum(algorithm, objective):
    shop = generate("uniform", 14 if objective == "weighted-flow-time" else 25, 10, 1)
    found = solve(shop, objective=objective, algorithm=algorithm, generations=600 if shop.jobs == 25 else 100)
    assert found.value <= 1.02 * solve(shop, objective=objective).value


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_cqga_plus_reaches_the_optimum_of_every_kind(kind):
    shop = generate(kind, 40, 8, 2)
    assert solve(shop, algorithm="cqga-plus", generations=100).makespan == solve(shop).makespan


@pytest.mark.parametrize("algorithm", ["cqga", "cqga-plus"])
@pytest.mark.parametrize("kind", ["uniform", "zeros", "huge"])
def test_stores_hold_distinct_orders_with_true_makespans(algorithm, kind):
    times, found = generate(kind, 23, 6, 1).ticks, registry.find(algorithm)
    parameters = found.parameters({"population": 7, "diversity": True}, 23)
    spaces = [found.factory(Problem.from_times(times), parameters, seed) for seed in (1, 2)]
    first = len({row.tobytes() for row in spaces[0].store.members})
    for _ in range(4):
        reports = [space.report() for space in reversed(spaces)]
        standings = [space.explore(Arrivals(r.best, r[:2])) for space, r in zip(spaces, reports, strict=True)]
        for space, rivals in zip(spaces, reversed(standings), strict=True):
            space.evolve(rivals)
            assert space.store.values.tolist() == [simulate(times.tolist(), row) for row in space.store.members]
    assert len({row.tobytes() for row in spaces[0].store.members}) >= first


@pytest.mark.parametrize(
    "setting",
    [
        "population=31",
        "rotation=0.1",
        "crossover=0.1",
        "mutation=0.1",
        "r=1",
        "guide=slot",
        "store=slot",
        "quantum=off",
        "competition=off",
        "migration=off",
        "diversity=off",
    ],
)
def test_every_parameter_of_cqga_changes_the_search(setting):
    name, value = setting.split("=")
    base = {"r": 10, "guide": "best", "store": "worst"}
    found = [solve("ta031", algorithm="cqga", generations=60, params=base | own) for own in ({}, {name: value})]
    assert found[0].sequence != found[1].sequence


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", HEURISTICS)
@pytest.mark.parametrize("objective", FORMS)
def test_every_parameter_works_at_its_lowest_value_or_switched_off(algorithm, objective):
    shop = generate("uniform", 12, 4, 1)
    for field in dataclasses.fields(registry.find(algorithm, Variant(objective)).parameter_class):
        if field.name == "genes":
            continue  # It is for plants.
        if field.metadata:
            value = field.metadata["range"][0]
        else:
            value = next(own for own in typing.get_args(field.type) or (True, False) if own != field.default)
        found = solve(shop, objective=objective, algorithm=algorithm, generations=30, params={field.name: value})
        assert sorted(found.sequence) == list(range(12)) and found.generations == 30


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"algorithm": "cgqa"}, "Did you mean 'cqga'"),
        ({"params": {"mutaton": 1}}, "Did you mean 'mutation'"),
        ({"params": {"mutation": 1.5}}, "from 0 to 1"),
        ({"params": {"rotation": "nan"}}, "a number"),
        ({"params": {"population": 2.5}}, "whole number"),
        ({"params": {"guide": "bets"}}, "Did you mean 'best'"),
        ({"params": {"quantum": "maybe"}}, "on or off"),
        ({"params": {"population": 10**9}}, "--set population"),
        ({"algorithm": "ga", "pairs": 2}, "no spaces"),
        ({"algorithm": "no_such_module:X"}, "cannot import"),
        ({"algorithm": "tests.user_algorithms:InOrde"}, "Did you mean 'InOrder'"),
        ({"seed": -1}, "seed"),
        ({"time_limit": 0}, "time limit"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        solve("ta001", **{"algorithm": "cqga"} | arguments)


@given(shops(9, 4), st.data())
def test_patching_and_polishing_give_a_tour_at_the_stated_cost(times, data):
    costs = Assignment(Problem.from_times(np.array(times)).delays).solved().reduced_costs()
    nodes = np.arange(len(costs))
    successor = np.array(data.draw(st.permutations(nodes).filter(lambda p: (p != nodes).all())), np.uint16)
    near = cheapest_successors(costs, data.draw(st.integers(1, 9)))
    work, sequence = np.empty((local_search.WORK_ROWS, len(nodes)), np.uint16), np.empty(len(times), np.uint16)
    patched = costs[nodes, successor].sum() + local_search.patch(costs, near, successor, work)
    assert costs[nodes, successor].sum() == patched
    local_search.polish(costs, near, successor, work)
    local_search.unlink(successor, sequence)
    assert sorted(sequence) == list(range(len(times))) and costs[nodes, successor].sum() <= patched
