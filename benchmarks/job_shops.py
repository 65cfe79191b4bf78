"""Job shops and hybrid flow shops: python -m benchmarks.job_shops DATA PROBLEM RUN... [--only WORD,...] [--seeds N].

DATA is a folder with the public instances, in job-shop/, flexible/ and hybrid/. Each run adds a row to
results/job-shops/PROBLEM.csv, unless it is there. `benchmarks.job_shop_tables` prints the tables.
"""

import argparse
import csv
import time
from pathlib import Path
from typing import Any

import pandas as pd

import cqga_dist
from benchmarks.common import in_own_process
from cqga_dist.model.structure import stage_count

PUBLISHED, ROWS = Path(__file__).with_name("published"), Path(__file__).parent.parent / "results" / "job-shops"
PROBLEMS = ("job-shop", "flexible", "hybrid", "no-wait")
COLUMNS = ("instance", "run", "seed", "limit", "value", "bound", "seconds")
_FOUR = {"algorithm": "cqga-plus", "pairs": 4}
# What `solve` is given. A run without `cpus` has one core, on which pairs take turns.
RUNS: dict[str, dict[str, Any]] = {
    "exact": {},
    "exact-30": {"time_limit": 30},
    "two-cores": {"cpus": 2, "time_limit": 60},
    "two-cores-300": {"cpus": 2, "time_limit": 300},
    "cqga": {"algorithm": "cqga", "time_limit": 5},
    "cqga-lists": {"algorithm": "cqga", "time_limit": 5, "params": {"genes": "operations"}},
    "no-qubits": {"algorithm": "cqga", "time_limit": 5, "params": {"genes": "operations", "quantum": False}},
    "one-pair": {"algorithm": "cqga-plus", "time_limit": 60},
    "cooperating": _FOUR | {"time_limit": 60},
    "lone": _FOUR | {"time_limit": 60, "params": {"topology": "none"}},
    "migration": _FOUR | {"time_limit": 60, "params": {"topology": "ring"}},
    "pyjobshop": {"time_limit": 30},
}


def published(problem: str) -> pd.DataFrame:
    return pd.read_csv(PUBLISHED / f"{problem}.csv", index_col="instance")


def rows_of(problem: str) -> pd.DataFrame:
    path = ROWS / f"{problem}.csv"
    return pd.read_csv(path) if path.exists() else pd.DataFrame(columns=COLUMNS)


def _run(problem: str, path: Path, run: str, seed: int) -> tuple[float, ...]:
    shop, rule = cqga_dist.read_instance(path), "no-wait" if problem == "no-wait" else "buffered"
    usual = {"job-shop": 60, "hybrid": 30 * shop.jobs * stage_count(shop) / 1000}.get(problem, 30)
    arguments = {"time_limit": usual} | RUNS[run]
    if run == "pyjobshop":
        started = time.perf_counter()
        value, bound = in_own_process("pyjobshop_plants", path, rule, arguments["time_limit"], seed)
        return arguments["time_limit"], value, bound, round(time.perf_counter() - started, 1)
    if run == "migration":
        paper = {"exchange": "migration"} if problem in ("job-shop", "flexible") else {"replace": "nobody"}
        arguments["params"] = arguments["params"] | paper
    solution = cqga_dist.solve(shop, rule=rule, seed=seed, **arguments)
    return arguments["time_limit"], solution.value, solution.lower_bound, round(solution.seconds, 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("problem", choices=PROBLEMS)
    parser.add_argument("runs", nargs="+", choices=RUNS)
    parser.add_argument("--only", default="", help='Names of instances, or "hard", separated by commas.')
    parser.add_argument("--seeds", type=int, default=1)
    given = parser.parse_args()
    table, wanted = published(given.problem), given.only.split(",")
    names = [
        name
        for name, row in table.iterrows()
        if wanted == [""] or name in wanted or ("hard" in wanted and row.hard == "yes")
    ]
    folder = given.data / ("job-shop" if given.problem == "no-wait" else given.problem)
    for seed, name, run in ((seed, name, run) for seed in range(given.seeds) for name in names for run in given.runs):
        done = rows_of(given.problem)
        if ((done.instance == name) & (done.run == run) & (done.seed == seed)).any():
            continue
        if not (path := folder / f"{name}.txt").exists():
            print(f"Skipped, as it is absent: {path}")
            continue
        row = [name, run, seed, *(f"{number:g}" for number in _run(given.problem, path, run, seed))]
        with (ROWS / f"{given.problem}.csv").open("a", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows([row] if file.tell() else [COLUMNS, row])
        print(*row, f"{100 * (float(row[4]) / table.best[name] - 1):+.2f}%", flush=True)


if __name__ == "__main__":
    main()
