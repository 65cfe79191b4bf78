import dataclasses
import math

import pytest
from numba.core import event

from cqga_dist import Variant
from cqga_dist.algorithms import registry
from cqga_dist.algorithms.shared.interface import Arrivals, Member, Report
from cqga_dist.catalogue import taillard
from cqga_dist.engines.configurations import make_setups
from cqga_dist.islands.coordinator import Coordinator
from cqga_dist.islands.host import LocalHosts
from cqga_dist.islands.pairs import compete, migrate
from cqga_dist.islands.spec import Finished, Snapshot, StopRule
from cqga_dist.islands.warm_up import warm_up
from cqga_dist.problems.shops import ShopCase
from tests.oracles import FORMS


def member(makespan):
    return Member(makespan, bytes([makespan]))


REPORTS = [Report(member(best), member(best + 50), 0) for best in (12, 11, 22, 23, 5, 6)]


def specs(algorithm="cqga", pairs=1, count=1, generations=25, instance="ta031", objective="makespan"):
    setup = make_setups([ShopCase(taillard.load(instance), Variant(objective))], [algorithm], {}, pairs)[0]
    return [setup.planned_run(str(index), 0, index, StopRule(generations)).spec for index in range(count)]


def essence(outcome):
    return outcome.sequence, outcome.generations, outcome.evaluations, [step[::2] for step in outcome.trace]


def finish(admit, width=math.inf, hosts=None):
    coordinator = Coordinator(hosts or LocalHosts(), width)
    outcomes = coordinator.advance(math.inf, admit).outcomes
    while len(outcomes) < len(admit):
        outcomes += coordinator.advance(math.inf).outcomes
    return {outcome.run_id: essence(outcome) for outcome in outcomes}


def test_each_space_competes_with_its_own_rival():
    assert compete([b"a", b"b", b"c", b"d"]) == [b"b", b"a", b"d", b"c"]


def test_migration_swaps_best_and_worst_within_a_pair():
    assert migrate(REPORTS[:2], swap=True, topology="ring") == [
        Arrivals(member(11), (member(11), member(61))),
        Arrivals(member(11), (member(12), member(62))),
    ]
    assert [arrival.guide.value for arrival in migrate(REPORTS, swap=True, topology="none")] == [11, 11, 22, 22, 5, 5]


def test_the_ring_offers_each_best_to_the_next_pair():
    arrivals = migrate(REPORTS, swap=False, topology="ring")
    assert [arrival.visitor.value for arrival in arrivals] == [5, 5, 11, 11, 22, 22]
    assert [arrival.guide.value for arrival in arrivals] == [5, 5, 11, 11, 5, 5]


@pytest.mark.parametrize(("algorithm", "exchanges"), [("cqga", 2), ("cqga-plus", 1), ("vns", 1)])
def test_the_whole_batch_shares_the_exchanges_of_a_generation(algorithm, exchanges):
    class Counting(LocalHosts):
        def send(self, action, requests):
            actions.append(action)
            super().send(action, requests)

    actions = []
    finish([(spec, None) for spec in specs(algorithm, count=4, generations=3, objective="flow-time")], hosts=Counting())
    assert actions == ["start", *["step"] * exchanges * 3, "drop"]


@pytest.mark.parametrize("seconds", [0, math.inf])
def test_runs_of_any_kind_and_length_share_staggered_messages(seconds):
    class Parallel(LocalHosts):
        in_parallel = True

    kinds = [(algorithm, generations) for generations in (1, 4, 9) for algorithm in ("cqga", "cqga", "cqga-plus")]
    runs = [specs(name, generations=count, objective="flow-time")[0] for name, count in kinds]
    admit = [(dataclasses.replace(spec, run_id=str(index), replication=index), None) for index, spec in enumerate(runs)]
    coordinator = Coordinator(Parallel())
    outcomes = coordinator.advance(seconds, admit).outcomes
    while len(outcomes) < len(admit):
        outcomes += coordinator.advance(seconds).outcomes
    assert {outcome.run_id: essence(outcome) for outcome in outcomes} == finish(admit, width=1)


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["cqga", "cqga-plus"])
@pytest.mark.parametrize("pairs", [1, 3])
@pytest.mark.parametrize("objective", FORMS)
def test_batch_size_changes_nothing(algorithm, pairs, objective):
    admit = [(spec, None) for spec in specs(algorithm, pairs, count=5, generations=12, objective=objective)]
    alone = finish(admit, width=1)
    assert finish(admit, width=2) == finish(admit[::-1]) == alone
    assert len({str(result) for result in alone.values()}) == 5


@pytest.mark.parametrize("algorithm", [name for name in registry.BUILT_IN if name not in ("exact", "neh")])
@pytest.mark.parametrize("objective", FORMS)
def test_a_run_resumed_from_any_snapshot_equals_an_unbroken_one(algorithm, objective):
    (spec,) = specs(algorithm, generations=12, objective=objective)
    coordinator = Coordinator(LocalHosts(), checkpoint_seconds=0)
    outcomes = coordinator.advance(0, [(spec, None)]).outcomes
    while not isinstance(outcomes[-1], Finished):
        outcomes += coordinator.advance(0).outcomes
    snapshots, unbroken = outcomes[:-1], finish([(spec, None)])
    assert len(snapshots) == 11 and all(isinstance(snapshot, Snapshot) for snapshot in snapshots)
    assert all(finish([(spec, snapshot)]) == unbroken for snapshot in snapshots)


def test_what_cannot_be_saved_goes_on_unsaved():
    coordinator = Coordinator(LocalHosts(), checkpoint_seconds=0)
    outcomes = coordinator.advance(0, [(specs("tests.user_algorithms:Unpicklable", generations=3)[0], None)]).outcomes
    assert [type(outcome) for outcome in outcomes + coordinator.advance(math.inf).outcomes] == [Finished]


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", registry.BUILT_IN)
@pytest.mark.parametrize("objective", FORMS)
def test_nothing_compiles_on_a_run_s_clock(algorithm, objective):
    warm_up(registry.find(algorithm, Variant(objective)))
    with event.install_recorder("numba:compiler_lock") as recorder:
        finish([(specs(algorithm, generations=150, instance="ta051", objective=objective)[0], None)])
    assert not recorder.buffer
