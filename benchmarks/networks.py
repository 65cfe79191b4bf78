"""Plants with people, assemblies and ovens: python -m benchmarks.networks DATA SET... [--run NAME] [--seeds N].

DATA is a folder with the public instances, in workers/, assemblies/ and job-shop/. Each run adds a row to
results/networks.csv, unless it is there. Without a set, the tables are printed. `large` is timed and stores no row.
"""

import argparse
import csv
import shlex
import time
from pathlib import Path

import numpy as np
import pandas as pd

import cqga_dist
from benchmarks import network_shops
from benchmarks.common import in_own_process, peak_megabytes
from cqga_dist.algorithms.plants.network.problem import NetworkProblem
from cqga_dist.model.building.preparing import prepared

HERE = Path(__file__).parent
ROWS = HERE.parent / "results" / "networks.csv"
COLUMNS = ("set", "instance", "run", "seed", "limit", "value", "bound", "seconds")
LIMITS = {"manned": 10, "workers": 30, "assemblies": 30, "operators": 60}
# `usual` has its set's limit. The other two have 30 s, and PyJobShop every core.
RUNS = ("usual", "thirty", "pyjobshop")


def published(name: str) -> pd.DataFrame:
    if name == "manned":
        return pd.read_csv(HERE / "plant_files" / "MANNED.csv", index_col="file").rename(columns={"cp_sat": "best"})
    return pd.read_csv(HERE / "published" / f"{name}.csv", index_col="instance")


def shop_of(data: Path, name: str, instance: str) -> tuple[cqga_dist.Instance, dict[str, str]]:
    """With its objective and rule."""
    if name == "manned":
        words = shlex.split(published(name)["flags"][instance].replace(" --overtaking", ""))
        options = {flag[2:]: value for flag, value in zip(words[::2], words[1::2], strict=True)}
        variant = {key: options.pop(key) for key in ("objective", "rule")}
        return cqga_dist.read_instance(HERE / "plant_files" / instance, overtaking=True, **options), variant
    if name == "operators":
        job_shop, operators = instance.split("+")
        shop = cqga_dist.read_instance(data / "job-shop" / f"{job_shop}.txt")
        return network_shops.with_operators(shop, int(operators)), {}
    return cqga_dist.read_instance(data / name / f"{instance}.{'fjs' if name == 'workers' else 'txt'}"), {}


def stored_rows() -> pd.DataFrame:
    return pd.read_csv(ROWS) if ROWS.exists() else pd.DataFrame(columns=COLUMNS)


def measure(data: Path, name: str, instance: str, run: str, seed: int) -> None:
    limit = LIMITS[name] if run == "usual" else 30
    if run == "pyjobshop":
        value, bound, seconds = in_own_process("pyjobshop_networks", data, name, instance, limit, seed)
    else:
        shop, variant = shop_of(data, name, instance)
        solution = cqga_dist.solve(shop, **variant, time_limit=limit, seed=seed)
        value, bound, seconds = solution.value, solution.lower_bound, solution.seconds
    row = [name, instance, run, seed, limit, f"{value:g}", f"{bound:g}", f"{seconds:.1f}"]
    with ROWS.open("a", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([row] if file.tell() else [COLUMNS, row])
    print(*row, f"{100 * (value / published(name).best[instance] - 1):+.2f}%", flush=True)


def print_tables() -> None:
    for name, rows in stored_rows().groupby("set"):
        best = published(name).best
        values = rows.pivot_table("value", "instance", "run").reindex(best.index)
        print(f"\n{name}\n{values.assign(table=best).to_string()}")
        for run, above in (100 * (values.div(best, axis=0) - 1)).items():
            proven = rows[(rows.run == run) & (rows.value == rows.bound)].instance.nunique()
            found = above[np.isfinite(above)]
            print(f"{run}: {found.mean():+.2f}% on {len(found)} plans, {(above < 0).sum()} better, {proven} proven")
        if "pyjobshop" in values:
            lead = values.pyjobshop - values.get("thirty", values.usual)
            print(f"Beside PyJobShop: {(lead > 0).sum()} wins, {(lead == 0).sum()} ties, {(lead < 0).sum()} losses")


def large() -> None:
    stations = [f"Station {number + 1}" for number in range(80)]
    shop = network_shops.skilled(1000, 0, stations, people=50, steps=(10, 10), pace=12)
    cqga_dist.solve(network_shops.skilled(6, 0), objective="tardiness", time_limit=1)
    started = time.perf_counter()
    solution = cqga_dist.solve(shop, objective="tardiness", time_limit=10)
    seconds = time.perf_counter() - started
    megabytes = peak_megabytes()
    assert cqga_dist.check(shop, solution.to_frame(), objective="tardiness").ok
    problem = NetworkProblem(prepared(shop, solution.variant), solution.variant)
    by_due_date = problem.cost(np.argsort(problem.flat.terms.due, kind="stable"))
    print(f"{problem.flat.operations} operations, checked: {seconds:.1f} s, {megabytes:.0f} MB")
    print(f"{solution.value / by_due_date:.3f} of the tardiness of earliest due date first")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("sets", nargs="*", help=f"{', '.join(LIMITS)} or large")
    parser.add_argument("--run", choices=RUNS, default="usual")
    parser.add_argument("--seeds", type=int, default=1)
    given = parser.parse_args()
    if given.sets == ["large"]:
        return large()
    for seed in range(given.seeds):
        for name in given.sets:
            for instance in published(name).index:
                done = stored_rows()[["instance", "run", "seed"]].to_numpy().tolist()
                if [instance, given.run, seed] not in done:
                    measure(given.data, name, instance, given.run, seed)
    return print_tables()


if __name__ == "__main__":
    main()
