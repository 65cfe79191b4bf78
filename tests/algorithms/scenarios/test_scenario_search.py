"""The lists that cqga-plus anneals over scenarios."""

import itertools
import pickle

import numpy as np
import pytest

from benchmarks.plant_shops import generate
from benchmarks.uncertain_shops import three_point_shop
from cqga_dist import Variant, read_instance
from cqga_dist.algorithms.scenarios.problem import ScenarioProblem, plan_of_line
from cqga_dist.algorithms.scenarios.search.lists import ChainList, OperationList
from cqga_dist.algorithms.scenarios.search.shared_list import ScenarioParameters
from cqga_dist.algorithms.scenarios.search.space import started_list
from cqga_dist.algorithms.shared.windows import WindowSearch
from cqga_dist.islands.windows import winners
from cqga_dist.model.building.preparing import prepared
from cqga_dist.model.checks.checker import find_violations
from tests.oracles import LINE_RULES
from tests.plants import uncertain_plants

JOB_SHOP = Variant("makespan", "buffered")


@pytest.fixture(autouse=True)
def short_rounds(monkeypatch):
    monkeypatch.setattr("cqga_dist.algorithms.shared.windows.round_work", lambda *_: 200_000)


def searches_of(problem, spaces=2, **settings):
    lists = [started_list(problem, ScenarioParameters(**settings), seed) for seed in range(spaces)]
    return [WindowSearch(shared, 1, space, spaces) for space, shared in enumerate(lists)]


def play(searches, rounds):
    for _ in range(rounds):
        entries = winners([search.anneal() for search in searches])
        for search in searches:
            search.merge(entries)
    return searches[0].shared


def fresh_value(problem, plan, seeds=40):
    return np.mean([problem.cost_of_plan(plan, seed) for seed in range(seeds)])


@pytest.mark.slow
def test_every_plan_can_be_run_and_all_spaces_hold_the_same_list():
    """Guards the moves and the merge of both lists under every term, and the value that they state."""
    kinds = set()
    gains = []
    for number, (_, shop, variant) in enumerate(uncertain_plants(40, jobs=9, operations=36)):
        problem = ScenarioProblem(shop, variant, [None, None, 90][number % 3])
        searches = searches_of(problem, 3, window_look_ahead=1)
        first_value = searches[0].shared.best_value
        shared = play(searches, 10)
        plan = problem.plan_in(shared.best_member)
        assert not find_violations(shop, variant.rule, plan)
        assert all(np.array_equal(search.shared._listed, shared._listed) for search in searches)
        assert all(np.array_equal(search.shared._choices, shared._choices) for search in searches)
        # The search's stock has as many times as four seeds, so this is two of its standard errors.
        fresh = [problem.cost_of_plan(plan, seed) for seed in range(40)]
        assert shared.best_value == pytest.approx(np.mean(fresh), abs=np.std(fresh) + 0.01)
        kinds.add(type(shared))
        gains.append(1 - shared.best_value / (first_value or 1))
    assert kinds == {OperationList, ChainList} and min(gains) >= 0 and np.median(gains) > 0.1


@pytest.mark.parametrize("rule", ["no-wait", *LINE_RULES])
def test_a_small_line_gets_the_best_of_all_its_orders(rule):
    """Guards the search on lines against brute force over the same kind of scenarios."""
    variant = Variant("flow-time", rule)
    shop = prepared(read_instance(np.random.default_rng(5).integers(1, 30, (5, 3)), vary="60%"), variant)
    problem = ScenarioProblem(shop, variant, None)
    values = [np.mean([problem.cost(order, seed) for seed in range(20)]) for order in itertools.permutations(range(5))]
    found = play(searches_of(problem), 10).best_member.jobs()
    assert fresh_value(problem, plan_of_line(shop, variant, found), 20) < 1.004 * min(values) < np.median(values)


def change_in_a_visit(shared, edges):
    """As the window's scores have it, and by whole passes over the same scenarios."""
    shared.begin_cycle(1e12, False)
    shared.prepare(0.3)
    before = shared._listed.copy()

    def whole_value():
        values = []
        for order in (before, shared._listed):
            shared._draw_scenarios(rng.copy(), order)
            values.append(shared._scoring.scores[: shared._blocks * 32].mean(dtype=float))
        return values[1] - values[0]

    rng = shared._rng.copy()
    return shared._visit(np.array(edges), 300_000), whole_value()


def test_for_a_makespan_the_prices_at_the_cut_are_exact():
    """Guards the backward pass: scoring a window alone must give what scoring the whole plan does."""
    problem = ScenarioProblem(three_point_shop(15, 10, 1), JOB_SHOP, None)
    shared = play(searches_of(problem), 20)
    local, whole = change_in_a_visit(shared, [20, 90])
    assert abs(whole) > 1 and local == pytest.approx(whole, abs=0.05)


def test_for_a_sum_the_prices_at_the_cut_are_a_tangent():
    """Guards the backward pass for sums. What follows the cut is convex, so true prices never overstate a loss."""
    variant = Variant("flow-time", "buffered")
    problem = ScenarioProblem(prepared(three_point_shop(20, 10, 1), variant), variant, None)

    def changes_at(price):
        settings = {"window_look_ahead": 4, "window_price": price, "temperature": 0.5}
        lists = [play(searches_of(problem, **settings), rounds) for rounds in range(1, 9)]
        return np.array([change_in_a_visit(shared, [0, 30]) for shared in lists]).T

    local, whole = changes_at(1)
    _, whole_without_prices = changes_at(0)
    assert np.all(local <= whole + 0.05)
    assert np.abs(whole - local).sum() < 0.1 * whole_without_prices.sum()


@pytest.mark.parametrize(("kind", "rule"), [("busy-workshop", "buffered"), ("busy-workshop", "no-wait")])
def test_a_saved_search_goes_on_as_it_would_have(kind, rule):
    """Guards checkpoints, which leave out the stock of times."""
    variant = Variant("flow-time", rule)
    searches = searches_of(
        ScenarioProblem(prepared(read_instance(generate(kind, 14, 2), vary="25%"), variant), variant, None)
    )
    play(searches, 3)
    saved = pickle.dumps(searches)
    assert play(pickle.loads(saved), 9).best_member == play(searches, 9).best_member
    assert len(saved) < 300_000
