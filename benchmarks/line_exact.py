"""What `exact` proves under the other rules, on one core: python -m benchmarks.line_exact NAME.

target: buffered makespan of the 30 five-machine instances and ta011–ta020, with 60 s each.
more: that of the other ten-machine instances, with 5 s each. Both enter their proofs into the shipped table.
reach: generated shops of ten machines and ever more jobs, until one of three takes more than 5 s.
"""

import itertools
import sys

import cqga_dist
from benchmarks.common import taillard_names
from benchmarks.references import record
from cqga_dist.catalogue.generate import generate, with_terms
from cqga_dist.catalogue.published import published_values

BUFFERED = cqga_dist.Variant(rule="buffered")
SETS = {"target": ((1, 11, 31, 61), 60), "more": ((41, 71, 91), 5)}
SHORT_SECONDS = 5


def taillard(firsts: tuple[int, ...], seconds: float) -> None:
    for first in firsts:
        names = taillard_names(first, first + 9)
        found = {name: cqga_dist.solve(name, rule="buffered", time_limit=seconds) for name in names}
        proven = {name: solution for name, solution in found.items() if solution.optimal}
        for name, solution in proven.items():
            assert solution.value == published_values(BUFFERED)[name].value, name
            record(BUFFERED, name, solution.sequence, proven=True)
        times = sorted(solution.seconds for solution in proven.values())
        print(f"{names[0]}–{names[-1]}: {len(proven)} proven in {sum(times):.2f} s, the slowest in {times[-1]:.2f} s")


def reach() -> None:
    for rule, objective in itertools.product(("no-idle", "blocking", "buffered"), ("makespan", "weighted-tardiness")):
        largest = None
        for jobs in 10, 12, 14, 16, 20, 25:
            shops = (with_terms(generate("uniform", jobs, 10, seed), seed) for seed in range(3))
            if not all(
                cqga_dist.solve(shop, rule=rule, objective=objective, time_limit=SHORT_SECONDS).optimal
                for shop in shops
            ):
                break
            largest = jobs
        print(f"{rule} {objective}: {largest} jobs", flush=True)


if __name__ == "__main__":
    reach() if sys.argv[1] == "reach" else taillard(*SETS[sys.argv[1]])
