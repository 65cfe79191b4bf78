"""The tables of docs/job-shops.md, from the rows in results/job-shops: python -m benchmarks.job_shop_tables."""

import pandas as pd
from scipy.stats import wilcoxon
from statsmodels.stats.multitest import multipletests

from benchmarks.job_shops import PROBLEMS, published, rows_of

PUBLISHED = {"cp_sat": "CP-SAT", "cp_optimizer": "CP Optimizer", "ts_pr_mean": "TS/PR", "fan_2023": "Fan 2023"}
OURS = {"exact": "`exact`", "two-cores": "`--cpus 2`", "two-cores-300": "`--cpus 2`, 300 s", "cqga": "`cqga`"}
OURS["cqga-lists"] = "`cqga` over operations"
RIVALS = {
    "lone": "no exchange: the best of four lone pairs",
    "migration": "the paper's migration",
    "one-pair": "one pair with all their time",
}


def values_of(problem: str) -> pd.DataFrame:
    """By instance, what was published and each run's mean."""
    return published(problem).join(rows_of(problem).pivot_table(index="instance", columns="run", values="value"))


def above_best(table: pd.DataFrame, column: str) -> pd.Series:
    return 100 * (table[column] / table.best - 1)


def print_table(header: list[str], rows: list[list[str]]) -> None:
    print(*(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows)), "", sep="\n")


def print_problem(problem: str) -> None:
    table, runs = values_of(problem), rows_of(problem)
    proven = set(runs.instance[(runs.run == "exact") & (runs.value == runs.bound)])
    columns = {name: label for name, label in ({"best": "best"} | OURS | PUBLISHED).items() if name in table}
    is_hard = table.get("hard", pd.Series("no", table.index)) == "yes"
    groups = {"hard": table[is_hard], "other": table[~is_hard]} if is_hard.any() else {"all": table}
    rows = []
    for kind, group in groups.items():
        for name, values in group.iterrows():
            marks = {"exact": "\\*" * (name in proven)}
            cells = ("" if pd.isna(values[at]) else f"{values[at]:g}{marks.get(at, '')}" for at in columns)
            rows.append([str(name).removeprefix("instancia_"), *cells])
        means = [above_best(group, name).mean(skipna=False) for name in list(columns)[1:]]
        rows.append([f"**% above, {kind}**", "", *("" if pd.isna(mean) else f"**{mean:.2f}**" for mean in means)])
    print_table(["instance", *columns.values()], rows)


def print_pyjobshop() -> None:
    rows = []
    for problem in PROBLEMS:
        table = values_of(problem).dropna(subset="pyjobshop")
        means = (above_best(table, run).mean() for run in ("exact-30" if "exact-30" in table else "exact", "pyjobshop"))
        rows.append([problem, ", ".join(table.index).replace("instancia_", ""), *(f"{mean:.1f}" for mean in means)])
    print_table(["problem", "instances", "`exact`", "PyJobShop"], rows)


def _lead_over(rival: str, table: pd.DataFrame) -> pd.Series:
    return (100 * (table[rival] / table.cooperating - 1)).dropna()


def _verdict(lead: pd.Series, p: float, corrected_p: float) -> str:
    """The rival's mean percent above the cooperating pairs, its losses and wins, and Wilcoxon's p."""
    return f"{lead.mean():+.2f}, {sum(lead > 0)} / {sum(lead < 0)}, p = {p:.2g} ({corrected_p:.2g})"


def _values_by_run(problem: str) -> pd.DataFrame:
    return rows_of(problem).pivot(index=["instance", "seed"], columns="run", values="value")


def print_ablation() -> None:
    job_shops = _values_by_run("job-shop")
    hybrids = _values_by_run("hybrid")
    problems = {"job shops": job_shops, "hybrid flow shops": hybrids, "both": pd.concat([job_shops, hybrids])}
    jobs = hybrids.index.get_level_values("instance").str.split("_").str[1].astype(int)
    sizes = {"up to 80 jobs": hybrids[jobs <= 80], "120 jobs or more": hybrids[jobs > 80]}

    leads = {(rival, name): _lead_over(rival, table) for rival in RIVALS for name, table in problems.items()}
    leads |= {("lone", size): _lead_over("lone", table) for size, table in sizes.items()}
    p_values = [wilcoxon(lead).pvalue for lead in leads.values()]
    # Every comparison that we looked at counts in the correction, the split by size too.
    corrected = multipletests(p_values, method="holm")[1]
    verdicts = dict(zip(leads, map(_verdict, leads.values(), p_values, corrected), strict=True))

    rows = [[label, *(verdicts[rival, name] for name in problems)] for rival, label in RIVALS.items()]
    print_table(["rival", *problems], rows)
    for size in sizes:
        print(f"Lone pairs on hybrid flow shops of {size}: {verdicts['lone', size]}")


def main() -> None:
    for problem in PROBLEMS:
        print_problem(problem)
    print_pyjobshop()
    print_ablation()


if __name__ == "__main__":
    main()
