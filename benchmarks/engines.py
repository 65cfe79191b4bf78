"""How well the engines use the cores.

Name one or more of: efficiency, new_problems, spread, scaling, one_run, messages, checkpoints.
"""

import os
import sys
import time
from typing import Any

import cqga_dist
from benchmarks.common import taillard_names, timed_sweep
from cqga_dist.catalogue.generate import generate, with_terms
from cqga_dist.engines.limits import usable_cores
from cqga_dist.engines.options import EngineOptions, checkpoint_seconds
from cqga_dist.engines.session import ray_session

TO_THE_END = {"stop_at_optimum": False}


def _efficiency(name: str, instances: Any, **arguments: Any) -> None:
    """Search CPU time over wall time × cores, Ray's start included."""
    rows, wall = timed_sweep(instances, reference_time_limit=0, **arguments, **TO_THE_END)
    cpu, cores = rows.cpu_seconds.sum(), usable_cores()
    print(f"{name}: {cpu:.0f} s of search in {wall:.0f} s on {cores} cores = {cpu / wall / cores:.1%}", flush=True)


def efficiency() -> None:
    _efficiency("cqga", taillard_names(1, 90)[::10], replications=30, budget_scale=0.02)


def new_problems() -> None:
    shops = [with_terms(generate("uniform", jobs, 20, 1), 1) for jobs in (50, 100, 200)]
    for problem in {"objective": "flow-time"}, {"objective": "tardiness"}, {"rule": "blocking"}:
        # A cold cache would count the compiling.
        cqga_dist.solve(shops[0], algorithm="cqga-plus", generations=1, **problem)
        _efficiency(*problem.values(), shops, algorithm="cqga-plus", replications=30, budget_nm=3, **problem)


def spread() -> None:
    """`solve` on ta111's flow time for 60 s."""
    counts = []
    for cpus in 1, 2:
        start = time.perf_counter()
        found = cqga_dist.solve("ta111", objective="flow-time", algorithm="cqga-plus", time_limit=60, cpus=cpus)
        counts.append(found.evaluations)
        whole = time.perf_counter() - start
        print(f"{cpus}: {found.value:.0f} after {found.seconds:.1f} s of search, {whole:.1f} s in all")
    print(f"{counts[1] / counts[0]:.2f}× the evaluations")


def working_seconds(instances: str, **arguments: Any) -> float:
    """The time from the first progress to the last, for the whole of the work: Ray's start is left out."""
    marks: list[tuple[float, float]] = []

    def mark(progress: cqga_dist.Progress) -> None:
        if progress.fraction > 0 and not (marks and marks[-1][1] == 1):
            marks.append((time.perf_counter(), progress.fraction))

    timed_sweep(instances, on_progress=mark, **TO_THE_END, **arguments)
    return (marks[-1][0] - marks[0][0]) / (1 - marks[0][1])


def scaling() -> None:
    """Equal work on one core and on two. Affinity holds all of Ray to those cores."""
    cores = sorted(os.sched_getaffinity(0))
    for engine in "tasks", "actors":
        seconds = []
        for count in 1, 2:
            os.sched_setaffinity(0, cores[:count])
            seconds.append(working_seconds("ta071", replications=16, generations=200, engine=engine, cpus=count))
        print(f"{engine}: one core {seconds[0]:.1f} s, two {seconds[1]:.1f} s = {seconds[0] / seconds[1]:.2f}×")


def one_run() -> None:
    """A run's own wall time. The engines take turns, as this memory-bound work varies with the machine's load."""

    def seconds(engine: str) -> float:
        return timed_sweep("ta081", replications=1, generations=600, engine=engine)[0].wall_seconds[0]

    with ray_session(EngineOptions("actors", cpus=2)):
        ratios = sorted(seconds("local") / seconds("actors") for _ in range(5))
    print(
        f"one 100-job run on two actors: {ratios[2]:.2f}× as fast as in one process ({ratios[0]:.2f}–{ratios[-1]:.2f})"
    )


def messages() -> None:
    """What a generation's two exchanges cost, from runs whose own work is next to nothing."""
    with ray_session(EngineOptions("actors", cpus=2)):
        seconds = {
            batch: working_seconds("ta001", replications=batch, generations=count, params={"population": 2}) / count
            for batch, count in ((1, 10_000), (33, 1000))
        }
    print(
        f"{1e3 * seconds[1]:.2f} ms a generation, and {1e3 * (seconds[33] - seconds[1]) / 32:.3f} ms for each "
        f"further run"
    )


def checkpoints() -> None:
    """A full batch of 100-job runs, saved often so that the cost shows, and scaled to the real interval."""
    from cqga_dist.experiment.checkpoints import Checkpoints

    interval, batch, save, saved = checkpoint_seconds(), 9, Checkpoints.save, []
    Checkpoints.save = lambda self, snapshot: (saved.append(snapshot.run_id), save(self, snapshot))
    with ray_session(EngineOptions("actors", cpus=2)):
        without = working_seconds("ta081", replications=batch, generations=300)
        os.environ["CQGA_DIST_CHECKPOINT_SECONDS"] = "4"
        often = working_seconds("ta081", replications=batch, generations=300)
    each = (often - without) / len(saved)
    print(
        f"{len(saved)} checkpoints, {each:.3f} s each: {batch * each / interval:.1%} of the time at one every "
        f"{interval:.0f} s"
    )


if __name__ == "__main__":
    cqga_dist.solve("ta001", algorithm="cqga", generations=1)
    for name in sys.argv[1:] or [
        "efficiency",
        "new_problems",
        "spread",
        "scaling",
        "one_run",
        "messages",
        "checkpoints",
    ]:
        globals()[name]()
