"""exact and cqga-plus on generated shops that are not uniform, and exact on a very large one."""

import time
from typing import Any

import cqga_dist
from benchmarks.common import peak_megabytes
from cqga_dist.catalogue.generate import KINDS, generate


def timed(shop: cqga_dist.Instance, **arguments: Any) -> tuple[cqga_dist.Solution, float]:
    start = time.perf_counter()
    return cqga_dist.solve(shop, **arguments), time.perf_counter() - start


def main() -> None:
    cqga_dist.solve("ta001")
    print("| kind | jobs | exact, s | gap, % | cqga-plus after 1 s, % above the bound |")
    for kind in KINDS:
        for jobs in 100, 400:
            shop = generate(kind, jobs, 10, seed=100)
            (exact, seconds), (plus, _) = timed(shop, time_limit=20), timed(shop, algorithm="cqga-plus", time_limit=1)
            print(
                f"| {kind} | {jobs} | {seconds:.2f} | {exact.gap:.3f} | "
                f"{100 * (plus.makespan / exact.lower_bound - 1):.3f} |"
            )
    large, seconds = timed(generate("uniform", 2000, 20, seed=100), time_limit=55)
    print(f"2,000 × 20: gap {large.gap:.4f}% after {seconds:.0f} s, peak {peak_megabytes():.0f} MB")


if __name__ == "__main__":
    main()
