"""The driver on a simulated cluster: python -m benchmarks.large_cluster [--cores 64,1024] [--engine tasks] | costs.

Each core has `--waves` runs of `--seconds` to do, of cqga on a line of 50 jobs. Rows and checkpoints really go to disk.
`costs` measures on a real Ray what the simulation charges for Ray's calls.
"""

import argparse
import json
import math
import tempfile
import time

import numpy as np
import ray

import cqga_dist
from benchmarks.common import in_own_process, peak_megabytes
from benchmarks.simulated_ray import Costs, SimulatedRay
from cqga_dist.engines import actors
from cqga_dist.engines.configurations import make_setups
from cqga_dist.engines.options import EngineOptions
from cqga_dist.engines.session import ray_session
from cqga_dist.islands.coordinator import Coordinator
from cqga_dist.islands.host import LocalHosts
from cqga_dist.islands.spec import Finished, Snapshot, StopRule
from cqga_dist.problems.shops import ShopCase

# As `costs` measured them, rounded up.
COSTS = Costs(actor=1e-3, call=0.5e-3, answer=0.06e-3, waited_for=2e-6)
SHOP = "ta041"


def real_run(generations: int = 1000) -> tuple[Finished, int]:
    """With a full log of its islands, and the size of its checkpoint."""
    setup = make_setups([ShopCase(cqga_dist.read_instance(SHOP), cqga_dist.Variant())], ["cqga"], {}, 1)[0]
    spec = setup.planned_run("real", 0, 0, StopRule(generations=generations), is_recorded=True).spec
    coordinator = Coordinator(LocalHosts(), checkpoint_seconds=0)
    (snapshot,) = coordinator.advance(0, [(spec, None)]).outcomes
    (finished,) = coordinator.advance(math.inf, may_save=False).outcomes
    assert isinstance(snapshot, Snapshot) and isinstance(finished, Finished)
    return finished, sum(map(len, snapshot.parts))


def measure(cores: int, engine: str, seconds: float, waves: int) -> dict[str, float]:
    """Cores count as `busy` from when all have begun until the last run is handed out, and `in all` over the sweep."""
    cluster = SimulatedRay(cores, COSTS, *real_run())
    with tempfile.TemporaryDirectory() as folder, cluster.in_place_of_ray():
        started = cluster.now()
        arguments = {"cpu_time": seconds, "stop_at_optimum": False, "address": "simulated", "engine": engine}
        cqga_dist.sweep(SHOP, replications=cores * waves, output=folder, **arguments)
        ended = cluster.now()
        peak = peak_megabytes()
        assert len(cqga_dist.load_results(folder)) == cores * waves
    starts, ends, widths = np.array(cluster.work).T

    def busy(since: float, until: float) -> float:
        return float(((ends.clip(since, until) - starts.clip(since, until)) * widths).sum() / cores / (until - since))

    all_begun = max(cluster.first_calls)
    return {
        "seconds to start all": all_begun - started,
        "busy": busy(all_begun, max(cluster.last_admitted, all_begun + seconds)),
        "busy in all": busy(started, ends.max()),
        "the driver's core": 1 - cluster.idle_seconds / (ended - started),
        "checkpoints": cluster.checkpoints,
        "peak MB": peak,
    }


def costs() -> None:
    """By this process's CPU time, with Ray's own threads."""

    def each(count: int, work: object) -> float:
        started = time.process_time()
        work()  # type: ignore[operator]
        return (time.process_time() - started) / count

    with ray_session(EngineOptions("tasks")):
        worker_class = actors.REMOTE[actors.TaskWorker].options(num_cpus=0)
        workers = [worker_class.remote(math.inf)]
        ray.get(workers[0].ping.remote())
        actor = each(6, lambda: workers.extend(worker_class.remote(math.inf) for _ in range(6)))
        ray.get([worker.ping.remote() for worker in workers])
        calls: list = []

        def call_all() -> None:
            for _ in range(300):
                calls.extend(worker.advance.remote(0.0, [], [], False) for worker in workers)
                ray.wait(calls[-len(workers) :], num_returns=len(workers))

        call = each(300 * len(workers), call_all)
        answer = each(len(calls), lambda: list(map(ray.get, calls)))
        waited_for = each(20 * len(calls), lambda: [ray.wait(calls, num_returns=len(calls)) for _ in range(20)])
    print(Costs(actor, call, answer, waited_for))


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("benchmark", nargs="?", choices=["table", "one", "costs"], default="table")
    parser.add_argument("--cores", default="64,1024,4096,16000")
    parser.add_argument("--engine", default="tasks,actors")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--waves", type=int, default=4)
    given = parser.parse_args()
    if given.benchmark == "costs":
        costs()
    elif given.benchmark == "one":
        print(json.dumps(measure(int(given.cores), given.engine, given.seconds, given.waves)))
    else:
        for engine in given.engine.split(","):
            for cores in given.cores.split(","):
                flags = "--cores", cores, "--engine", engine, "--seconds", given.seconds, "--waves", given.waves
                figures = in_own_process("large_cluster", "one", *flags)
                print(engine, cores, *(f"{name}: {figure:.4g};" for name, figure in figures.items()), flush=True)


if __name__ == "__main__":
    main()
