"""Who hears whom, who is replaced, and searches that run as islands."""

import json
import logging
from dataclasses import dataclass

import numpy as np
import pytest

from cqga_dist import InputError, Problem, Variant, load_results, solve, sweep, verify
from cqga_dist.algorithms import registry
from cqga_dist.algorithms.flow_time.search.space import FlowTimeSpace
from cqga_dist.algorithms.kernels.gate import ONE
from cqga_dist.algorithms.lines.search.spaces import BlockingSpace, BufferedSpace
from cqga_dist.algorithms.operators.position_qubits import PositionQubits, QubitParameters
from cqga_dist.algorithms.shared.cooperation import Cooperation
from cqga_dist.algorithms.shared.interface import JOB, Arrivals, Member, Report
from cqga_dist.catalogue import taillard
from cqga_dist.islands.pairs import shared_orders_for
from cqga_dist.islands.replacement import Replacement, matches
from cqga_dist.islands.topology import heard_by
from examples.hill_climber import HillClimber
from tests.helpers import rows

CLIMBER = "examples.hill_climber:HillClimber"
SCORES = [50, 10, 70, 20, 30, 80, 40, 60]
ONCE = {"instances": "ta031", "replications": 1, "generations": 30, "engine": "local"}
FLOW = Problem.from_times(taillard.load("ta031").ticks, Variant("flow-time"))


@pytest.mark.parametrize(
    ("topology", "heard"),
    [("ring", [[2], [0], [1]]), ("cube", [[1, 2], [0], [0]]), ("all", [[1, 2], [0, 2], [0, 1]]), ("none", [[]] * 3)],
)
def test_each_topology_of_three_pairs(topology, heard):
    assert [list(heard_by(pair, 3, topology)) for pair in range(3)] == heard
    assert not heard_by(0, 1, topology)


@pytest.mark.parametrize(
    ("topology", "replace", "copied"),
    [
        ("all", "worst", {5: 1, 2: 3}),
        ("ring", "worst", {5: 3, 2: 1}),
        ("none", "worst", {5: 4, 2: 3}),
        ("all", "beaten", dict.fromkeys([0, 2, 3, 4, 5, 6, 7], 1)),
        ("ring", "beaten", {0: 1, 2: 1, 3: 1, 4: 3, 5: 3, 6: 4, 7: 4}),
    ],
)
def test_who_copies_whom(topology, replace, copied):
    assert matches(SCORES, Cooperation(topology, replace, share=0.25)) == copied


def test_equals_replace_nobody():
    assert matches([7] * 8, Cooperation()) == {}


def walking(*members):
    return [Report(member, member, 0) for member in members]


@pytest.mark.parametrize(("best", "copied"), [(3, Member(3, b"built")), (2, Member(5, b""))])
def test_a_builder_is_never_replaced_and_is_copied_only_while_it_leads(best, copied):
    builders = [report._replace(builds=True) for report in walking(Member(3, b"built"), Member(99, b""))]
    walkers = [Report(Member(best, b""), Member(value, b""), 0) for value in (5, 6)]
    assert Replacement(Cooperation(), 4, 0).takeovers(1, builders + walkers) == {3: copied}


def test_the_mean_since_the_last_replacement_decides():
    replacement = Replacement(Cooperation(interval=2), 2, 0)
    assert replacement.takeovers(1, walking(Member(1, b"a"), Member(9, b"b"))) == {}
    assert replacement.takeovers(2, walking(Member(5, b"c"), Member(4, b"d"))) == {1: Member(5, b"c")}


def test_the_interval_grows_with_age():
    replacement, orders = (
        Replacement(Cooperation(interval=2, slowing=0.5), 2, 0),
        walking(Member(1, b""), Member(2, b"")),
    )
    assert [age for age in range(1, 20) if replacement.takeovers(age, orders)] == [2, 4, 6, 9, 13, 19]


def test_a_replaced_space_walks_on_from_its_new_order():
    parameters = FlowTimeSpace.Parameters(temperature=0)
    leader, laggard = (FlowTimeSpace(FLOW, parameters, seed) for seed in (1, 2))
    for _ in range(20):
        order = leader.evolve(leader.explore(Arrivals(leader.report().best))).best
    assert laggard.report().worst.value > order.value
    standing = laggard.explore(Arrivals(order, takeover=order))
    assert np.frombuffer(standing, np.int64)[0] == order.value
    assert laggard.evolve(standing).worst.value <= order.value


