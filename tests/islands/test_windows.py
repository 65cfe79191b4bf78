"""Spaces that share one plan or order, and each improve their own windows of it."""

import json
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.plant_shops import generate
from cqga_dist import InputError, Variant, load_islands, load_results, solve, sweep, verify
from cqga_dist.algorithms.plants.search.dispatching import dispatched_plans
from cqga_dist.algorithms.plants.search.windows import PlanWindowParameters, PlanWindows
from cqga_dist.algorithms.shared.interface import Patch
from cqga_dist.algorithms.shared.windows import Extent, WindowSearch
from cqga_dist.catalogue import generate as lines
from cqga_dist.engines.configurations import make_setups
from cqga_dist.islands.coordinator import Coordinator
from cqga_dist.islands.host import LocalHosts
from cqga_dist.islands.spec import StopRule
from cqga_dist.islands.windows import winners
from cqga_dist.model.building.preparing import prepared
from cqga_dist.model.checks.checker import find_violations
from cqga_dist.model.flat.values import plan_values
from cqga_dist.model.plan import Plan
from cqga_dist.model.variant import objective_of, order_values
from cqga_dist.planning.search.timed_defaults import timed_defaults
from cqga_dist.problems.shops import ShopCase
from tests.algorithms.plants.test_plans import problems
from tests.plants import judged

WINDOWS = {"algorithm": "cqga-plus", "params": {"windows": True}}
TARDINESS = Variant("tardiness", "buffered")


@pytest.fixture
def short_rounds(monkeypatch):
    monkeypatch.setattr("cqga_dist.algorithms.shared.windows.round_work", lambda *_: 200_000)


def sums(label, count, **sizes):
    return [pair for pair in problems(label, count, **sizes) if pair[1].variant.objective != "makespan"]


def play_a_round(searches):
    entries = winners([search.anneal() for search in searches])
    for search in searches:
        search.merge(entries)


def spec_of(shop, stop, pairs=2, seed=1, **settings):
    grid = {name: [value] for name, value in ({"windows": True} | settings).items()}
    setup = make_setups([ShopCase(prepared(shop, TARDINESS), TARDINESS)], ["cqga-plus"], grid, pairs)[0]
    return setup.planned_run("run", seed, 0, stop).spec


class Recorded:
    """A list that only notes what it is asked."""

    most_windows = 1

    def __init__(self, extent):
        self.extent = extent
        self.cooled = []

    def begin_cycle(self, work, is_spare):
        pass

    def prepare(self, cooled):
        self.cooled.append(cooled)
        return self.extent

    def anneal(self, edges, work):
        return 0.0, np.arange(edges[0], edges[-1]).tobytes()


@pytest.mark.parametrize("spaces", [1, 2, 6, 16, 64])
@pytest.mark.parametrize("size", [1, 7, 100, 1000])
def test_the_winning_patches_cover_the_list_once(spaces, size):
    """A gap or an overlap between windows would lose or double a job."""
    searches = [WindowSearch(Recorded(Extent(size, 6, 3)), 1, space, spaces) for space in range(spaces)]
    for _ in range(12):
        patches = [search.anneal() for search in searches]
        for team in {patch.team for patch in patches}:
            entries = winners([patch for patch in patches if patch.team == team])
            assert np.frombuffer(entries, int).tolist() == list(range(size))
        assert all(patch.entries for patch in patches)


def test_the_rival_that_gains_more_wins_its_window():
    """Guards the competition, and that a tie does not depend on anything but the spaces' order."""
    patches = [Patch(1, -1.0, b"b"), Patch(0, 2.0, b"x"), Patch(1, -1.0, b"y"), Patch(0, 1.0, b"a")]
    assert winners(patches) == b"ab"


@pytest.mark.parametrize("lifetime", [8, 45, 300, 2000])
def test_the_last_cooling_ends_with_the_run_and_takes_most_of_it(lifetime):
    """A cooling that the time limit cuts short leaves a hot plan."""
    shared = Recorded(Extent(100, 6, 3))
    search = WindowSearch(shared)
    for done in range(1, lifetime + 1):
        search.anneal()
        search.tell_age(done / lifetime)
    restarts = np.flatnonzero(np.diff([1, *shared.cooled]) < 0)
    assert shared.cooled[-1] == pytest.approx(1) and restarts[-1] < lifetime / 4


