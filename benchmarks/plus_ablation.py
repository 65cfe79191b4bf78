"""What each part of cqga-plus contributes: CPU time to the optimum with that part switched off."""

from benchmarks.common import timed_sweep

CHANGES = [
    {},
    *(
        {name: False}
        for name in ("quantum", "competition", "migration", "diversity", "polish", "relaxation", "restart")
    ),
    {"brood": 0},
]


def main() -> None:
    print("| configuration | optimum within 0.6 s | mean CPU, ms | median, ms | mean PRD |")
    for params in CHANGES:
        rows, _ = timed_sweep(
            "100x10", algorithm="cqga-plus", params=params, replications=6, budget_scale=0.002, engine="local"
        )
        milliseconds = 1e3 * rows.cpu_seconds
        print(
            f"| `{rows.config[0]}` | {(rows.prd == 0).sum()}/{len(rows)} | {milliseconds.mean():.0f} "
            f"| {milliseconds.median():.0f} | {rows.prd.mean():.3f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
