"""cqga-plus on the makespan of "the 36" under one rule, on one core: python -m benchmarks.lines NAME RULE.

short: 3·n·m ms beside `ig` and `neh`, and beside EMILI with ten times the time.
long: 30·n·m ms, against the published values. No-idle has none.
beyond: half an hour on the instances that came closest to the published values in `long`, or beat them.

The rows stay in results/, so a benchmark that is interrupted resumes.
"""

import sys
from pathlib import Path

import pandas as pd

import cqga_dist
from cqga_dist.analysis.statistics import signed_rank_p
from cqga_dist.catalogue.published import published_values

THE_36 = [f"ta{first + offset:03d}" for first in range(1, 121, 10) for offset in range(3)]
BEYOND_SECONDS, BEYOND_INSTANCES = 1800, 4


def swept(name: str, rule: str, instances: list[str], **arguments: object) -> pd.DataFrame:
    settings = {"algorithm": "cqga-plus", "replications": 1, "engine": "local", "reference_time_limit": 0} | arguments
    runs = cqga_dist.load_results(cqga_dist.sweep(instances, rule=rule, output=f"results/{rule}-{name}", **settings))
    published = {name: entry.value for name, entry in published_values(cqga_dist.Variant(rule=rule)).items()}
    best = runs.instance.map(published) if published else runs.groupby("instance").value.transform("min")
    return runs.assign(prd=100 * (runs.value / best - 1))


def by_size(runs: pd.DataFrame) -> pd.DataFrame:
    return runs.pivot_table("prd", ["jobs", "machines"], "algorithm", margins=True).drop(columns="All").round(3)


def short(rule: str) -> None:
    runs = swept("short", rule, THE_36, budget_nm=3, algorithm="cqga-plus,ig,neh")
    print(by_size(runs))
    prds = runs.pivot_table("prd", "instance", "algorithm")
    leads = (prds["ig"] - prds["cqga-plus"]).loc[lambda lead: lead != 0]
    print(f"against ig: {(leads > 0).sum()} won, {(leads < 0).sum()} lost, p = {signed_rank_p(leads.to_numpy()):.2g}")
    peers = pd.read_csv(Path(__file__).with_name("line_peers.csv"))
    both = peers.merge(runs[runs.algorithm == "cqga-plus"])
    if len(both):
        print(both[["instance", "emili", "value"]].to_string(index=False))
        print(f"above EMILI: {100 * (both.value / both.emili - 1).mean():+.3f}%")


def long(rule: str) -> pd.DataFrame:
    runs = swept("long", rule, THE_36, budget_nm=30)
    print(by_size(runs))
    print(f"equal to the published value: {(runs.prd == 0).sum()}, better: {(runs.prd < 0).sum()}")
    return runs


def beyond(rule: str) -> None:
    """Small instances that are matched every time are most likely solved, so they promise nothing."""
    chosen = long(rule).query("jobs >= 100").nsmallest(BEYOND_INSTANCES, "prd")
    budget = round(1000 * BEYOND_SECONDS / (chosen.jobs * chosen.machines).sum())
    runs = swept("beyond", rule, chosen.instance.tolist(), budget_nm=budget, seed=1)
    print(runs[["instance", "reference", "value", "prd", "cpu_seconds"]].to_string(index=False))


if __name__ == "__main__":
    {"short": short, "long": long, "beyond": beyond}[sys.argv[1]](sys.argv[2])