@pytest.mark.parametrize(
    ("pairs", "settings", "builders"),
    [(1, {}, []), (2, {}, [0]), (8, {}, [0, 4]), (8, {"builders": 0}, []), (8, {"replace": "nobody"}, [])],
)
@pytest.mark.slow
def test_which_pairs_of_a_line_only_build(pairs, settings, builders):
    problem = Problem.from_times(taillard.load("ta051").ticks, Variant(rule="buffered"))
    spaces = [BufferedSpace(problem, BufferedSpace.Parameters(**settings), pair) for pair in range(pairs)]
    for pair, space in enumerate(spaces):
        space.take_role(pair, pairs)
    before = spaces[0].report().best
    reports = [space.evolve(space.explore(Arrivals(before))) for space in spaces]
    assert [pair for pair, report in enumerate(reports) if report.builds] == builders
    assert problem.cost(reports[0].best.jobs()) == reports[0].best.value < before.value


@pytest.mark.parametrize(("topology", "heard"), [("all", b"0145"), ("ring", b"01"), ("none", b"")])
def test_a_pair_gets_the_shared_orders_of_those_that_it_hears(topology, heard):
    reports = [Report(Member(0, b""), Member(0, b""), 0, shared_orders=(b"%d" % space,)) for space in range(6)]
    assert b"".join(shared_orders_for(1, reports, topology)) == heard


@pytest.mark.slow
@pytest.mark.parametrize(("pairs", "topology", "teaches"), [(2, "all", True), (2, "none", False), (1, "all", False)])
def test_blocking_spaces_teach_each_order_once_and_learn_prices_from_it(pairs, topology, teaches):
    problem = Problem.from_times(taillard.load("ta081").ticks, Variant(rule="blocking"))
    teacher, pupil = (BlockingSpace(problem, BlockingSpace.Parameters(topology=topology), seed) for seed in (1, 2))
    teacher.take_role(0, pairs)
    best = teacher.report().best
    shared_orders = [
        shared_order for _ in range(9) for shared_order in teacher.evolve(teacher.explore(Arrivals(best))).shared_orders
    ]
    assert len(set(shared_orders)) == len(shared_orders)
    pupil.explore(Arrivals(best, shared_orders=tuple(shared_orders)))
    assert pupil._beams.prices.values.any() == teaches


