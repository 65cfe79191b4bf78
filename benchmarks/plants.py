"""Plants: python -m benchmarks.plants quality | cpsat | proofs | fine | large [--seeds N] [--only WORD].

`plant_files/` has eight generated plants that no parameter was tuned on. Its VALUES.csv has each one's flags, and
what a dispatch rule, a C++ prototype in 10 s, and CP-SAT with eight workers in 60 s reached.
"""

import argparse
import contextlib
import json
import random
import shlex
import time
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np
import pandas as pd

import cqga_dist
from benchmarks.common import in_own_process, peak_megabytes
from benchmarks.plant_shops import generate
from cqga_dist.algorithms.plants.problem import PlantProblem
from cqga_dist.algorithms.plants.proof.questions import Question
from cqga_dist.model.building.preparing import prepared
from cqga_dist.model.objectives import OBJECTIVES

FILES = Path(__file__).with_name("plant_files").absolute()
VALUES = pd.read_csv(FILES / "VALUES.csv", index_col="file")


def plant(
    name: str, jobs: int | None = None, seed: int = 0, table: Any = None, decimals: int = 0
) -> tuple[cqga_dist.Instance, dict[str, str]]:
    """The shop, a random draw of its jobs or another `table` of them, and its objective and rule.

    A draw's times get so many random `decimals`.
    """
    words, options = shlex.split(VALUES["flags"][name]), {}
    for flag, value in zip(words[::2], words[1::2], strict=True):
        options.setdefault(flag[2:], []).append(value)
    options |= {flag: options[flag][0] for flag in options.keys() - {"parallel", "changeovers"}}
    variant = {key: options.pop(key) for key in ("objective", "rule")}
    if jobs:
        table = pd.read_csv(FILES / name)
        table = table[table.Job.isin(random.Random(f"{name} {seed}").sample(list(table.Job.unique()), jobs))]
        if decimals:
            (times,) = (column for column in table if column.startswith("Time"))
            fractions = np.random.default_rng(seed).random(len(table))
            table = table.assign(**{times: (table[times] + fractions).round(decimals)})
        # A draw may use none of some machine.
        used = set(table.Machine)
        options |= {
            flag: [own for own in options.get(flag, []) if own.partition("=")[0] in used]
            for flag in ("parallel", "changeovers")
        }
        options |= {"pausable": [own for own in options.get("pausable", "").split(",") if own in used]}
    with contextlib.chdir(FILES):
        return cqga_dist.read_instance(name if table is None else table, **options), variant


def quality(names: list[str], seeds: range, algorithm: str) -> None:
    tardiness = []
    for name in names:
        (shop, variant), peers = plant(name), VALUES.loc[name, ["prototype", "cp_sat"]].min()
        solutions = [cqga_dist.solve(shop, **variant, algorithm=algorithm, time_limit=10, seed=seed) for seed in seeds]
        above = [100 * (solution.value / peers - 1) for solution in solutions]
        tardiness += above if "tardiness" in variant["objective"] else []
        values = ", ".join(f"{solution.value:g}" for solution in solutions)
        span = f"{min(above):+.2f}% to {max(above):+.2f}%"
        print(f"{name}: {values} against {peers:g}: {span}, bound {solutions[0].lower_bound:g}", flush=True)
    print(f"Tardiness on average: {mean(tardiness or [0]):+.1f}% (target -5%)")


def cpsat(names: list[str], seeds: range, algorithm: str) -> None:
    for name in names:
        shop, variant = plant(name)
        ours = [cqga_dist.solve(shop, **variant, cpus=2, time_limit=60, seed=seed).value for seed in seeds]
        peer = in_own_process("plants", "peer", "--only", name)
        print(f"{name}: {ours} against {peer} now, and {VALUES.cp_sat[name]:g} in the table", flush=True)


