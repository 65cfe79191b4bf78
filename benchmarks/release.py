"""This checkout beside an earlier commit: the speed and the bits of seeded searches and proofs.

python -m benchmarks.release COMMIT [PROCESSES [NAME...]]. The two take turns, and each figure is the median of the
turns' ratios.
"""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

GENERATIONS = {"cqga": 25, "cqga-plus": 30, "ga": 100, "gasa": 100, "vns": 300, "hpso": 100, "tmiig": 500}
DATED = str(Path("tests/released/due-dates.csv").resolve())
PLUS = {"instance": "ta081", "algorithm": "cqga-plus", "generations": 20}
CALLS = {name: PLUS | {"algorithm": name, "generations": count} for name, count in GENERATIONS.items()}
CALLS["cqga, 20 jobs"] = {"instance": "ta021", "algorithm": "cqga", "generations": 1500}
CALLS |= {f"cqga-plus, {rule}": PLUS | {"rule": rule} for rule in ("no-idle", "blocking", "buffered")}
CALLS |= {
    "cqga-plus, flow time": PLUS | {"objective": "flow-time"},
    "cqga-plus, buffered flow time": PLUS | {"objective": "flow-time", "rule": "buffered"},
    "cqga-plus, tardiness": PLUS | {"instance": DATED, "objective": "tardiness"},
    "exact, flow time": {"instance": "ta031", "objective": "flow-time"},
    "exact, buffered": {"instance": "ta011", "rule": "buffered"},
}
PLANTS = Path("benchmarks/plant_files").resolve()
WORKSHOP = {"start": "2026-03-02 00:00", "shifts": "Mon-Fri 06:00-22:00", "parallel": {"Lathe": 2, "Mill": 2}}
STEEL = {"use": "waits", "parallel": {"Furnace": 3, "Ladle": 2, "Caster": 3}}
CALLS |= {
    "cqga-plus, job shop": PLUS | {"instance": "ta21js"},
    "cqga-plus, workshop": PLUS
    | {"instance": str(PLANTS / "workshop-150.csv"), "reading": WORKSHOP, "objective": "tardiness"},
    "cqga-plus, steel plant": PLUS
    | {"instance": str(PLANTS / "steel-120.csv"), "reading": STEEL, "objective": "flow-time", "rule": "buffered"},
}
SEARCHER = f"""
import json, sys, cqga_dist
for name in map(str.strip, sys.stdin):
    call = dict({CALLS}[name])
    shop = cqga_dist.read_instance(call.pop("instance"), **call.pop("reading", {{}}))
    solution = cqga_dist.solve(shop, **call)
    print(json.dumps([solution.seconds, solution.sequence]), flush=True)
"""
COMMAND = "from cqga_dist.cli.app import main; main()"


def python(tree: Path, *arguments: str) -> subprocess.Popen:
    """Python takes the package from its current folder."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    command = [sys.executable, "-c", *arguments]
    return subprocess.Popen(command, cwd=tree, text=True, **pipes)


def search(searcher: subprocess.Popen, name: str) -> tuple[float, list[int]]:
    print(name, file=searcher.stdin, flush=True)
    return json.loads(searcher.stdout.readline())


@contextlib.contextmanager
def checkout(commit: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit, "cqga_dist"])
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        yield Path(folder)


def main(commit: str, processes: str = "3", *names: str) -> None:
    turns: dict[str, list] = {name: [] for name in names or CALLS}
    # Both on one core, whose speed drifts less between two turns than it differs from the other's.
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    with checkout(commit) as earlier:
        for _ in range(int(processes)):
            with python(earlier, SEARCHER) as old, python(Path.cwd(), SEARCHER) as new:
                for name in list(turns) * 5:
                    turns[name].append((search(old, name), search(new, name)))
    for name, pairs in turns.items():
        verdict = "the same order" if all(old[1] == new[1] for old, new in pairs) else "ANOTHER ORDER"
        print(f"{name}: {median(new[0] / old[0] for old, new in pairs):.2f} of the time, {verdict}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
