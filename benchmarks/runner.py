"""The runner on users' problems. Name one or more of: sleeping, pygmo, numba."""

import itertools
import random
import sys
import tempfile
import time
from dataclasses import dataclass
from statistics import median
from typing import Any

import numba
import numpy as np

import cqga_dist
from benchmarks.common import timed_sweep
from cqga_dist.engines.options import EngineOptions
from cqga_dist.engines.session import ray_session

DIMENSION = 10


class Sleepy:
    """Each call sleeps for 5 to 35 ms, and adds that to `slept`."""

    jobs = 20

    def __init__(self) -> None:
        self.slept = 0.0

    def cost(self, order: np.ndarray) -> float:
        seconds = random.uniform(0.005, 0.035)
        time.sleep(seconds)
        self.slept += seconds
        return np.abs(order - np.arange(self.jobs)).sum()


class Climber:
    @dataclass(frozen=True)
    class Parameters:
        tries: int = 1

    def __init__(self, problem: Any, parameters: Parameters, seed: int) -> None:
        self.problem = problem
        self.tries = parameters.tries
        self.random = random.Random(seed)
        self.evaluations = 0
        self.best = self.random.sample(range(problem.jobs), problem.jobs)
        self.value = problem.cost(self.best)

    def step(self) -> None:
        for _ in range(self.tries):
            trial = list(self.best)
            trial.insert(self.random.randrange(len(trial)), trial.pop(self.random.randrange(len(trial))))
            if (value := self.problem.cost(trial)) < self.value:
                self.best = trial
                self.value = value

    def immigrate(self, orders: list[list[int]], costs: list[float]) -> list[int]:
        if costs[0] >= self.value:
            return []
        self.best = orders[0]
        self.value = costs[0]
        return [0]

    def metrics(self) -> dict[str, float]:
        return {"slept": self.problem.slept}


def sleeping() -> None:
    """The share of 16 islands' wall time in which they evaluate. Each makes 600 evaluations, in one run."""
    climber = "benchmarks.runner:Climber"
    configurations: list[tuple[str, dict]] = [("cqga", {"population": 20, "lag": lag}) for lag in (0, 2)]
    configurations += [(climber, {"tries": 20, "interval": 1, "lag": lag}) for lag in (0, 2)]
    configurations += [(climber, {"tries": 1, "interval": 1, "lag": lag}) for lag in (0, 10)]
    with ray_session(EngineOptions("actors")):
        for algorithm, params in [("cqga", {"population": 20}), *configurations]:
            shape = {"islands": 16} if "lag" in params else {"pairs": 8}
            with tempfile.TemporaryDirectory() as folder:
                arguments = {"algorithm": algorithm, "params": params, "replications": 1, "output": folder, **shape}
                cqga_dist.sweep(problem="benchmarks.runner:Sleepy", evaluations=16 * 600, **arguments)
                (row,) = cqga_dist.load_results(folder).itertuples()
                log = cqga_dist.load_islands(folder)
            # A search that its budget cut short tells no more, so the mean sleep is that of all that were told.
            told = log.dropna(subset="slept").groupby("island").last() if "slept" in log else None
            mean_sleep = 0.02 if told is None else told.slept.sum() / told.evaluations.sum()
            print(f"{row.config}: {row.evaluations * mean_sleep / 16 / row.wall_seconds:.0%}", flush=True)


def _busy(vector: np.ndarray) -> float:
    """About a millisecond of plain Python."""
    total = 0.0
    for number in range(22_000):
        total += number % 7
    return float((vector**2).sum())


class Busy:
    """For us, and for pygmo."""

    bounds = [-5.0] * DIMENSION, [5.0] * DIMENSION

    def cost(self, vector: np.ndarray) -> float:
        return _busy(vector)

    def fitness(self, vector: np.ndarray) -> list[float]:
        return [_busy(vector)]

    def get_bounds(self) -> tuple[list[float], list[float]]:
        return self.bounds


