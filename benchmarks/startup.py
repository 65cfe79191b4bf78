"""Start-up times as whole processes, reading a large file, a run's memory, and whether Ray's workers compile."""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import psutil

import cqga_dist
from benchmarks.common import COMMAND, peak_megabytes, timed_sweep
from benchmarks.driver import seconds_of
from cqga_dist.algorithms.kernels.cache import cache_folder
from cqga_dist.catalogue.generate import generate
from tests.shops import padded_workbook


def time_the_awkward_files(folder: Path) -> None:
    files = {
        "a CSV of 190,000 jobs": (
            "Job,Mix,Bake\n" + "".join(f"L{n},{n % 97},{n % 89}\n" for n in range(190_000))
        ).encode(),
        "three jobs and a million empty styled rows": padded_workbook([[1, 2], [3, 4], [5, 7]], 1_000_000, "A"),
    }
    for name, data in files.items():
        (folder / "awkward").write_bytes(data)
        start, outcome = time.perf_counter(), "read"
        try:
            cqga_dist.read_instance(folder / "awkward")
        except cqga_dist.InputError:
            outcome = "refused"
        print(f"{name}: {outcome} in {time.perf_counter() - start:.1f} s")


def main() -> None:
    cqga_dist.solve("ta001", algorithm="cqga", generations=1)
    before = psutil.Process().memory_info().rss / 1e6
    cqga_dist.solve("ta081", algorithm="cqga", generations=20)
    print(f"a 100-job run of cqga adds {peak_megabytes() - before:.0f} MB at its peak")
    with tempfile.TemporaryDirectory() as folder:
        shop = Path(folder, "shop.csv")
        shop.write_text("".join(",".join(map(str, row)) + "\n" for row in cqga_dist.read_instance("ta021").ticks))
        commands = {
            "python": [sys.executable, "-c", ""],
            "--help": [COMMAND, "--help"],
            "solve": [COMMAND, "solve", str(shop)],
        }
        for name, command in commands.items():
            print(f"{name}: {statistics.median(seconds_of(command) for _ in range(5)):.2f} s")
        for jobs in 1250, 5000:
            rows = enumerate(generate("uniform", jobs, 50, 1).ticks.tolist())
            header = ["Job", *(f"Stage {machine}" for machine in range(50))]
            shop.write_text(
                "\n".join(",".join(map(str, row)) for row in [header, *([f"Lot {at}", *row] for at, row in rows)])
            )
            start = time.perf_counter()
            cqga_dist.read_instance(shop)
            print(f"reading {jobs:,} × 50 as CSV: {time.perf_counter() - start:.2f} s")
        time_the_awkward_files(Path(folder))
    # Whatever compiles writes to the cache.
    stamps = {path: path.stat().st_mtime_ns for path in cache_folder().rglob("*.nb?")}
    timed_sweep("ta081", replications=2, generations=5)
    written = [path for path in cache_folder().rglob("*.nb?") if stamps.get(path) != path.stat().st_mtime_ns]
    print(f"cache files written by an actor sweep on a warm cache: {len(written)} of {len(stamps)}")


if __name__ == "__main__":
    main()
