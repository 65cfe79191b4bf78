"""Several real Ray nodes on loopback, and what goes wrong on them."""

import contextlib
import functools
import os
import shutil
import signal
import socket
import threading
import time
from unittest import mock

import psutil
import pytest
import ray
from ray.autoscaler.sdk import request_resources
from ray.cluster_utils import Cluster
from ray.experimental import internal_kv

from benchmarks import classical_shops, plant_shops
from cqga_dist import CqgaError, InputError, load_islands, load_results, read_instance, solve, sweep
from cqga_dist.engines.demand import Demand, standing_request
from cqga_dist.engines.ray_internals import without_api_server
from cqga_dist.engines.single import SingleRun
from tests import user_problems as problems
from tests.experiment import test_constrained_sweeps as constrained
from tests.experiment import test_plants as plants
from tests.helpers import ROOT, alive, descendants, rows, run_as_process, wait_until

# One test process runs this whole file, so that the cluster starts once.
pytestmark = [pytest.mark.xdist_group("cluster"), pytest.mark.slow]
STUDY = {"instances": "ta031", "replications": 4, "generations": 400}
NODE = {"num_cpus": 2, "memory": 2 * 10**9, "object_store_memory": 100_000_000, "node_ip_address": "127.0.0.1"}


@pytest.fixture(scope="module")
def cluster():
    with without_api_server():
        cluster = Cluster(initialize_head=True, head_node_args=NODE | {"include_dashboard": False})
    ray.init(cluster.address, log_to_driver=False)
    yield cluster
    ray.shutdown()
    cluster.shutdown()


@pytest.fixture(autouse=True)
def short_slices(monkeypatch):
    """The driver hears of a run sooner, so short runs last long enough to be disturbed."""
    monkeypatch.setattr("cqga_dist.engines.crew._SLICE_SECONDS", 0.2)
    monkeypatch.setattr("cqga_dist.engines.crew._LONG_SLICE_SECONDS", 0.2)


@pytest.fixture
def add_node(cluster):
    def add(**changes):
        added.append(cluster.add_node(**NODE | changes))
        return added[-1]

    added = []
    yield add
    for node in added:
        if node in cluster.worker_nodes:
            cluster.remove_node(node)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    return rows(sweep(**STUDY, engine="local", output=tmp_path_factory.mktemp("undisturbed")).folder)


def once_under_way(action, fraction=0):
    pending = [action]

    def on_progress(progress):
        if pending and progress.fraction > fraction:
            pending.pop()()

    return on_progress


def processes_of(node):
    raylet = psutil.Process(node.all_processes["raylet"][0].process.pid)
    return [raylet, *descendants(raylet.pid)]


def send(processes, number):
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.send_signal(number)


def hosts(folder):
    return [set(own) for own in load_results(folder).hosts]


@pytest.mark.parametrize(
    "change",
    [{"pairs": 3}, {"pairs": 2, "objective": "flow-time"}, {"rule": "blocking", "generations": 8}],
    ids=str,
)
def test_all_engines_give_the_same_rows(cluster, tmp_path, change):
    arguments = {"algorithm": "cqga,cqga-plus,tmiig", "replications": 2, "generations": 25} | change
    local, tasks, actors = (
        rows(sweep("ta011,ta051", **arguments, engine=engine, output=tmp_path / engine).folder)
        for engine in ("local", "tasks", "actors")
    )
    assert local == tasks == actors and len(local) == 12


@pytest.mark.parametrize(("engine", "cpus"), [("tasks", 20 + 20), ("actors", 2 * 20 + 20)])
def test_a_sweep_asks_the_autoscaler_for_its_demand_and_withdraws_it(cluster, tmp_path, monkeypatch, engine, cpus):
    asked = []

    def record(num_cpus):
        asked.append(num_cpus)
        request_resources(num_cpus=num_cpus)

    monkeypatch.setattr("cqga_dist.engines.demand.request_resources", record)
    sweep("ta001", algorithm="cqga,ga", replications=20, generations=1, engine=engine, output=tmp_path)
    assert (asked[0], asked[-1]) == (cpus, 0)


def test_solve_on_actors(cluster):
    found = [solve("ta031", algorithm="cqga", generations=20, engine=engine) for engine in ("local", "actors")]
    assert found[0].sequence == found[1].sequence


