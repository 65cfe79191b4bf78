"""Reading a workbook of orders and routings at two sizes: python -m benchmarks.reading.

With `mapped COMMIT`, it reads 10,000 operations with a mapping, beside that commit without one.
"""

import json
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import openpyxl

import cqga_dist
from benchmarks.common import in_own_process, peak_megabytes
from benchmarks.release import checkout, python

READER = """
import json, sys, time, cqga_dist
for options in map(json.loads, sys.stdin):
    started = time.perf_counter()
    shop = cqga_dist.read_instance(sys.argv[1], use="setups", **options)
    print(json.dumps([time.perf_counter() - started, shop.digest]), flush=True)
"""


def write_workbook(path: Path, orders: int) -> None:
    """Each order has its own product, with ten steps."""
    book, draw = openpyxl.Workbook(write_only=True), random.Random(0)
    sheets = {title: book.create_sheet(title) for title in ("Orders", "Routings", "Machines")}
    sheets["Orders"].append(["Order", "Product", "Quantity", "Due (min)"])
    sheets["Routings"].append(["Product", "Step", "Work centre", "Time per piece (min)", "Setup (min)"])
    for order in range(orders):
        sheets["Orders"].append([f"SO-{order}", f"P-{order}", draw.randint(1, 50), draw.randint(500, 50_000)])
        for step, centre in enumerate(draw.sample(range(40), 10), 1):
            sheets["Routings"].append([f"P-{order}", 10 * step, f"Centre {centre}", draw.randint(5, 90) / 10, 15])
    for row in [["Work centre", "Number of machines"], *([f"Centre {centre}", 1 + centre % 3] for centre in range(40))]:
        sheets["Machines"].append(row)
    book.save(path)


def mapped(commit: str) -> None:
    def read(reader: subprocess.Popen, **options: str) -> tuple[float, str]:
        print(json.dumps(options), file=reader.stdin, flush=True)
        return json.loads(reader.stdout.readline())

    with tempfile.TemporaryDirectory() as folder, checkout(commit) as earlier:
        write_workbook(path := Path(folder, "plant.xlsx"), 1_000)
        inspection = cqga_dist.inspect_shop(path, use="setups")
        assert inspection.mapping.get("follow", True)
        inspection.save_map(mapping := Path(folder, "map.toml"))
        with python(earlier, READER, str(path)) as old, python(Path.cwd(), READER, str(path)) as new:
            turns = [(read(old), read(new, map=str(mapping)), read(new)) for _ in range(7)]
    assert len({digest for turn in turns for _, digest in turn}) == 1
    print(f"{commit} takes {median(turn[0][0] for turn in turns):.2f} s, and gives the same shop")
    for at, name in (1, "With a mapping"), (2, "Without one"):
        print(f"{name}: {median(turn[at][0] / turn[0][0] for turn in turns):.2f} of that time")


def main() -> None:
    if sys.argv[1:2] == ["mapped"]:
        mapped(sys.argv[2])
        return
    if sys.argv[1:]:
        started = time.perf_counter()
        shop = cqga_dist.read_instance(sys.argv[1], use="setups")
        print(json.dumps([shop.jobs, time.perf_counter() - started, peak_megabytes()]))
        return
    with tempfile.TemporaryDirectory() as folder:
        for orders in 1_250, 5_000:
            write_workbook(path := Path(folder, "plant.xlsx"), orders)
            jobs, seconds, megabytes = in_own_process("reading", path)
            print(f"{jobs:,} orders and {10 * orders:,} routing rows: {seconds:.1f} s, peak {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
