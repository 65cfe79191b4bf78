"""Any islands on any graph, and the table of what they did."""

import pandas as pd
import pytest

from benchmarks import classical_shops, plant_shops
from cqga_dist import InputError, Variant, load_islands, load_results, solve, sweep, verify
from cqga_dist.catalogue import taillard
from cqga_dist.engines.configurations import make_setups
from cqga_dist.islands.coordinator import Coordinator
from cqga_dist.islands.host import LocalHosts
from cqga_dist.islands.spec import Finished, StopRule
from cqga_dist.problems.shops import ShopCase
from cqga_dist.problems.sources import no_source
from cqga_dist.problems.users_case import UsersCase
from tests import user_problems as problems
from tests.helpers import run

LOCAL = {"engine": "local", "replications": 1, "stop_at_optimum": False}


def last_of_each(folder):
    log = load_islands(folder)
    return log[log.generation == log.generation.max()].set_index("island")


@pytest.mark.parametrize("lag", [0, 1, 4])
def test_migrants_follow_the_graph_the_interval_and_the_lag(tmp_path, lag):
    """Guards each migrant's sender, its day of leaving and its day of arrival."""
    params = {"topology": {0: [1, 2], 2: [1]}, "migrants": 2, "interval": 3, "lag": lag}
    sweep("ta001", algorithm=problems.Diarist, params=params, generations=9, output=tmp_path, **LOCAL)
    last = last_of_each(tmp_path)
    sent = [generation for generation in (3, 6) if generation + lag < 9]
    for island, senders in {0: [], 1: [0, 2], 2: [0]}.items():
        assert last.arrivals[island] == [[day + lag, sender, day] for day in sent for sender in senders for _ in "12"]
        # It takes one of each two.
        assert list(last.migrants_from[island]) == [{"island": sender, "count": len(sent)} for sender in senders]
    assert set(last.islands) == {3} and verify(tmp_path, replay=True).ok


@pytest.mark.parametrize("lag", [0, 2])
def test_users_searches_compete_with_their_rivals(tmp_path, lag):
    """Guards the paper's count of beaten rivals. An odd last island has no rival."""
    sweep("ta001", algorithm=problems.Diarist, islands=3, params={"lag": lag}, generations=4, output=tmp_path, **LOCAL)
    contests = last_of_each(tmp_path).contests
    assert contests[2] == []
    for island in 0, 1:
        assert [generation for generation, _, _ in contests[island]] == list(range(lag, 4))
        for generation, wins, rivals in contests[island]:
            assert rivals == [10 * (generation - lag) + 1 - island + 2 * member for member in range(3)]
            own = [10 * generation + island + 2 * member for member in range(3)]
            assert wins == [sum(rival > value for rival in rivals) for value in own]


