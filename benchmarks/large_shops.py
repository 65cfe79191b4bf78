"""`solve` on very large shops at short time limits, beside the assignment bound, which no order can beat."""

import time

import cqga_dist
from cqga_dist.algorithms.evaluators import assignment_bound
from cqga_dist.algorithms.shared.assignment import Assignment
from cqga_dist.catalogue.generate import generate


def main() -> None:
    print("| objective | jobs | limit, s | whole call, s | above the bound | stated gap | the given order |")
    for objective in "makespan", "flow-time":
        cqga_dist.solve("ta001", objective=objective)
        for jobs, limit in (2000, 1), (5000, 5):
            shop, start = generate("uniform", jobs, 20, seed=100), time.perf_counter()
            found = cqga_dist.solve(shop, objective=objective, time_limit=limit)
            seconds, problem = time.perf_counter() - start, cqga_dist.Problem.from_times(shop.ticks, found.variant)
            bound = assignment_bound(problem, Assignment.from_idle_times(problem).solved())
            print(
                f"| {objective} | {jobs:,} | {limit} | {seconds:.1f} | {found.value / bound - 1:.1%} "
                f"| {found.gap:.1f}% | {found.input_order_value / bound - 1:.0%} |"
            )


if __name__ == "__main__":
    main()
