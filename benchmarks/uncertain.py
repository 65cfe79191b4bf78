"""Uncertain times: python -m benchmarks.uncertain quality | three-point | simulate | cores.

`quality` and `three-point` need the public job shops. `plant_files/UNCERTAIN.csv` has what a C++ prototype reached.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import fmean, median

import numpy as np
import pandas as pd

import cqga_dist
from benchmarks.common import COMMAND, in_own_process, peak_megabytes
from benchmarks.plant_shops import generate
from benchmarks.plants import FILES, plant
from benchmarks.simulated_cores import simulated
from benchmarks.uncertain_shops import public_steps, shop_of
from cqga_dist.cli.app import run_command
from cqga_dist.engines.configurations import make_setups
from cqga_dist.model.building.preparing import prepared
from cqga_dist.outputs.workbooks.plant_sheets import write_plain
from cqga_dist.problems.scenarios import ScenarioCase
from cqga_dist.results.timetable import plan_in_timetable

# Infantes and others 2024: their best mean makespan over all 100 instances, on their one draw of the times.
PUBLISHED = {"10x10": 1177, "20x20": 2619, "50x20": 4520}
# The same for their Wheatley, on so many of the first instances.
OF_THE_FIRST = {"20x20": (20, 2646), "50x20": (15, 4451)}


def quality(seconds: float, seeds: int, only: str) -> None:
    ratios = []
    for name, of_means, of_prototype in pd.read_csv(FILES / "UNCERTAIN.csv").iloc[:, [0, 3, 4]].itertuples(index=False):
        if only not in name:
            continue
        if name.endswith(".csv"):
            shop, names = plant(name)
            shop = cqga_dist.read_instance(shop, vary="25%")
        else:
            size, number = name.split("_")
            shop, names = shop_of(public_steps(size, int(number))), {}
        for seed in range(seeds):
            solution = cqga_dist.solve(shop, **names, time_limit=seconds, seed=seed)
            found = cqga_dist.simulate(shop, solution, **names, scenarios=20_000, seed=1000 + seed)
            ratios.append(found.expected / of_prototype)
            figures = f"{found.expected:.1f} ± {found.expected_error:.1f}, {ratios[-1]:.4f} of the prototype's"
            ours = f"ours for fixed times {solution.forecast.fixed_times:.1f}, on paper {solution.value:g}"
            print(f"{name}: {figures}; {found.expected / of_means:.4f} of the plan on means; {ours}", flush=True)
    print(f"Mean ratio to the prototype: {fmean(ratios):.4f}")


def makespan_on_their_draw(steps: pd.DataFrame, solution: cqga_dist.Solution) -> int:
    """Each machine keeps its order, and each step starts as soon as it can."""
    times = {job: iter(of_job.sort_values("step").drawn) for job, of_job in steps.groupby("job")}
    free_at: dict[object, int] = {}
    for job, machine in solution.plan:
        start = max(free_at.get(job, 0), free_at.get(f"M{machine}", 0))
        free_at[job] = free_at[f"M{machine}"] = start + next(times[int(solution.instance.job_names[job][1:])])
    return max(free_at.values())


def three_point(seconds: float) -> None:
    """The draw only scores a plan."""
    for size, published in PUBLISHED.items():
        drawn, expected, for_fixed_times = [], [], []
        for number in range(20):
            steps = public_steps(size, number)
            solution = cqga_dist.solve(shop_of(steps), algorithm="cqga-plus", time_limit=seconds)
            drawn.append(makespan_on_their_draw(steps, solution))
            expected.append(solution.expected)
            for_fixed_times.append(solution.forecast.fixed_times)
        error = np.std(drawn, ddof=1) / len(drawn) ** 0.5
        print(
            f"{size}: {fmean(drawn):.0f} ± {error:.0f} on their draw, where they have {published}. "
            f"Expected {fmean(expected):.0f}, and {fmean(for_fixed_times):.0f} for our plan on mean times",
            flush=True,
        )
        if size in OF_THE_FIRST:
            count, theirs = OF_THE_FIRST[size]
            print(f"  The first {count}: {fmean(drawn[:count]):.0f}, where they have {theirs}")


def _seconds_of(words: list[str]) -> float:
    started = time.perf_counter()
    subprocess.run([COMMAND, *words], capture_output=True, check=True)
    return time.perf_counter() - started


def simulate() -> None:
    """Whole commands, once the kernels are compiled."""
    shop = generate("busy-workshop", 200, 5)
    solution = cqga_dist.solve(shop, objective="tardiness", algorithm="cqga-plus", generations=1)
    with tempfile.TemporaryDirectory() as folder:
        write_plain(shop, Path(folder, "shop.xlsx"))
        solution.save(Path(folder, "plan.xlsx"))
        files = [f"{folder}/shop.xlsx", f"{folder}/plan.xlsx", "--objective", "tardiness"]
        commands = ["check", *files], ["simulate", *files, "--vary", "25%", "--scenarios", "10000"]
        seconds = [list(map(_seconds_of, commands)) for _ in range(8)]
        checking, simulating = map(median, zip(*seconds, strict=True))
        peak = in_own_process("uncertain", "peak", "--", *commands[1])
    print(f"{len(solution.plan)} operations: check {checking:.2f} s, simulate {simulating:.2f} s, ", end="")
    print(f"{simulating / checking:.2f} times as long, with a peak of {peak:.0f} MB")


def peak(words: list[str]) -> None:
    sys.argv[1:] = [*words, "--json"]
    try:
        run_command()
    except SystemExit:
        print(peak_megabytes())


def cores(seeds: int) -> None:
    """As in `benchmarks.cores`, from one plan for fixed times."""
    shop, names = plant("workshop-150.csv")
    variant = cqga_dist.Variant(**names)
    start = plan_in_timetable(cqga_dist.solve(shop, **names, algorithm="cqga-plus", time_limit=4).timetable)
    case = ScenarioCase(prepared(cqga_dist.read_instance(shop, vary="25%"), variant), variant, {}, start)
    for count, seconds in (1, 2.0), (8, 2.0), (1, 8.0):
        setup = make_setups([case], ["cqga-plus"], {}, max(1, count // 2))[0]
        values = [simulated(setup, seconds, seed, one_core=count == 1).value for seed in range(seeds)]
        print(
            f"{count} cores for {seconds:g} s: {fmean(values):.0f}, from {min(values):.0f} to {max(values):.0f}",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("benchmark", choices=["quality", "three-point", "simulate", "cores", "peak"])
    parser.add_argument("words", nargs="*")
    parser.add_argument("--seconds", type=float)
    parser.add_argument("--seeds", type=int)
    parser.add_argument("--only", default="")
    given = parser.parse_args()
    benchmarks = {
        "quality": lambda: quality(given.seconds or 30, given.seeds or 1, given.only),
        "three-point": lambda: three_point(given.seconds or 3),
        "simulate": simulate,
        "cores": lambda: cores(given.seeds or 5),
        "peak": lambda: peak(given.words),
    }
    benchmarks[given.benchmark]()


if __name__ == "__main__":
    main()