@pytest.mark.parametrize(
    ("engine", "victim", "number"),
    [
        ("actors", "SpaceActor", signal.SIGKILL),
        ("actors", "CoordinatorActor", signal.SIGKILL),
        ("tasks", "TaskWorker", signal.SIGKILL),
        ("actors", "SpaceActor", signal.SIGSTOP),
    ],
)
def test_a_dead_or_hung_process_is_replaced(
    cluster, tmp_path, undisturbed, caplog, monkeypatch, engine, victim, number
):
    monkeypatch.setenv("CQGA_DIST_HANG_SECONDS", "4")
    # One case goes on from checkpoints; the others start again from their seeds.
    if victim == "CoordinatorActor":
        monkeypatch.setenv("CQGA_DIST_CHECKPOINT_SECONDS", "0.5")
    hit = []

    def strike():
        hit.extend(descendants(title=f"ray::{victim}")[: 1 if engine == "actors" else 2])
        send(hit, number)

    sweep(**STUDY, engine=engine, output=tmp_path, on_progress=once_under_way(strike, 0.3))
    assert "will be retried" in caplog.text and rows(tmp_path) == undisturbed
    wait_until(lambda: not any(map(alive, hit)), 30)


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "silent"])
def test_a_lost_node_s_runs_are_retried(add_node, tmp_path, undisturbed, caplog, monkeypatch, number):
    monkeypatch.setenv("CQGA_DIST_HANG_SECONDS", "4")
    node, hit = add_node(), []

    def strike(progress):
        busy = descendants(processes_of(node)[0].pid, "ray::CoordinatorActor.advance") if not hit else []
        if busy:
            hit.extend(processes_of(node))
            send(hit, number)

    try:
        sweep(**STUDY, output=tmp_path, on_progress=strike)
    finally:
        send(hit, signal.SIGKILL)
    assert "will be retried" in caplog.text and rows(tmp_path) == undisturbed


def test_a_joining_node_gets_work(add_node, tmp_path, monkeypatch):
    # All four runs are in one batch when the node joins, so it gets work only if that batch is shared.
    monkeypatch.setattr("cqga_dist.engines.scheduler._WORTH_SHARING_SECONDS", 0)
    sweep("ta081", replications=4, budget_scale=0.004, output=tmp_path / "joined", on_progress=once_under_way(add_node))
    assert len(set.union(*hosts(tmp_path / "joined"))) == 2


def test_pairs_span_nodes_even_if_one_answers_late(add_node, tmp_path):
    raylet = processes_of(add_node())[:1]
    wait_until(lambda: ray.available_resources().get("CPU") == 4)
    send(raylet, signal.SIGSTOP)
    threading.Timer(2, send, [raylet, signal.SIGCONT]).start()
    for engine in "actors", "local":
        sweep("ta031", replications=1, generations=30, pairs=2, engine=engine, output=tmp_path / engine)
    assert len(hosts(tmp_path / "actors")[0]) == 2 and rows(tmp_path / "actors") == rows(tmp_path / "local")


def test_a_run_that_kills_its_worker_is_singled_out(cluster, tmp_path):
    with pytest.raises(CqgaError, match=r"1 run failed(.|\n)*ta011"):
        sweep("ta001,ta011,ta021", algorithm="tests.user_algorithms:CrashesOnTenMachines", replications=1,
              generations=2, output=tmp_path)  # fmt: skip
    assert set(load_results(tmp_path).instance) == {"ta001", "ta021"}


def test_a_run_too_large_for_every_node_is_refused(cluster, tmp_path):
    with pytest.raises(InputError, match="largest node"):
        sweep("ta111", replications=1, generations=1, address=cluster.address, output=tmp_path)


def tiny_sweep(address, folder, *more, **environment):
    arguments = ["--instances", "ta001", "--replications", 1, "--generations", 2, "--address", address]
    return run_as_process("sweep", *arguments, *more, cwd=folder, **environment)


def test_a_user_s_module_is_sent_to_the_cluster(cluster, tmp_path):
    shutil.copy(ROOT / "examples" / "hill_climber.py", tmp_path / "mine.py")
    result = tiny_sweep(cluster.address, tmp_path, "--algorithm", "mine:HillClimber", "--set", "tries=7")
    assert result.returncode == 0, result.stderr
    assert load_results(tmp_path / "results" / "generations-2").evaluations.tolist() == [15]


