"""Replanning and checking, by the command line: python -m benchmarks.replanning rush | check | large [--seeds N]."""

import argparse
import json
import os
import random
import shlex
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import pandas as pd

import cqga_dist
from benchmarks.common import COMMAND
from benchmarks.plant_shops import generate
from benchmarks.plants import FILES, VALUES, plant
from cqga_dist.model.building.preparing import prepared
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.flat.values import plan_values
from cqga_dist.model.variant import value_in_units
from cqga_dist.outputs.workbooks.plant_sheets import write_plain
from cqga_dist.planning.replanning.draft import Draft
from cqga_dist.planning.replanning.past import Past, old_places, plan_of
from cqga_dist.readers.timetables.matching import read_timetable

FIRST_SECONDS, REPLAN_SECONDS = 5, 0.5


def command(*arguments: object, **environment: str) -> tuple[Any, float]:
    """Its JSON and its wall time."""
    started, words = time.perf_counter(), [COMMAND, *map(str, arguments), "--json"]
    done = subprocess.run(words, cwd=FILES, env=os.environ | environment, capture_output=True, text=True, check=True)
    return json.loads(done.stdout), time.perf_counter() - started


def added_last(shop: cqga_dist.Instance, variant: cqga_dist.Variant, timetable: Path) -> float:
    """The old plan as it stands, with the last job's steps behind all others on their machines."""
    read = read_timetable(timetable, prepared(shop, variant), variant.rule, drops_jobs=False)
    flat = FlatShop(read.shop, variant.rule)
    old = old_places(flat, read)
    draft = Draft(Past(flat, old, old, 0, []))
    draft.place(flat.routes.operations_of(shop.jobs - 1), appends=True)
    return value_in_units(read.shop, variant, plan_values(read.shop, variant, plan_of(flat, draft.places))[0])


def rush(folder: Path, seeds: int) -> None:
    """The new job is a copy of one of the plant's, due at half the makespan."""
    for name, seed in ((name, seed) for seed in range(seeds) for name in VALUES.index):
        flags, timetable, week = shlex.split(VALUES["flags"][name]), folder / "plan.xlsx", folder / name
        old = command("solve", name, *flags, "--time-limit", FIRST_SECONDS, "--seed", seed, "--schedule", timetable)[0]
        table, now = pd.read_csv(FILES / name), round(old["makespan"] / 3)
        job = table[table.Job == random.Random(f"{name} {seed}").choice(list(table.Job.unique()))].assign(Job="Rush")
        job = job.assign(**{column: round(old["makespan"] / 2) for column in table if column.startswith("Due")})
        pd.concat([table, job]).to_csv(week, index=False)
        again = ["--from", timetable, "--now", now, "--time-limit", REPLAN_SECONDS, "--seed", seed]
        new, seconds = command("solve", week, *flags, *again, "--schedule", folder / "new.xlsx")
        assert command("check", week, folder / "new.xlsx", *flags)[0]["value"] == new["value"]
        shop, variant = plant(name, table=pd.read_csv(week))
        last = added_last(shop, cqga_dist.Variant(**variant), timetable)
        calm = command("solve", name, *flags, *again)[0]
        print(
            f"{name}: {old['value']:g}, and {new['value']:g} with the rush order in {seconds:.1f} s, against {last:g} "
            f"with it last ({new['value'] / last:.3f}); {len(new['changes']['moved'])} of {len(old['operations'])} "
            f"moved. With no news {calm['value']:g}, and {len(calm['changes']['moved'])} moved",
            flush=True,
        )


def check(folder: Path, seeds: int) -> None:
    """With an empty kernel cache, which must stay empty."""
    shop, cache = generate("large", 2000, 1), folder / "cache"
    solution = cqga_dist.solve(shop, objective="tardiness", time_limit=1)
    write_plain(shop, folder / "plant.xlsx")
    for ending in "csv", "parquet", "xlsx":
        solution.save(timetable := folder / f"plan.{ending}")
        arguments = "check", folder / "plant.xlsx", timetable, "--objective", "tardiness"
        found, seconds = min(
            (command(*arguments, NUMBA_CACHE_DIR=str(cache)) for _ in range(3)), key=lambda own: own[1]
        )
        assert found["value"] == solution.value and not cache.exists()
        started = time.perf_counter()
        cqga_dist.check(shop, timetable, objective="tardiness")
        alone = time.perf_counter() - started
        print(f"{len(solution.plan)} operations in .{ending}: {seconds:.1f} s, or {alone:.1f} s once the shop is read")


def large(folder: Path, seeds: int) -> None:
    """10,000 operations, of which a breakdown upsets many. The times leave out Python's start and reading the shop."""
    shop = generate("large", 2000, 1)
    old = cqga_dist.solve(shop, objective="tardiness", time_limit=1)
    old.save(timetable := folder / "plan.csv")
    now = round(old.makespan / 10)
    broken = cqga_dist.read_instance(shop, down=f"{shop.machine_names[0]}={now}..{now + 600}")
    for limit in 0.01, 1, 10:
        started = time.perf_counter()
        new = cqga_dist.solve(broken, objective="tardiness", from_=timetable, now=now, time_limit=limit)
        print(
            f"A limit of {limit} s takes {time.perf_counter() - started:.1f} s, of which {new.seconds:.1f} s count: "
            f"{new!r}"
        )
    started = time.perf_counter()
    old.save(folder / "plan.pdf")
    print(f"Its PDF takes {time.perf_counter() - started:.1f} s")


def main() -> None:
    benchmarks = {own.__name__: own for own in (rush, check, large)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("benchmark", choices=benchmarks)
    parser.add_argument("--seeds", type=int, default=1)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        benchmarks[given.benchmark](Path(folder), given.seeds)


if __name__ == "__main__":
    main()
