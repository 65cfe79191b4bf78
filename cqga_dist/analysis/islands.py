"""A report's parts on what the islands did."""

from collections import Counter

import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cqga_dist.analysis.sections import Chart
from cqga_dist.analysis.study import Study
from cqga_dist.analysis.tables import Table
from cqga_dist.experiment.island_table import parts_of_islands, read_islands
from cqga_dist.figures import label, tidy

_MOST_CONFIGS = 6
_MOST_COLOURED = 10
_MOST_SENDERS = 12
_MOST_LISTED = 32


def island_parts(study: Study) -> list[Table | Chart]:
    """There are none if every run had one island, or was made by a release that kept no log."""
    log = read_islands(parts_of_islands(study.folder.path), study.runs.run_id).to_pandas()
    log = log[log.groupby("run_id").island.transform("max") > 0]
    configs = [config for config in study.configs if config in set(log.config)]
    return [_chart(study, log, configs), _winners_table(log, configs)] if configs else []


def _chart(study: Study, log: pd.DataFrame, configs: list[str]) -> Chart:
    drawn = configs[:_MOST_CONFIGS]
    figure = Figure(figsize=(10, 2.8 * len(drawn)), layout="constrained")
    for row, config in zip(figure.subfigures(len(drawn), squeeze=False).flat, drawn, strict=True):
        runs = study.runs[(study.runs.config == config) & study.runs.run_id.isin(log.run_id)]
        runs = runs[runs.instance == runs.instance.iloc[-1]].sort_values("prd", kind="stable")
        run = runs.iloc[(len(runs) - 1) // 2]
        of_run = log[log.run_id == run.run_id]
        row.suptitle(
            label(f"{config}, on {run.instance}, replication {run.replication}", 130), x=0.01, ha="left", fontsize=10
        )
        best, diversity, senders = row.subplots(1, 3, width_ratios=(3, 3, 2))
        _draw_lines(best, of_run, "best", "Best first objective" if study.has_fronts else "Best value")
        _draw_lines(diversity, of_run, "diversity", "Diversity")
        diversity.set_ylim(bottom=0)
        _draw_senders(senders, of_run)
    caption = (
        "The median run of each configuration on the last instance. The thick line is the island that found the run's "
        "best, and the bars count the migrants that it took from each other one. Diversity is 0 for equal solutions "
        "and about 1 for random ones. An island that holds one solution is compared with its neighbours."
    )
    remark = f" Only the best {_MOST_CONFIGS} configurations are drawn." if len(drawn) < len(configs) else ""
    return Chart("islands", "What the islands did", caption + remark, figure)


def _colour(island: int, of_run: pd.DataFrame) -> object:
    return colormaps["tab10"](island) if of_run.island.max() < _MOST_COLOURED else "#9aa7b4"


def _draw_lines(axes: Axes, of_run: pd.DataFrame, column: str, name: str) -> None:
    is_coloured = of_run.island.max() < _MOST_COLOURED
    for island, rows in of_run.groupby("island"):
        won = rows.found_best.iloc[0]
        colour = "#1f5f9e" if won and not is_coloured else _colour(island, of_run)
        axes.plot(rows.generation, rows[column], color=colour, linewidth=2.2 if won else 0.9, zorder=2 + won)
    if of_run.generation.max() > 100:
        axes.set_xscale("symlog", linthresh=10)
        axes.xaxis.set_major_formatter("{x:g}")
    else:
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.set(xlabel="Generation", ylabel=name, xlim=(0, max(1, of_run.generation.max())))
    tidy(axes, "both")


def _draw_senders(axes: Axes, of_run: pd.DataFrame) -> None:
    algorithms = of_run.groupby("island").algorithm.first()
    winner = of_run[of_run.found_best].iloc[-1]
    counts = dict(_senders_to(of_run).most_common(_MOST_SENDERS))
    senders = sorted(counts)

    def name(island: int) -> str:
        return f"{island}" + (f" ({label(algorithms[island], 22)})" if algorithms.nunique() > 1 else "")

    axes.barh(
        range(len(senders)),
        [counts[island] for island in senders],
        0.6,
        color=[_colour(island, of_run) for island in senders],
    )
    axes.set_yticks(range(len(senders)), [f"from {name(island)}" for island in senders], fontsize=9)
    axes.set_ylim(max(3, len(senders)) - 0.4, -0.6)
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.set_xlabel(f"Taken by island {name(winner.island)}")
    if not senders:
        axes.text(0.5, 0.5, "none", ha="center", transform=axes.transAxes)
        axes.set_xticks([])
    tidy(axes, "x")


def _senders_to(log: pd.DataFrame) -> Counter[int]:
    """The migrants that the runs' winners took from each island."""
    counts: Counter[int] = Counter()
    for senders in log.migrants_from[log.found_best].dropna():
        counts.update({sender["island"]: sender["count"] for sender in senders})
    return counts


def _winners_table(log: pd.DataFrame, configs: list[str]) -> Table:
    rows = []
    last = log[log.migrants_from.notna()]
    for config in configs:
        of_config = last[last.config == config]
        given = _senders_to(of_config)
        runs = of_config.run_id.nunique()
        of_islands = [
            (
                config,
                island,
                of_one.algorithm.iloc[0],
                int(of_one.found_best.sum()),
                given[island] / runs,
                of_one.migrants_taken.mean(),
            )
            for island, of_one in of_config.groupby("island")
        ]
        rows += sorted(sorted(of_islands, key=lambda row: -row[3])[:_MOST_LISTED])
    columns = ["config", "island", "algorithm", "runs won", "migrants to the winner", "migrants taken"]
    caption = (
        "An island wins a run by being the first to find its best. Migrants are means over all runs. "
        f"Of a configuration's islands, at most the {_MOST_LISTED} that won most are listed."
    )
    return Table("island-wins", "Which islands won", caption, pd.DataFrame(rows, columns=columns), text_columns=3)