def test_qubits_learn_the_guide_s_bands_and_keep_their_norm():
    qubits = PositionQubits(FLOW, QubitParameters(bands=10, rotation=0.02), 1)
    guide = np.arange(50, dtype=JOB)[::-1].copy()
    for _ in range(3000):
        qubits.learn(guide)
    chances = (qubits.amplitudes / ONE) ** 2
    assert np.allclose(chances.sum(axis=1), 1, atol=1e-3)
    assert chances[guide, np.arange(50) // 5].min() > 0.9


def test_qubits_that_know_a_good_order_rebuild_better_than_blank_ones():
    good, values = np.array(solve("ta031", objective="flow-time").sequence, JOB), []
    for rotation in 0, 0.05:
        qubits = PositionQubits(FLOW, QubitParameters(bands=25, rotation=rotation, rebuilds=300), 1)
        for _ in range(3000):
            qubits.learn(good)
        values.append(FLOW.cost(qubits.improved(np.arange(50, dtype=JOB))))
    assert values[1] < values[0] < FLOW.cost(np.arange(50))


@pytest.mark.slow
def test_each_choice_changes_the_run_and_replays(tmp_path):
    arguments = ONCE | {"instances": "ta071", "generations": 12, "objective": "flow-time", "algorithm": "cqga-plus"}
    changes = [{"replace": ["nobody", "worst", "beaten", "random"]}, {"quantum": "on"}, {"steps": 2}]
    changes += [{"replace": "worst", "topology": "all", "interval": [1, 2]}, {"steps": 2, "learnt": 7}]
    for params in changes:
        sweep(**arguments, pairs=3, params=params, stop_at_optimum=False, output=tmp_path)
    assert load_results(tmp_path).evaluations.nunique() == 9
    assert verify(tmp_path, replay=True).ok


@pytest.mark.parametrize("algorithm", [CLIMBER, "vns", "tmiig", "ig"])
def test_a_search_runs_as_islands_and_replays(algorithm, tmp_path):
    sweep(**ONCE | {"instances": "ta081", "generations": 3}, algorithm=algorithm, output=tmp_path)
    sweep(**ONCE | {"instances": "ta081", "generations": 3}, algorithm=algorithm, pairs=2, output=tmp_path)
    alone, islands = load_results(tmp_path).itertuples()
    assert (islands.config, islands.pairs) == (f"{algorithm} pairs=2", 2)
    assert islands.evaluations > 3 * alone.evaluations
    assert "replace" in json.loads(islands.params) and "replace" not in json.loads(alone.params)
    assert verify(tmp_path, replay=True).ok


@pytest.mark.parametrize("algorithm", [CLIMBER, "vns", "tmiig", "ig"])
def test_a_search_goes_on_from_an_adopted_order(algorithm):
    found, good = registry.find(algorithm, FLOW.variant), solve("ta031", objective="flow-time")
    search = found.factory(FLOW, found.parameters({}, 50), 1)
    search.adopt(good.sequence)
    search.step()
    assert FLOW.cost(search.best) == good.value


def test_climbers_that_cooperate_beat_those_that_do_not(tmp_path):
    params = {"replace": ["worst", "nobody"], "tries": 10}
    sweep(**ONCE | {"replications": 4}, algorithm=CLIMBER, pairs=4, params=params, output=tmp_path)
    values = load_results(tmp_path).pivot(index="replication", columns="config", values="value")
    assert (values[f"{CLIMBER} tries=10 pairs=4"] < values[f"{CLIMBER} tries=10 replace=nobody pairs=4"]).all()


def test_a_user_s_islands_go_on_from_a_checkpoint(tmp_path, monkeypatch):
    arguments = ONCE | {"algorithm": CLIMBER, "pairs": 2, "generations": 200, "params": {"tries": 20}}
    expected = rows(sweep(**arguments, output=tmp_path / "undisturbed").folder)
    monkeypatch.setenv("CQGA_DIST_CHECKPOINT_SECONDS", "0.02")

    def interrupt(progress):
        if progress.fraction > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(**arguments, output=tmp_path / "resumed", on_progress=interrupt)
    monkeypatch.setattr(HillClimber, "__init__", None)
    assert rows(sweep(**arguments, output=tmp_path / "resumed").folder) == expected


def test_beside_cqga_a_baseline_stays_alone_as_released_until_asked(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    sweep(**ONCE, algorithm="cqga,vns", pairs=2, output=tmp_path)
    assert "vns runs alone" in caplog.text
    assert sweep(**ONCE, algorithm="vns", output=tmp_path).new_runs == 0
    assert sweep(**ONCE, algorithm="cqga,vns", pairs=2, params={"replace": "worst"}, output=tmp_path).new_runs == 1
    assert sweep(**ONCE, algorithm="vns", params={"replace": "worst"}, output=tmp_path).new_runs == 1
    assert load_results(tmp_path).config.tolist() == ["cqga pairs=2", "vns", "vns pairs=1", "vns pairs=2"]


def test_a_user_s_own_parameter_keeps_its_meaning(monkeypatch):
    @dataclass(frozen=True)
    class Parameters(HillClimber.Parameters):
        interval: int = 5

    monkeypatch.setattr(HillClimber, "Parameters", Parameters)
    assert solve("ta001", algorithm=CLIMBER, generations=1, params={"interval": 7}).evaluations == 101
    with pytest.raises(InputError, match="islands have a parameter interval"):
        solve("ta001", algorithm=CLIMBER, generations=1, pairs=2)


def test_a_search_without_adopt_is_told_what_it_lacks():
    with pytest.raises(InputError, match=r"adopt\(order\)"):
        solve("ta001", algorithm="tests.user_algorithms:InOrder", pairs=2)
