"""Due dates and constraints. Name one or more of: steel, proofs, tours, large, whole, pyjobshop, fronts.

The last two need `make install-bench`. `steel` needs the files of Gomes, Ravetti and Carrano 2021, in $STEEL.
"""

import csv
import itertools
import json
import os
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import cqga_dist
from benchmarks.common import in_own_process, peak_megabytes
from benchmarks.planner_shops import KINDS, planner_shop
from cqga_dist.model.building.preparing import prepared
from cqga_dist.model.objectives import OBJECTIVES
from cqga_dist.model.variant import order_values

SEED = 100


def timed(shop: cqga_dist.Instance, **arguments: object) -> tuple[cqga_dist.Solution, float]:
    start = time.perf_counter()
    return cqga_dist.solve(shop, **arguments), time.perf_counter() - start


def warm_up() -> None:
    for objective in "makespan", "tardiness", "makespan,tardiness":
        cqga_dist.solve(planner_shop("families", 13, 3, 0), objective=objective)


def steel() -> None:
    folder = Path(os.environ.get("STEEL", "../shared/data/public/steel"))
    if not folder.exists():
        print("skipped: the steel files are not part of the project")
        return
    print("| instance | jobs | the plant's order | published best | ours, by seed |")
    for row in csv.DictReader((folder / "PUBLISHED.csv").read_text().splitlines()):
        name = row["instance"]
        changeovers = f"Feed={folder / name}-changeovers.csv"
        shop = cqga_dist.read_instance(folder / f"{name}.csv", changeovers=changeovers, unlimited="Furnaces")
        found = [cqga_dist.solve(shop, objective="tardiness", time_limit=5, seed=seed) for seed in range(2)]
        values = [round(solution.value, 2) for solution in found]
        verdict = "ABOVE" if max(values) > float(row["published_best"]) else ""
        print(f"| {name} | {shop.jobs} | {row['plant_tardiness']} | {row['published_best']} | {values} | {verdict}")


def proofs() -> None:
    """Ten shops for each objective. The kinds, the machines and the tightness take turns."""
    for jobs, limit in (12, 2), (20, 60):
        for objective in OBJECTIVES:
            kinds = itertools.cycle(KINDS[2:] if objective == "makespan" else KINDS[objective == "flow-time" :])
            shops = [planner_shop(next(kinds), jobs, (5, 10, 20)[at // 4], SEED + at) for at in range(10)]
            found, seconds = zip(*(timed(shop, objective=objective, time_limit=limit) for shop in shops), strict=True)
            proven = sum(solution.optimal for solution in found)
            times = f"median {np.median(seconds):.2f} s, most {max(seconds):.2f} s"
            print(f"{jobs} jobs, {objective}: {proven}/10 proven; {times}", flush=True)


def tours() -> None:
    """Changeovers last up to the longest processing time, or from one to three times that."""
    for (jobs, limit), is_long in itertools.product([(100, 5), (300, 30)], (False, True)):
        found = []
        for at, machines in enumerate((5, 10, 20, 5, 10, 20)):
            shop = planner_shop("families", jobs, machines, SEED + at)
            (own,) = shop.terms.changeovers
            own = own._replace(table=(100 + 2 * own.table) * (own.table > 0)) if is_long else own
            own = own._replace(machines=(machines // 2,)) if at > 2 else own
            found.append(timed(replace(shop, terms=replace(shop.terms, changeovers=(own,))), time_limit=limit))
        figures = ", ".join(f"{solution.gap:.3f}% in {seconds:.1f} s" for solution, seconds in found)
        print(f"{jobs} jobs, {'long' if is_long else 'short'} changeovers: {figures}", flush=True)


def large() -> None:
    for limit in 1, 10:
        print(f"2,000×20, limit {limit} s:", in_own_process("planner", "one_large", limit))


def one_large(limit: str) -> None:
    variant = cqga_dist.Variant("tardiness")
    shop = prepared(planner_shop("families", 2000, 20, SEED), variant)
    solution, seconds = timed(shop, objective="tardiness", time_limit=float(limit))
    by_due_date = order_values(shop, variant, np.argsort(shop.terms.due, kind="stable").tolist())[0]
    figures = {"of earliest due date's tardiness": solution.value / by_due_date, "s": seconds, "MB": peak_megabytes()}
    print(json.dumps({name: round(figure, 3) for name, figure in figures.items()}))


def whole() -> None:
    """Every pair of objectives, each on a shop of its own."""
    for jobs in 9, 20:
        pairs = enumerate(itertools.combinations(OBJECTIVES, 2))
        found = [timed(planner_shop(KINDS[at % 4], jobs, 5, SEED + at), objective=pair) for at, pair in pairs]
        count, longest = sum(solution.front.whole for solution, _ in found), max(seconds for _, seconds in found)
        print(f"{jobs} jobs: {count}/{len(found)} fronts whole, each within {longest:.2f} s", flush=True)


def pyjobshop() -> None:
    print("| jobs | objective | ours, 1 s | PyJobShop's two models, 30 s each | ratio |")
    for at, (jobs, objective) in enumerate(itertools.product((20, 50, 100), ("tardiness", "weighted-tardiness"))):
        shop = prepared(planner_shop("releases", jobs, 5, SEED + at), variant := cqga_dist.Variant(objective))
        ours = cqga_dist.solve(shop, objective=objective, time_limit=1).value
        # Its orders are timed afresh, which can only help it.
        orders = [in_own_process("pyjobshop_peer", model, jobs, SEED + at, objective) for model in ("shop", "line")]
        theirs = [order_values(shop, variant, order)[0] for order in orders]
        print(f"| {jobs} | {objective} | {ours:.0f} | {theirs} | {ours / max(min(theirs), 1):.3f} |", flush=True)


def fronts() -> None:
    from pymoo.indicators.hv import HV

    from benchmarks.pymoo_front import nsga2

    pairs = ("makespan", "tardiness"), ("flow-time", "weighted-tardiness"), ("makespan", "flow-time")
    for at, (kind, objectives) in enumerate(zip(("families", "releases", "due"), pairs, strict=True)):
        shop = planner_shop(kind, 50, 10, SEED + at)
        ours = np.array(cqga_dist.solve(shop, objective=objectives, time_limit=5).front.values)
        theirs, both = (found := nsga2(shop, objectives, 60)), np.vstack([ours, found])
        # Both are scaled to their joint range, with the reference point a tenth beyond it.
        volumes = [HV([1.1, 1.1])((own - both.min(axis=0)) / np.ptp(both, axis=0)) for own in (ours, theirs)]
        print(f"{kind}, {objectives}: hypervolume {volumes[0]:.3f} with {len(ours)} orders", end="; ")
        print(f"NSGA-II {volumes[1]:.3f} with {len(theirs)}", flush=True)


if __name__ == "__main__":
    warm_up()
    if sys.argv[1] == "one_large":
        one_large(sys.argv[2])
    else:
        for part in steel, proofs, tours, large, whole, pyjobshop, fronts:
            if part.__name__ in sys.argv:
                part()
