"""What cooperation gains for cqga-plus at equal CPU time, on one core: python -m benchmarks.islands NAME PROBLEM.

targets: four pairs beside the best of four lone pairs, and beside one pair with all their time.
ablation: four pairs, with each of the paper's ideas switched in turn.
scaling: 1 to 16 pairs with the same time a space. `chart` draws that for flow-time and blocking.

The rows stay in results/, so a benchmark that is interrupted resumes.
"""

import sys
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

import cqga_dist
from cqga_dist.analysis.statistics import signed_rank_p
from cqga_dist.catalogue.generate import generate, with_terms
from cqga_dist.engines.configurations import make_setups
from cqga_dist.model.building.preparing import prepared
from cqga_dist.problems.shops import ShopCase
from cqga_dist.readers.selection import select_instances

PROBLEMS = {
    "flow-time": {"objective": "flow-time"},
    "blocking": {"rule": "blocking"},
    "tardiness": {"objective": "weighted-tardiness"},
}
TOGETHER = {"topology": "all", "replace": "worst"}
LONE = {"topology": "none", "replace": "nobody"}
LEARNING = {"learnt": 7}
ABLATIONS = {
    "lone pairs": LONE,
    "no replacement": {"replace": "nobody"},
    "replacement at random": {"replace": "random"},
    "no contests": {"competition": "off"},
    "no migration": {"migration": "off"},
    "qubits": {"quantum": "on"},
    "qubits that do not learn": {"quantum": "on", "rotation": 0},
}
PAIRS = 1, 2, 4, 8, 16
SCALING_SHOPS, SECONDS_A_SPACE = "ta101-ta105", 0.5


def swept(folder: str, problem: str, shops: Any, nm: float, pairs: int, params: dict[str, Any]) -> pd.DataFrame:
    """This configuration's runs, by instance."""
    arguments = {"algorithm": "cqga-plus", "replications": 1, "engine": "local", "reference_time_limit": 0}
    arguments |= {"budget_nm": nm, "pairs": pairs, "params": params, "output": f"results/islands-{problem}-{folder}"}
    runs = cqga_dist.load_results(cqga_dist.sweep(shops, **arguments, **PROBLEMS[problem], stop_at_optimum=False))
    variant, settings = cqga_dist.Variant(**PROBLEMS[problem]), {name: [value] for name, value in params.items()}
    setup = make_setups(
        [ShopCase(prepared(select_instances(shops)[0], variant), variant)], ["cqga-plus"], settings, pairs
    )[0]
    return runs[runs.config == setup.label].set_index("instance")


def compared(name: str, ours: pd.DataFrame, theirs: pd.DataFrame) -> str:
    leads = 100 * (theirs.value / ours.value - 1)
    counts = f"{(leads > 0).sum()} worse, {(leads < 0).sum()} better"
    return f"{name:26} {leads.mean():+.3f}%  {counts}, p = {signed_rank_p(leads.to_numpy()):.2g}"


def targets(problem: str) -> None:
    shops = "ta091-ta120"
    for name, pairs, params in ("best of four lone pairs", 4, LONE), ("one pair with 4T a space", 1, {}):
        for learning in ({}, LEARNING) if problem == "flow-time" else ({},):
            ours = swept("targets", problem, shops, 3, 4, TOGETHER | learning)
            print(compared(name, ours, swept("targets", problem, shops, 3, pairs, params | learning)), learning or "")


def ablation(problem: str) -> None:
    shops: Any = "ta101-ta110"
    if problem == "tardiness":
        shops = [with_terms(generate("uniform", 200, 20, seed), seed, families=10 * (seed % 2)) for seed in range(10)]
    ours = swept("ablation", problem, shops, 1, 4, TOGETHER)
    for name in ABLATIONS:
        print(compared(name, ours, swept("ablation", problem, shops, 1, 4, TOGETHER | ABLATIONS[name])), flush=True)


def scaling(problem: str) -> pd.DataFrame:
    """Mean percent above the best of all, by pairs. One long run of one pair gives its value at each total time."""

    def runs(pairs: int, pairs_of_time: int) -> pd.DataFrame:
        nm = 1000 * 2 * pairs_of_time * SECONDS_A_SPACE / (200 * 20)
        return swept(f"scaling-{pairs_of_time}", problem, SCALING_SHOPS, nm, pairs, TOGETHER)

    def value_at(trace: list[dict[str, float]], pairs: int) -> float:
        return min(step["value"] for step in trace if step["cpu_seconds"] <= 2 * pairs * SECONDS_A_SPACE)

    long = runs(1, PAIRS[-1]).trace
    alone = pd.DataFrame({pairs: long.apply(value_at, args=[pairs]) for pairs in PAIRS})
    together = pd.DataFrame({pairs: runs(pairs, pairs).value if pairs > 1 else alone[1] for pairs in PAIRS})
    best = pd.concat([alone, together], axis=1).min(axis=1)
    lines = {f"K pairs, {SECONDS_A_SPACE} s a space": together, f"one pair, K × {SECONDS_A_SPACE} s a space": alone}
    table = pd.DataFrame({name: 100 * (values.div(best, axis=0) - 1).mean() for name, values in lines.items()})
    print(table.round(3))
    return table


def chart() -> None:
    figure = Figure(figsize=(8, 3.4), layout="constrained")
    for axes, problem in zip(figure.subplots(1, 2), ("flow-time", "blocking"), strict=True):
        table = scaling(problem)
        for name, style in zip(table, ("o-", "s--"), strict=True):
            axes.plot(table[name], style, label=name, clip_on=False)
        axes.set(xscale="log", xlabel="K", ylabel="% above the best found", ylim=(0, None))
        axes.set_title({"flow-time": "No-wait flow time", "blocking": "Blocking makespan"}[problem], loc="left")
        axes.set_xticks(PAIRS, map(str, PAIRS))
        axes.minorticks_off()
    axes.legend(frameon=False)
    figure.supxlabel("Means of ta101–ta105. Equal CPU time on a machine of two cores, not wall time.", fontsize="small")
    figure.savefig("docs/islands.png", dpi=110)


if __name__ == "__main__":
    {"targets": targets, "ablation": ablation, "scaling": scaling, "chart": chart}[sys.argv[1]](*sys.argv[2:])
