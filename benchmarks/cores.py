"""What more cores buy: python -m benchmarks.cores simulated [--processes 2] | real.

Both add the missing rows to results/cores.csv, so they can be interrupted.
`real` needs two idle cores. `benchmarks.cores_report` reads the rows.
"""

import argparse
import multiprocessing
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import cqga_dist
from benchmarks.plant_shops import KINDS, generate
from benchmarks.plants import plant
from benchmarks.simulated_cores import simulated
from cqga_dist.catalogue import generate as lines
from cqga_dist.engines.configurations import make_setups
from cqga_dist.engines.options import EngineOptions
from cqga_dist.engines.session import ray_session
from cqga_dist.model.building.preparing import prepared
from cqga_dist.problems.shops import ShopCase

ROWS = Path("results/cores.csv")
PLANTS = ("paint-200", "workshop-150")
# Nothing was tuned on this seed.
LARGER_PLANTS = {"paint-1000": ("mixed-paint", 1000, 10), "workshop-750": ("busy-workshop", 750, 10)}
ALL_PLANTS = (*PLANTS, *LARGER_PLANTS)
LARGE_LINE = "line-500x20"
SMALL_LINE = "ta051"
SEEDS = range(5)
FEW_SEEDS = range(2)
CHART_SECONDS = 2.0
CHART_CORES = (1, 2, 4, 8)


class Trial(NamedTuple):
    """One core holds a pair. More have a space each. Only a `real` trial runs on Ray."""

    shop: str
    exchange: str
    cores: int
    seconds: float
    seed: int
    real: bool = False


def _trials(shops: Iterable[str], exchange: str, budgets: list[tuple[int, float]], seeds: range) -> list[Trial]:
    return [Trial(shop, exchange, *budget, seed) for seed in seeds for shop in shops for budget in budgets]


def simulated_trials() -> list[Trial]:
    """A pair that has T gives each of its two spaces half of it."""
    curves = [(cores, CHART_SECONDS) for cores in CHART_CORES] + [
        (1, cores * CHART_SECONDS) for cores in CHART_CORES[1:]
    ]
    return [
        *_trials(ALL_PLANTS, "windows", [*curves, (16, 2.0)], SEEDS),
        *_trials(PLANTS, "copies", [(1, 16.0), (16, 2.0), (1, 50.0)], SEEDS),
        *_trials(LARGER_PLANTS, "copies", [(1, 16.0), (16, 2.0)], FEW_SEEDS),
        *_trials([SMALL_LINE], "copies", [*curves, (16, 2.0)], FEW_SEEDS),
        *_trials([LARGE_LINE], "windows", [(16, 2.0)], FEW_SEEDS),
        *_trials([LARGE_LINE], "copies", [(16, 2.0), (1, 16.0)], FEW_SEEDS),
        *_trials(LARGER_PLANTS, "windows", [(64, 2.0)], SEEDS),
        *_trials(ALL_PLANTS, "windows", [(1, 50.0)], SEEDS),
        *_trials(ALL_PLANTS, "windows", [(16, 7.5), (1, 60.0)], SEEDS),
    ]


def real_trials() -> list[Trial]:
    return [trial._replace(real=True) for trial in _trials(ALL_PLANTS, "windows", [(2, 30.0)], SEEDS)]


@cache
def shop_named(name: str) -> tuple[cqga_dist.Instance, dict[str, Any]]:
    """With its objective and rule."""
    if name in PLANTS:
        return plant(f"{name}.csv")
    if name in LARGER_PLANTS:
        objective, rule = KINDS[LARGER_PLANTS[name][0]]
        return generate(*LARGER_PLANTS[name]), {"objective": objective, "rule": rule}
    if name == LARGE_LINE:
        shop = lines.with_terms(lines.generate("uniform", 500, 20, 10), 10, tightness=65)
        return shop, {"objective": "weighted-tardiness", "rule": "buffered"}
    return cqga_dist.read_instance(name), {"objective": "flow-time", "rule": "no-wait"}


def run(trial: Trial) -> dict[str, Any]:
    shop, names = shop_named(trial.shop)
    if trial.real:
        solution = cqga_dist.solve(
            shop, **names, algorithm="cqga-plus", cpus=trial.cores, time_limit=trial.seconds, seed=trial.seed
        )
        value = solution.value
        counts = solution.generations, solution.evaluations
    else:
        variant = cqga_dist.Variant(**names)
        case = ShopCase(prepared(shop, variant), variant)
        settings: dict[str, list[object]] = {"windows": [trial.exchange == "windows"]}
        if trial.shop == SMALL_LINE:
            settings = {"topology": ["all"], "replace": ["worst"]}
        setup = make_setups([case], ["cqga-plus"], settings, max(1, trial.cores // 2))[0]
        result = simulated(setup, trial.seconds, trial.seed, one_core=trial.cores == 1)
        value = case.in_units(result.value)
        counts = result.generations, result.evaluations
    return trial._asdict() | {"value": value, "generations": counts[0], "evaluations": counts[1]}


def _missing(trials: list[Trial]) -> list[Trial]:
    done = set(pd.read_csv(ROWS)[list(Trial._fields)].itertuples(index=False, name=None)) if ROWS.exists() else set()
    return [trial for trial in trials if trial not in done]


def _store(rows: Iterable[dict[str, Any]]) -> None:
    for row in rows:
        pd.DataFrame([row]).to_csv(ROWS, mode="a", header=not ROWS.exists(), index=False)
        print(*row.values(), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("benchmark", choices=["simulated", "real"])
    parser.add_argument("--processes", type=int, default=1)
    given = parser.parse_args()
    if given.benchmark == "simulated":
        with multiprocessing.get_context("spawn").Pool(given.processes) as pool:
            _store(pool.imap_unordered(run, _missing(simulated_trials())))
    else:
        with ray_session(EngineOptions("actors", cpus=2)):
            _store(map(run, _missing(real_trials())))


if __name__ == "__main__":
    main()
