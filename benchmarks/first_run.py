"""A first `solve`, with an empty kernel cache, beside the same command once the cache is filled.

python -m benchmarks.first_run [--turns N] [--only WORD]. Each is a whole process.
Python's own bytecode is compiled beforehand, as pip does when it installs.
"""

import argparse
import compileall
import os
import shlex
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.common import COMMAND
from cqga_dist.model.objectives import OBJECTIVES
from cqga_dist.model.rules import RULES

HERE = Path.cwd()
README = {
    "bakery": "{here}/instances/bakery.csv --gantt {out}/plan.png --schedule {out}/plan.csv",
    "week": "{here}/examples/week.csv --objective tardiness --start '2026-03-02 05:00' --use releases "
    "--changeovers Bake={here}/examples/cleaning.csv --unlimited Proof,Cool "
    "--gantt {out}/plan.html --schedule {out}/plan.xlsx",
}
PLANT = (
    "{here}/examples/workshop.csv --objective tardiness --parallel Lathe=2 --use waits --start '2026-03-02 06:00' "
    "--shifts 'Mon-Fri 06:00-18:00' --pausable Lathe,Mill --down 'Saw=2026-03-02 10:00..2026-03-02 12:00' "
    "--changeovers Paint={here}/examples/colours.csv --gantt {out}/plan.html --schedule {out}/plan.xlsx"
)
# A shop of 100 jobs with due dates and weights. The limit is short, so that the search itself hardly counts.
OTHERS = {
    f"{rule} {objective}": f"{{here}}/tests/released/due-dates.csv --rule {rule} --objective {objective} "
    "--time-limit 0.1"
    for rule in RULES
    for objective in OBJECTIVES
}


def first_and_second(arguments: str) -> list[float]:
    """The wall times of two runs that share a new cache."""
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        words = [word.format(here=HERE, out=folder) for word in shlex.split(arguments)]
        environment = os.environ | {"NUMBA_CACHE_DIR": folder}
        for _ in range(2):
            start = time.perf_counter()
            subprocess.run([COMMAND, "solve", *words], env=environment, capture_output=True, check=True)
            seconds.append(time.perf_counter() - start)
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument("--only", default="")
    arguments = parser.parse_args()
    compileall.compile_dir(HERE / "cqga_dist", quiet=1)
    for name, flags in (README | {"plant": PLANT} | OTHERS).items():
        if arguments.only in name:
            turns = [first_and_second(flags) for _ in range(arguments.turns)]
            first, second = map(median, zip(*turns, strict=True))
            print(f"{name}: {first:.1f} s, and then {second:.1f} s ({first / second:.1f} times)", flush=True)


if __name__ == "__main__":
    main()