def test_each_island_has_its_own_algorithm_and_parameters(tmp_path):
    """Guards that a list in Python and the command line's spelling are the same runs."""
    islands = ["cqga", ("ig", {"removed": 2}), problems.Swapper]
    sweep("ta031", islands=islands, params={"interval": 2}, generations=8, output=tmp_path, **LOCAL)
    again = run("sweep", "--instances", "ta031", "--algorithm", "cqga+ig+tests.user_problems:Swapper", "--set",
                "1.removed=2", "--set", "interval=2", "--generations", 8, "--replications", 1, "--engine", "local",
                "--no-stop-at-optimum", "--output", tmp_path)  # fmt: skip
    assert "0 new runs" in again.stderr
    (row,) = load_results(tmp_path).itertuples()
    assert row.config == "cqga+ig+tests.user_problems:Swapper 1.removed=2 interval=2 islands=3"
    last = last_of_each(tmp_path)
    assert last.algorithm.tolist() == ["cqga", "ig", "tests.user_problems:Swapper"]
    assert last.best[row.best_island] == row.value and last.evaluations.sum() == row.evaluations
    assert last.migrants_taken[2] > 0 and verify(tmp_path, replay=True).ok


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shop", "objective"),
    [
        ("ta031", "makespan"),
        ("ta031", "flow-time"),
        (classical_shops.generate("flexible", 6, 4, 0), "makespan"),
        (classical_shops.generate("hybrid", 16, 3, 0), "makespan"),
        (plant_shops.generate("workshop", 8, 1), "flow-time"),
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_searches_of_every_encoding_can_share_a_run(tmp_path, shop, objective):
    """Guards migrants between orders of jobs, lists of operations and plans."""
    islands = ["cqga", "cqga-plus", "ga", "ig", "gasa", "hpso"]
    if not isinstance(shop, str):
        islands[4:] = [("cqga", {"genes": "operations"}), (problems.OperationShuffler, {"machines": True})]
    arguments = {"params": {"interval": 1, "topology": "all", "migrants": 2}, "reference_time_limit": 0}
    sweep([shop], objective=objective, islands=islands, generations=4, **arguments, output=tmp_path, **LOCAL)
    assert verify(tmp_path, replay=True).ok and (last_of_each(tmp_path).migrants_taken > 0).sum() >= 3


class Parallel(LocalHosts):
    """Its answers are late, as those of actors are."""

    in_parallel = True
    most_ahead = 0

    def receive(self):
        self.most_ahead = max(self.most_ahead, len(self._answers))
        return super().receive()


def essence(outcomes):
    (done,) = (outcome for outcome in outcomes if isinstance(outcome, Finished))
    return done.best, done.front, done.generations, done.evaluations, done.best_island, done.log, done.senders


def to_the_end(coordinator, spec, snapshot=None):
    outcomes = coordinator.advance(0, [(spec, snapshot)]).outcomes
    while not any(isinstance(outcome, Finished) for outcome in outcomes):
        outcomes += coordinator.advance(0).outcomes
    return outcomes


@pytest.mark.parametrize("problem", [None, "Displacement", "TwoWays", "Noisy"])
@pytest.mark.parametrize("stop", [StopRule(14), StopRule(evaluations=9000)], ids=["generations", "evaluations"])
@pytest.mark.slow
def test_running_ahead_and_checkpoints_change_nothing(problem, stop):
    """Guards the replay of lagged islands, from their seeds and from every snapshot."""
    case = ShopCase(taillard.load("ta001"), Variant())
    case = UsersCase(f"tests.user_problems:{problem}", no_source(), {}) if problem else case
    settings = {"lag": [3], "interval": [2], "islands": [4], "0.population": [20]}
    (setup,) = make_setups([case], ["cqga+ig"], settings, 1)
    spec = setup.planned_run("run", 0, 0, stop, is_recorded=True).spec
    plain = essence(to_the_end(Coordinator(LocalHosts()), spec))
    assert essence(to_the_end(Coordinator(hosts := Parallel()), spec)) == plain and hosts.most_ahead >= 4
    snapshots = to_the_end(Coordinator(Parallel(), checkpoint_seconds=0), spec)[:-1]
    assert snapshots and all(
        essence(to_the_end(Coordinator(LocalHosts()), spec, one)) == plain for one in snapshots[:4]
    )


def test_the_log_is_bounded_and_ends_with_the_run(tmp_path):
    """Guards the thinning, and the paper's own pairs in the table."""
    sweep("ta001", generations=3001, pairs=2, params={"population": 20}, output=tmp_path, **LOCAL)
    log, (row,) = pd.read_parquet(tmp_path / "_islands"), load_results(tmp_path).itertuples()
    generations = sorted(set(log.generation))
    assert 25 < len(generations) <= 50 and generations[:5] == [0, 1, 2, 3, 4] and generations[-1] == 3001
    first, last = (log[log.generation == generation] for generation in (0, 3001))
    assert first.diversity.between(0.8, 1.2).all() and (last.diversity < 0.6).all()
    assert (log["mean"] >= log.best).all() and log.best.min() == row.value
    assert set(log.island[log.found_best]) == {row.best_island}
    heard = [{sender["island"] for sender in senders} for senders in last.migrants_from]
    assert all(island ^ 1 in senders and island not in senders for island, senders in enumerate(heard))


def test_a_stretched_interval_is_named_and_the_exact_one_offered(caplog):
    """Guards the note against runs in which `slowing` changes nothing."""
    arguments = {"algorithm": problems.Swapper, "pairs": 2}
    solve("ta011", **arguments, params={"interval": 5}, generations=100)
    solve("ta011", **arguments, params={"interval": 5, "slowing": 0}, generations=200)
    assert not caplog.text
    solve("ta011", **arguments, params={"interval": 5}, generations=200)
    assert "interval=5 holds only up to generation 100" in caplog.text and "--set slowing=0" in caplog.text


def test_a_list_of_configurations_is_swept(tmp_path):
    """Guards both spellings, which once ended in a traceback."""
    sweep(
        "ta001",
        algorithm="ig",
        params=[{"removed": 2}, {"temperature": [1, 2]}],
        generations=1,
        output=tmp_path,
        **LOCAL,
    )
    sweep("ta001", algorithm=[("ig", {"removed": 3}), "vns"], generations=1, output=tmp_path, **LOCAL)
    expected = {"ig removed=2", "ig temperature=1.0", "ig temperature=2.0", "ig removed=3", "vns"}
    assert set(load_results(tmp_path).config) == expected


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"params": {"topology": "0>1 1>7"}, "islands": 3}, "names island 7"),
        ({"params": {"topology": "0>0"}}, "sends to itself"),
        ({"params": {"topology": "rong"}, "islands": 3}, "a topology is ring"),
        ({"algorithm": "cqga+exact"}, "cannot be an island"),
        ({"algorithm": "cqga+ig+vns", "islands": 2}, "need as many islands"),
        ({"algorithm": "cqga+ig", "params": {"2.removed": 2}}, "unknown parameter"),
        ({"islands": 4, "params": {"ring_interval": 2}}, "unknown parameter"),
        ({"islands": 5000}, "from 1 to 1,024"),
        ({"islands": []}, "a list of islands"),
        ({"algorithm": [{"algorithm": "ig"}]}, "as a pair"),
        ({"params": [3]}, "must map names to values"),
    ],
)
def test_islands_that_cannot_be_are_refused(tmp_path, arguments, cause):
    """Guards against a setting that would be ignored."""
    with pytest.raises(InputError, match=cause):
        sweep("ta001", generations=1, output=tmp_path, **arguments, **LOCAL)