def _pygmo_rate(island: Any, generations: int) -> float:
    import pygmo as pg

    algorithm = pg.de(gen=generations, ftol=0, xtol=0)
    archipelago = pg.archipelago(2, t=pg.ring(), udi=island, algo=algorithm, prob=Busy(), pop_size=40)
    archipelago.evolve(1)
    archipelago.wait_check()
    before = sum(one.get_population().problem.get_fevals() for one in archipelago)
    started = time.perf_counter()
    archipelago.evolve(150 // generations)
    archipelago.wait_check()
    seconds = time.perf_counter() - started
    return (sum(one.get_population().problem.get_fevals() for one in archipelago) - before) / seconds


def _our_rate(generations: int, lag: int) -> float:
    arguments = {"islands": 2, "params": {"interval": generations, "lag": lag}, "replications": 1}
    rows, _ = timed_sweep(None, problem="benchmarks.runner:Busy", generations=150, **arguments)
    return rows.evaluations[0] / rows.wall_seconds[0]


def pygmo() -> None:
    """Two islands of differential evolution with 40 members, on two cores. Neither side's start counts.

    pygmo's islands never wait for each other, as ours do not with a lag. The sides take turns, and our Ray is stopped
    during pygmo's. It gets its pool of processes, as its thread islands refuse a Python problem.
    """
    import pygmo as pg

    pg.mp_island.init_pool(2)
    cases = list(itertools.product((1, 10), (0, 10)))
    ratios: dict[tuple[int, int], list[float]] = {case: [] for case in cases}
    for _ in range(5):
        theirs = {interval: _pygmo_rate(pg.mp_island(), interval) for interval in (1, 10)}
        with ray_session(EngineOptions("actors", cpus=2)):
            for interval, lag in cases:
                ratios[interval, lag].append(_our_rate(interval, lag) / theirs[interval])
        print("pygmo's evaluations a second:", {interval: round(rate) for interval, rate in theirs.items()}, flush=True)
    for (interval, lag), of_turns in ratios.items():
        print(f"interval {interval}, lag {lag}: {median(of_turns):.2f} ({min(of_turns):.2f}–{max(of_turns):.2f})")
    pg.mp_island.shutdown_pool()


@numba.njit
def _makespans(delays: np.ndarray, orders: np.ndarray) -> np.ndarray:
    count, jobs = orders.shape
    makespans = np.empty(count)
    for row in range(count):
        total = delays[orders[row, jobs - 1], jobs]
        for position in range(jobs - 1):
            total += delays[orders[row, position], orders[row, position + 1]]
        makespans[row] = total
    return makespans


class Makespan:
    def __init__(self, instance: cqga_dist.Instance) -> None:
        self.jobs = instance.jobs
        self.delays = cqga_dist.Problem.from_times(instance.ticks).delays

    def costs(self, orders: np.ndarray) -> np.ndarray:
        return _makespans(self.delays, orders)


def numba_costs() -> None:
    """`cqga` on the no-wait makespan, as a user's problem and built in. Both make the same run, and take turns."""
    for instance, generations in ("ta021", 3000), ("ta051", 600), ("ta081", 120):
        ratios = []
        for _ in range(6):
            arguments = {"generations": generations, "replications": 1, "engine": "local", "stop_at_optimum": False}
            ours, users = (timed_sweep(instance, problem=problem, **arguments)[0] for problem in (None, Makespan))
            assert ours.value[0] == users.value[0]
            ratios.append(users.wall_seconds[0] / ours.wall_seconds[0])
        # The first turn compiles.
        print(f"{instance}: {median(ratios[1:]):.2f} times the built-in problem's time a generation", flush=True)


BENCHMARKS = {"sleeping": sleeping, "pygmo": pygmo, "numba": numba_costs}

if __name__ == "__main__":
    for name in sys.argv[1:] or BENCHMARKS:
        BENCHMARKS[name]()
