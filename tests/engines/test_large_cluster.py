"""The driver above a simulated Ray, at sizes that no test machine has."""

from unittest import mock

import pandas as pd
import pytest

from benchmarks import large_cluster
from benchmarks.simulated_ray import SimulatedRay
from cqga_dist import sweep
from cqga_dist.engines import demand, placement
from cqga_dist.engines.placement import Room, places
from cqga_dist.engines.rationing import CheckpointRation
from tests.helpers import parts

GB = 10**9


def test_a_crew_looks_at_no_more_nodes_than_it_has_processes():
    """Choosing nodes once took crews × nodes."""
    free = [Room(str(node), 32, 128 * GB) for node in range(100)]
    with mock.patch.object(placement, "place", wraps=placement.place) as place:
        crews = list(places(free, 10**6, 2, GB))
    assert len(crews) == 1600 and all(first.node == second.node for first, second in crews)
    assert max(len(call.args[0]) for call in place.call_args_list) == 2


def test_crews_keep_to_the_cpus_allowed_and_pass_over_nodes_without_memory():
    """A large node that cannot hold the run must not use up the allowance."""
    crews = list(places([Room("large", 64, GB), Room("roomy", 8, 99 * GB)], 5, 2, 2 * GB))
    assert {room.node for rooms in crews for room in rooms} == {"roomy"}
    assert sum(room.cpus for rooms in crews for room in rooms) == 5


def test_checkpoints_get_a_quarter_of_the_driver_s_time(monkeypatch):
    """Slow ones must come more rarely, and a grant that brings none must cost nothing."""
    clock = [0.0]
    monkeypatch.setattr("cqga_dist.engines.rationing.time", mock.Mock(monotonic=lambda: clock[0]))
    ration = CheckpointRation()
    for _ in range(10_000):
        ration.settle(granted := ration.grant(), None)
        assert granted
    saved = 0
    for clock[0] in range(1000):
        if granted := ration.grant():
            ration.settle(granted, 2.0)
            saved += 1
    assert saved == pytest.approx(1000 / 4 / 2, abs=4)


@pytest.mark.slow
@pytest.mark.parametrize(("cpus", "asked"), [(None, 4096), (5000, 5000)])
def test_the_autoscaler_is_asked_for_more_than_4096_cores_only_by_cpus(tmp_path, cpus, asked):
    """The limit guards a cloud bill, and a user must be able to lift it."""
    cluster = SimulatedRay(32, large_cluster.COSTS, None, 0)

    def stop(_, wanted):
        raise LookupError(wanted)

    with (
        cluster.in_place_of_ray(),
        mock.patch.object(demand.Demand, "request", stop),
        pytest.raises(LookupError) as end,
    ):
        sweep("ta001", replications=9000, cpu_time=60, address="simulated", cpus=cpus, output=tmp_path)
    assert end.value.args == (asked,)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["tasks", "actors"])
def test_every_run_ends_once_on_a_cluster_of_several_hundred_crews(engine, monkeypatch):
    """From 200 crews on, the driver waits, surveys and slices in other ways, which no real Ray of a test reaches."""
    monkeypatch.setenv("CQGA_DIST_CHECKPOINT_SECONDS", "8")
    finished, _ = large_cluster.real_run(generations=5)
    monkeypatch.setattr(large_cluster, "real_run", lambda: (finished, 10))
    figures = large_cluster.measure(576 if engine == "actors" else 288, engine, seconds=10, waves=1)
    assert figures["checkpoints"] > 0


def test_rows_go_to_disk_once_there_are_many_even_if_no_tick_comes(tmp_path, monkeypatch):
    """Guards the driver's memory: a large cluster ends tens of thousands of runs between two ticks."""
    monkeypatch.setattr("cqga_dist.experiment.writer._FLUSH_ROWS", 4)
    monkeypatch.setattr("cqga_dist.experiment.recorder.Recorder.tick", lambda *_: None)
    sweep("ta001", replications=10, generations=1, engine="local", output=tmp_path)
    assert sorted(len(pd.read_parquet(part)) for part in parts(tmp_path)) == [2, 4, 4]