def test_all_spaces_agree_on_a_plan_that_can_be_run(short_rounds):
    """Each merges for itself, so the least difference would make their patches nonsense. Any terms may be mixed."""
    parameters = PlanWindowParameters(window_width=1, window_look_ahead=0.5, window_horizon=1, temperature=2)
    for spec, problem in sums("windows", 30, jobs=14, operations=56, stages="ABCD"):
        plans = [PlanWindows(problem, parameters, seed) for seed in range(4)]
        searches = [WindowSearch(plan, 1, space, 4) for space, plan in enumerate(plans)]
        for _ in range(13):
            play_a_round(searches)
            assert len({plan.annealer.whole.state.order.tobytes() + plan.best_member.plan for plan in plans}) == 1
            assert not list(find_violations(problem.flat.shop, spec.rule, plans[0].annealer.best))
            assert plans[0].best_value == plans[0].best_member.value


def test_a_solve_with_windows_has_the_value_that_the_oracle_gives(short_rounds):
    """Guards the whole way to a `Solution`, also on plants too small for two windows."""
    for spec, problem in sums("solved windows", 15, jobs=5, operations=16):
        objective = problem.variant.objective
        solution = solve(spec.shop(), objective=objective, rule=spec.rule, **WINDOWS, pairs=2, generations=3)
        assert judged(spec, solution)[objective] == solution.value <= min(map(problem.cost, problem.plain_orders()))


def test_dispatched_plans_can_be_run_and_beat_job_orders_where_work_queues_up():
    """Guards the start on which a large job shop's result mostly rests."""
    problem = ShopCase(prepared(generate("busy-workshop", 100, 1), TARDINESS), TARDINESS).problem()
    charges = objective_of(TARDINESS).charges(problem.flat.terms, problem.jobs)
    plans = list(dispatched_plans(problem.tables, charges))
    assert not any(list(find_violations(problem.flat.shop, "buffered", plan)) for plan in plans)
    assert min(map(problem.value, plans)) < 0.8 * problem.value(problem.plain_plan())


@pytest.mark.parametrize(("kind", "objective"), [("mixed-paint", "weighted-tardiness"), ("busy-workshop", "tardiness")])
@pytest.mark.slow
def test_more_pairs_keep_each_other_s_gains(short_rounds, kind, objective):
    """What windows are for: in as many rounds, eight pairs get clearly further than one."""
    shop = generate(kind, 400, 2)
    arguments = {"objective": objective, "algorithm": "cqga-plus", "params": {"windows": True, "lifetime": 20}}
    start, one, eight = (
        solve(shop, **arguments, pairs=pairs, generations=rounds).value for pairs, rounds in ((1, 1), (1, 20), (8, 20))
    )
    assert start - eight > 1.2 * (start - one) > 0


@pytest.mark.parametrize("rule", ["buffered", "blocking"])
@pytest.mark.parametrize("jobs", [3, 21, 150])
def test_a_line_s_windows_give_an_order_with_its_true_value(short_rounds, rule, jobs):
    """A window is scored as a short line, whose value must never be taken for the whole line's."""
    variant = Variant("weighted-tardiness", rule)
    shop = prepared(lines.with_terms(lines.generate("uniform", jobs, 6, 1), 1, tightness=70), variant)
    grid = {"windows": [True], "window_width": [20]}
    setup = make_setups([ShopCase(shop, variant)], ["cqga-plus"], grid, 2)[0]
    spec = setup.planned_run("run", 1, 0, StopRule(generations=12)).spec
    (result,) = Coordinator(LocalHosts()).advance(math.inf, [(spec, None)]).outcomes
    assert (
        sorted(result.sequence) == list(range(jobs)) and order_values(shop, variant, result.sequence)[0] == result.value
    )
    assert result.value < result.trace[0].value or jobs == 3


def test_surplus_spaces_form_teams_and_the_best_team_s_plan_is_the_result(short_rounds):
    """Guards against one team's patches reaching another, and against a best that comes without its plan."""
    shop = prepared(generate("busy-workshop", 40, 1), TARDINESS)
    winning_spaces = set()
    for seed in range(6):
        spec = spec_of(shop, StopRule(generations=5), pairs=11, seed=seed)
        (result,) = Coordinator(LocalHosts()).advance(math.inf, [(spec, None)]).outcomes
        plan = Plan.from_bytes(result.best.plan)
        assert not find_violations(shop, "buffered", plan) and plan_values(shop, TARDINESS, plan)[0] == result.value
        winning_spaces.add(result.best_island)
    assert len(winning_spaces) > 1 and winning_spaces <= {0, 1, 2}


