"""The driver's cost at 2,700 and 27,000 tiny runs, then resuming and reading the larger folder."""

import json
import subprocess
import sys
import tempfile
import time

import psutil

import cqga_dist
from benchmarks.common import COMMAND, in_own_process, peak_megabytes

TINY = ["--instances", "ta001-ta030", "--generations", "1", "--set", "population=4"]


def measure(folder: str, replications: int) -> None:
    memory = []

    def note(progress: cqga_dist.Progress) -> None:
        if progress.done:
            memory.append(psutil.Process().memory_info().rss / 1e6)

    start, cpu = time.perf_counter(), time.process_time()
    cqga_dist.sweep("ta001-ta030", replications=replications, generations=1, params={"population": 4},
                    output=folder, on_progress=note)  # fmt: skip
    wall, cpu = time.perf_counter() - start, time.process_time() - cpu
    print(json.dumps([wall, cpu, peak_megabytes(), memory[len(memory) // 2], memory[-1]]))


def seconds_of(command: list[str]) -> float:
    start = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    for replications in 90, 900:
        with tempfile.TemporaryDirectory() as folder:
            wall, cpu, peak, middle, end = in_own_process("driver", folder, replications)
            runs = 30 * replications
            print(f"{runs} runs: {1e3 * wall / runs:.2f} ms wall and {1e3 * cpu / runs:.2f} ms of driver CPU a run; "
                  f"driver peak {peak:.0f} MB, {middle:.0f} MB halfway, {end:.0f} MB at the end")  # fmt: skip
            resume = seconds_of([COMMAND, "sweep", *TINY, "--replications", str(replications), "--output", folder])
            read = seconds_of([sys.executable, "-c", f"import pandas; pandas.read_parquet({folder!r})"])
            print(f"  as whole processes: resume {resume:.1f} s, pandas {read:.1f} s")


if __name__ == "__main__":
    measure(sys.argv[1], int(sys.argv[2])) if sys.argv[1:] else main()
