"""A first `solve`, with an empty kernel cache, beside an earlier commit's: the ratio of their wall times.

python -m benchmarks.first_run [COMMIT] [--turns N] [--only WORD]. The two take turns, as whole processes.
Python's own bytecode is compiled beforehand for both, as pip does when it installs.
"""

import argparse
import compileall
import os
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.release import COMMAND, checkout
from cqga_dist.model.objectives import OBJECTIVES
from cqga_dist.model.rules import RULES

HERE = Path.cwd()
README = {
    "bakery": "{here}/instances/bakery.csv --gantt {out}/plan.png --schedule {out}/plan.csv",
    "week": "{here}/examples/week.csv --objective tardiness --start '2026-03-02 05:00' --use releases "
    "--changeovers Bake={here}/examples/cleaning.csv --unlimited Proof,Cool "
    "--gantt {out}/plan.html --schedule {out}/plan.xlsx",
}
# It has no earlier self, and is set against the earlier bakery.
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


def cold_seconds(tree: Path, arguments: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        words = [word.format(here=HERE, out=folder) for word in shlex.split(arguments)]
        environment, start = os.environ | {"NUMBA_CACHE_DIR": folder}, time.perf_counter()
        command = [sys.executable, "-c", COMMAND, "solve", *words]
        subprocess.run(command, cwd=tree, env=environment, capture_output=True, check=True)
        return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("commit", nargs="?", default="4cb319b")
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument("--only", default="")
    arguments = parser.parse_args()
    with checkout(arguments.commit) as earlier:
        for tree in earlier, HERE:
            compileall.compile_dir(tree / "cqga_dist", quiet=1)
        for name, flags in (README | {"plant": PLANT} | OTHERS).items():
            if arguments.only in name:
                old_flags, target = (
                    (README["bakery"], 1) if name == "plant" else (flags, 0.4 if name in README else 0.6)
                )
                turns = [(cold_seconds(earlier, old_flags), cold_seconds(HERE, flags)) for _ in range(arguments.turns)]
                before, now = map(median, zip(*turns, strict=True))
                ratio = median(new / old for old, new in turns)
                print(f"{name}: {now:.1f} s against {before:.1f} s, {ratio:.2f} (target {target})", flush=True)


if __name__ == "__main__":
    main()