@pytest.mark.parametrize("pairs", [2, 6])
def test_a_run_goes_on_from_any_checkpoint_bit_for_bit(short_rounds, pairs):
    """The patches that are under way between two rounds are part of it."""
    spec = spec_of(generate("mixed-paint", 60, 1), StopRule(generations=14), pairs)
    (whole,) = Coordinator(LocalHosts()).advance(math.inf, [(spec, None)]).outcomes
    outcome = None
    for _ in range(14):
        (outcome,) = Coordinator(LocalHosts(), checkpoint_seconds=0).advance(0, [(spec, outcome)]).outcomes
        outcome = pickle.loads(pickle.dumps(outcome))
    assert (outcome.best, outcome.evaluations) == (whole.best, whole.evaluations)


def test_a_run_that_is_sent_late_still_ends_on_time():
    """After a lost node, the time that has passed counts, so that the cooling ends before the driver's deadline."""
    spec = replace(spec_of(generate("mixed-paint", 60, 1), StopRule(wall_seconds=3600)), seconds_left=0.0)
    (result,) = Coordinator(LocalHosts()).advance(1, [(spec, None)]).outcomes
    assert result.status == "time_limit" and result.generations == 0


def test_a_sweep_by_cpu_time_replays_and_logs_its_islands(tmp_path):
    """Its cooling goes by a measured lifetime, which the row must hold."""
    shop = generate("busy-workshop", 40, 1)
    arguments = {"objective": "tardiness", "pairs": 2, "replications": 1, "engine": "local", "reference_time_limit": 0}
    sweep([shop], **WINDOWS, **arguments, cpu_time=1, output=tmp_path)
    row = load_results(tmp_path).iloc[0]
    assert row.config == "cqga-plus windows=on pairs=2" and json.loads(row.params)["lifetime"]
    assert verify(tmp_path, replay=1).ok and set(load_islands(tmp_path).island) == {0, 1, 2, 3}


def test_a_lifetime_for_exact_leaves_released_runs_their_ids():
    """Before windows, cqga-plus had no such parameter on a plant, and a sweep gave it to `exact` alone."""
    case = ShopCase(prepared(generate("paint", 10, 1), TARDINESS), TARDINESS)
    setups = make_setups([case], ["cqga-plus", "exact"], {"lifetime": [50]}, 1)
    assert [setup.label for setup in setups] == ["cqga-plus", "exact lifetime=50"]


@pytest.mark.parametrize(
    ("shop", "variant", "given", "cores", "expected"),
    [
        (("paint", 120), TARDINESS, {}, 1, True),
        (("paint", 120), TARDINESS, {"window_width": 5}, 1, True),
        (("paint", 120), TARDINESS, {"replace": "worst"}, 8, False),
        (("paint", 60), TARDINESS, {}, 8, False),
        (("paint", 120), Variant(rule="buffered"), {}, 8, False),
        (200, TARDINESS, {}, 8, True),
        (200, TARDINESS, {}, 1, False),
        (200, Variant("flow-time", "buffered"), {}, 8, False),
        (200, Variant("tardiness", "no-idle"), {}, 8, False),
    ],
)
def test_a_timed_solve_takes_windows_only_where_they_pay(shop, variant, given, cores, expected):
    """Small shops, makespans and users who tune the other search keep what they had."""
    shop = generate(*shop, 1) if isinstance(shop, tuple) else lines.with_terms(lines.generate("uniform", shop, 5, 1), 1)
    assert bool(timed_defaults(prepared(shop, variant), variant, "cqga-plus", given, cores > 1)) == expected


def test_exact_searches_a_large_plant_with_windows():
    """The default algorithm has no spaces, and gets them through a search of its own."""
    shop = generate("busy-workshop", 300, 1)
    values = [
        solve(shop, objective="tardiness", time_limit=0.3, params=params).value for params in ({}, {"windows": False})
    ]
    assert values[0] < 0.9 * values[1]


@pytest.mark.parametrize("variant", [{"rule": "buffered"}, {"objective": "flow-time", "rule": "no-idle"}])
def test_windows_are_refused_where_they_cannot_work(variant):
    """A makespan or a line without idling does not fall into parts."""
    shop = "ta001" if "objective" in variant else generate("paint", 10, 1)
    with pytest.raises(InputError, match="needs an objective that sums"):
        solve(shop, **variant, **WINDOWS, generations=1)