def test_wrong_address_and_token(cluster, tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        result = tiny_sweep(f"127.0.0.1:{closed.getsockname()[1]}", tmp_path)
    assert result.returncode == 2 and "no Ray cluster answers" in result.stderr
    result = tiny_sweep(cluster.address, tmp_path, RAY_AUTH_TOKEN="wrong")
    assert result.returncode == 2 and "token is wrong" in result.stderr


def test_a_node_with_another_version_is_refused(cluster, add_node, tmp_path, monkeypatch):
    version = shutil.copytree(ROOT / "cqga_dist", tmp_path / "old" / "cqga_dist") / "version.py"
    version.write_text(version.read_text() + '\n__version__ = "0.0.1"\n')
    with monkeypatch.context() as patch:
        patch.setenv("PYTHONPATH", str(tmp_path / "old") + os.pathsep + os.environ.get("PYTHONPATH", ""))
        add_node()
    result = tiny_sweep(cluster.address, tmp_path)
    assert result.returncode == 2 and "has cqga-dist 0.0.1" in result.stderr


def test_another_program_s_request_and_a_second_sweep_s_both_stand(cluster):
    request_resources(num_cpus=3, bundles=[{"GPU": 1}], bundle_label_selectors=[{}])
    theirs, first, second = standing_request(), Demand(), Demand()
    assert sum(theirs.values()) == 4
    try:
        first.request(10)
        second.request(100)
        assert sum(standing_request().values()) == 114
        first.withdraw()
        assert sum(standing_request().values()) == 104
        second.withdraw()
        assert standing_request() == theirs
        Demand().request(5)
        request_resources(num_cpus=1)
        first.withdraw()
        assert sum(standing_request().values()) == 6
    finally:
        internal_kv._internal_kv_del(b"cqga-dist demand")
        request_resources(num_cpus=0)


def test_inside_the_caller_s_ray_another_address_is_refused(cluster, tmp_path, monkeypatch):
    arguments = {"replications": 1, "generations": 1, "output": tmp_path}
    for address in "127.0.0.1:1", "ray://127.0.0.1:1":
        with pytest.raises(InputError, match=f"already connected to Ray at {cluster.address}"):
            sweep("ta001", **arguments, address=address)
    with monkeypatch.context() as patch, pytest.raises(InputError, match="Ray Client"):
        patch.setattr(ray.util.client.ray, "is_connected", lambda: True)
        sweep("ta001", **arguments)
    assert sweep("ta001", **arguments, address=cluster.address.replace("127.0.0.1", "localhost")).new_runs == 1


def test_a_user_s_islands_have_an_actor_each(cluster, tmp_path):
    arguments = {"algorithm": "examples.hill_climber:HillClimber", "pairs": 2, "replications": 3, "generations": 20}
    actors = set()

    def count(_):
        actors.update(process.pid for process in descendants(title="ray::SpaceActor"))

    sweep("ta031", **arguments, output=tmp_path / "actors", on_progress=count)
    assert len(actors) >= 4
    assert rows(tmp_path / "actors") == rows(sweep("ta031", **arguments, engine="local", output=tmp_path / "a").folder)


def test_windows_give_the_same_rows_on_every_engine_and_after_a_lost_node(cluster, add_node, tmp_path, monkeypatch):
    """Their patches cross both kinds of link, and a checkpoint."""
    monkeypatch.setenv("CQGA_DIST_CHECKPOINT_SECONDS", "0.2")
    node = add_node()
    wait_until(lambda: ray.available_resources().get("CPU") == 4)
    arguments = {"objective": "tardiness", "algorithm": "cqga-plus", "params": {"windows": True}, "pairs": 2}
    arguments |= {"replications": 1, "generations": 120, "reference_time_limit": 0}
    shops = [plant_shops.generate("busy-workshop", 60, 1)]
    losing = once_under_way(lambda: cluster.remove_node(node), 0.2)
    lost = sweep(shops, **arguments, engine="actors", output=tmp_path / "actors", on_progress=losing)
    others = [sweep(shops, **arguments, engine=engine, output=tmp_path / engine) for engine in ("local", "tasks")]
    assert node not in cluster.worker_nodes
    assert plants.comparable(lost.folder) == plants.comparable(others[0].folder) == plants.comparable(others[1].folder)


def test_uncertain_times_give_the_same_rows_on_actors_and_can_be_spread(cluster, tmp_path):
    """Guards the shop and its first plan on their way to the actors, and the fresh scenarios that those share."""
    shop = read_instance(plant_shops.generate("busy-workshop", 12, 1), vary="25%")
    arguments = {"objective": "tardiness", "algorithm": "cqga-plus,cqga", "replications": 1, "generations": 4}
    folders = [
        sweep(shop, **arguments, engine=engine, output=tmp_path / engine).folder for engine in ("actors", "local")
    ]
    assert plants.comparable(folders[0]) == plants.comparable(folders[1])
    spread = solve(shop, objective="tardiness", generations=4, address=cluster.address, cpus=2)
    assert not spread.faults and spread.plan == solve(shop, objective="tardiness", generations=4).plan


def test_a_spread_solve_is_the_run_that_it_names(cluster, add_node):
    add_node()
    wait_until(lambda: ray.available_resources().get("CPU") == 4)
    arguments = {"objective": "flow-time", "algorithm": "cqga-plus", "generations": 15}
    spread = solve("ta101", **arguments, address="auto")
    local = solve("ta101", **arguments, pairs=2, params={"replace": "worst", "topology": "all"})
    assert (spread.pairs, spread.sequence, spread.evaluations) == (2, local.sequence, local.evaluations)


def test_a_spread_solve_survives_a_lost_node_within_its_time(cluster, add_node, caplog):
    node, values = add_node(), []

    def strike(progress):
        values.append((time.monotonic(), progress.value, progress.seconds))
        if progress.seconds > 3 and node in cluster.worker_nodes:
            send(processes_of(node), signal.SIGKILL)
            cluster.remove_node(node)

    wait_until(lambda: ray.available_resources().get("CPU") == 4)
    found = solve(
        "ta101", objective="flow-time", algorithm="cqga-plus", address="auto", time_limit=8, on_progress=strike
    )
    assert "will be retried" in caplog.text and found.status == "time_limit" and not found.faults
    assert found.value <= min(value for _, value, _ in values)
    # A run that began its time again would take 3 s longer, and the new actors' start.
    assert values[-2][2] < 11


def test_all_engines_give_the_same_plans(cluster, tmp_path):
    """Guards plans on their way between actors, with two pairs that replace each other."""
    shared = {"algorithm": "cqga-plus,exact", "pairs": 2, **plants.RUNS}
    local, tasks, actors = (
        plants.comparable(sweep([plants.SHOP], engine=engine, output=tmp_path / engine, **shared).folder)
        for engine in ("local", "tasks", "actors")
    )
    assert local == tasks == actors


def test_actors_breed_the_same_plans(cluster, tmp_path):
    """Guards parents and children on their way between actors."""
    shops = [classical_shops.generate("flexible", 10, 6, 0), classical_shops.generate("hybrid", 16, 5, 0)]
    shared = {"algorithm": "cqga-plus", "pairs": 2, "generations": 12, "replications": 1, "reference_time_limit": 0}
    local, actors = (
        plants.comparable(
            sweep(shops, engine=engine, output=tmp_path / engine, params={"lifetime": 12}, **shared).folder
        )
        for engine in ("local", "actors")
    )
    assert local == actors


def test_actors_give_the_same_rows_under_constraints(cluster, tmp_path):
    """Guards a shop's terms on their way to actors."""
    shared = {"algorithm": "cqga-plus,cqga", **constrained.RUNS}
    local, actors = (
        rows(sweep([constrained.SHOP.instance()], engine=engine, output=tmp_path / engine, **shared).folder)
        for engine in ("local", "actors")
    )
    assert local == actors


def solved_on_two_cores(shop, **arguments):
    """It ends once the islands have reported for half a second, and so waits no longer than their start takes."""
    cancel, reported = threading.Event(), []
    tick = SingleRun.tick

    def watched(single, running):
        running = list(running)
        reported.extend(progress.wall_seconds for run, progress in running if run.spec.algorithm == "cqga-plus")
        if reported and reported[-1] > 0.5:
            cancel.set()
        tick(single, running)

    with mock.patch.object(SingleRun, "tick", watched):
        solution = solve(shop, cpus=2, time_limit=100, cancel=cancel, **arguments)
    assert cancel.is_set() and solution.status == "interrupted" and not solution.faults
    return solution


def test_two_cores_breed_once_the_proof_has_given_its_bound(cluster, caplog):
    """Guards `--cpus` on a job shop that is too large to prove."""
    caplog.set_level("INFO", "cqga_dist")
    solution = solved_on_two_cores("ta21js")
    assert "Spreading over 2 cores" in caplog.text and "beside the proof" not in caplog.text
    assert 1217 <= solution.lower_bound <= 1642 <= solution.value < solution.input_order_value


def test_a_plant_is_spread_over_two_cores(cluster):
    """Guards plans on their way from islands on Ray, and from the proof beside them."""
    solution = solved_on_two_cores(plant_shops.generate("workshop", 30, 1), objective="flow-time")
    assert solution.lower_bound <= solution.value < solution.input_order_value and solution.evaluations > 0


@pytest.mark.parametrize(
    "arguments",
    [
        {"problem": problems.NoisyTwoWays, "algorithm": ["cqga+ig", problems.Swapper], "params": {"lag": 2}},
        {"problem": problems.Sphere, "params": {"interval": 3, "topology": "0>1 1>2 2>3 3-0"}},
    ],
    ids=["noisy front", "vectors"],
)
def test_a_user_s_problem_gives_the_same_rows_and_log_on_every_engine(add_node, tmp_path, arguments):
    """Guards islands that run ahead, over sockets on one node and over Ray calls between two."""
    add_node()
    wait_until(lambda: ray.available_resources().get("CPU") == 4)
    found = {}
    for engine in "local", "tasks", "actors":
        folder = sweep(
            **arguments, islands=4, evaluations=20_000, replications=1, engine=engine, output=tmp_path / engine
        )
        runs = load_results(folder).drop(columns=["cpu_seconds", "wall_seconds", "hosts", "trace"])
        found[engine] = runs.to_json(double_precision=15), load_islands(folder).to_json(double_precision=15)
    assert found["local"] == found["tasks"] == found["actors"] and len(hosts(tmp_path / "actors")[0]) == 2


def test_a_step_that_holds_the_gil_is_no_hang(cluster, tmp_path, caplog, monkeypatch):
    """Guards a slow cost, which keeps its actor from answering pings."""
    monkeypatch.setenv("CQGA_DIST_HANG_SECONDS", "5")
    sweep(problem=problems.HoldsTheGil, generations=1, replications=1, output=tmp_path)
    assert "retried" not in caplog.text


@pytest.mark.parametrize("engine", ["actors", "tasks", "local"])
def test_ctrl_c_saves_the_runs_in_progress(cluster, tmp_path, undisturbed, request, engine):
    """Guards their work, and that they end with the same bits."""
    interrupt = once_under_way(lambda: os.kill(os.getpid(), signal.SIGINT), 0.02)
    # A shell starts a background job with the signal ignored.
    request.addfinalizer(functools.partial(signal.signal, signal.SIGINT, signal.getsignal(signal.SIGINT)))
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        sweep(**STUDY, engine=engine, output=tmp_path, on_progress=interrupt)
    saved = len(list((tmp_path / "_checkpoints").iterdir()))
    assert saved == 4 if engine == "actors" else saved >= 1
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert rows(sweep(**STUDY, engine="local", output=tmp_path).folder) == undisturbed


def test_a_problem_travels_with_its_modules_and_its_files(cluster, tmp_path):
    """Guards a module that the problem imports, and the refusal of one that no node has."""
    shutil.copy(ROOT / "tests" / "user_problems.py", tmp_path / "parts.py")
    source = "import os\nfrom parts import Knapsack as Whole, Packer\n\nclass Knapsack(Whole):\n    pass\n"
    (tmp_path / "mine.py").write_text(source)
    (tmp_path / "sizes.txt").write_text("3 9 8")
    flags = "--problem", "mine:Knapsack", "--algorithm", "mine:Packer", "--instances", "sizes.txt"
    result = tiny_sweep(cluster.address, tmp_path, *flags, "--output", "first")
    assert result.returncode == 0 and len(load_results(tmp_path / "first")) == 1, result.stderr
    (tmp_path / "mine.py").write_text(source + "os.environ['ONLY_ON_THE_DRIVER']\n")
    result = tiny_sweep(cluster.address, tmp_path, *flags, "--output", "second", ONLY_ON_THE_DRIVER="1")
    assert result.returncode == 2 and "cannot load mine:" in result.stderr and not (tmp_path / "second").exists()