def peer(names: list[str], seeds: range, algorithm: str) -> None:
    """Our model with eight workers and CP-SAT's own settings, from the better plain order and within its horizon."""
    from ortools.sat.python import cp_model

    from cqga_dist.algorithms.plants.proof.cp_model import CpModel

    shop, names_of_variant = plant(names[0])
    variant = cqga_dist.Variant(**names_of_variant)
    problem = PlantProblem(prepared(shop, variant), variant)
    hint = min(map(problem.plan_of, problem.plain_orders()), key=problem.value)
    goals, limits = (
        (OBJECTIVES[variant.objective], OBJECTIVES["makespan"]),
        (problem.value(hint), int(1.1 * hint.ends.max())),
    )
    built, solver = CpModel(Question(problem.flat, goals, limits, 0, 0)), cp_model.CpSolver()
    built.add_hint(hint)
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 8, 60
    has_a_plan = solver.solve(built.model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    print(json.dumps(problem.value(built.plan(solver.value)) if has_a_plan else None))


def proofs(names: list[str], seeds: range, algorithm: str) -> None:
    for name in names:
        for jobs, limit, objectives in (
            (6, 5, {plant(name)[1]["objective"], "makespan", "flow-time"}),
            (10, 10, {"makespan"}),
        ):
            for objective in sorted(objectives):
                draws = (plant(name, jobs, seed) for seed in range(10 * seeds.start, 10 * seeds.stop))
                found = [
                    cqga_dist.solve(shop, objective=objective, rule=own["rule"], time_limit=limit)
                    for shop, own in draws
                ]
                seconds = [solution.seconds for solution in found if solution.optimal]
                proven = f"{len(seconds)} of {len(found)} proven within {max(seconds, default=0):.1f} s"
                print(f"{name}, {jobs} jobs, {objective}: {proven}", flush=True)


def fine(names: list[str], seeds: range, algorithm: str) -> None:
    """Times with nine decimals, which are too large for CP-SAT as they are."""
    for name in names:
        draws = (plant(name, 6, seed, decimals=9) for seed in range(5 * seeds.start, 5 * seeds.stop))
        found = [cqga_dist.solve(shop, **variant, time_limit=5) for shop, variant in draws]
        seconds = [solution.seconds for solution in found if solution.optimal]
        gaps = [f"{solution.gap:.2g}%" for solution in found if not solution.optimal]
        print(
            f"{name}: {len(seconds)} of {len(found)} proven within {max(seconds, default=0):.1f} s", *gaps, flush=True
        )


def large(names: list[str], seeds: range, algorithm: str) -> None:
    def timed(shop: Any, **arguments: Any) -> tuple[cqga_dist.Solution, float]:
        started = time.perf_counter()
        return cqga_dist.solve(shop, objective="tardiness", **arguments), time.perf_counter() - started

    small, shop = generate("large", 200, 1), generate("large", 2000, 1)
    timed(small, time_limit=0.1)
    problems = [
        PlantProblem(prepared(own, variant), variant)
        for own in (small, shop)
        for variant in [cqga_dist.Variant("tardiness", "buffered")]
    ]
    first, decoding = [], []
    for own, problem in zip((small, shop), problems, strict=True):
        first.append(min(timed(own, algorithm="cqga-plus", time_limit=1e-6)[1] for _ in range(5)))
        started = time.perf_counter()
        earliest_due_date = min(problem.cost(np.argsort(problem.due, kind="stable")) for _ in range(20))
        decoding.append((time.perf_counter() - started) / 20)
    print(
        f"The first plan, with its bound and its check, takes {first[0]:.3f} s and {first[1]:.3f} s: "
        f"{first[1] / first[0]:.1f}x (target 15x)"
    )
    print(f"Of that, decoding an order takes {1000 * decoding[0]:.1f} ms and {1000 * decoding[1]:.1f} ms")
    for limit in 1, 10:
        solution, seconds = timed(shop, time_limit=limit)
        share = solution.value / earliest_due_date
        print(f"A limit of {limit} s takes {seconds:.1f} s, and leaves {share:.1%} of earliest due date's tardiness")
    print(
        f"{shop.jobs} jobs, {len(solution.plan)} operations, {shop.machines} machines; peak {peak_megabytes():.0f} MB"
    )


def main() -> None:
    benchmarks = {own.__name__: own for own in (quality, cpsat, peer, proofs, fine, large)}
    parser = argparse.ArgumentParser()
    parser.add_argument("benchmark", choices=benchmarks)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--only", default="")
    parser.add_argument("--algorithm", default="exact")
    given = parser.parse_args()
    names = [name for name in VALUES.index if given.only in name]
    benchmarks[given.benchmark](names, range(given.first_seed, given.first_seed + given.seeds), given.algorithm)


if __name__ == "__main__":
    main()
