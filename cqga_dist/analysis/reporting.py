"""`report`: from a results folder to findings, tables, figures and one HTML page."""

import base64
import io
import itertools
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib import resources
from pathlib import Path

import jinja2
import pandas as pd

from cqga_dist.analysis import sections, statistics
from cqga_dist.analysis.critical_difference import critical_difference_chart
from cqga_dist.analysis.fronts import attainment_chart, hypervolume_table
from cqga_dist.analysis.islands import island_parts
from cqga_dist.analysis.profiles import ecdf_chart, time_to_target_chart
from cqga_dist.analysis.sections import Chart
from cqga_dist.analysis.study import Study
from cqga_dist.analysis.tables import Table
from cqga_dist.analysis.verdict import verdict_of
from cqga_dist.errors import InputError
from cqga_dist.figures import save_figure
from cqga_dist.files import atomic_write, write_text
from cqga_dist.islands.spec import Status
from cqga_dist.options import Option
from cqga_dist.text import counted, first_few, printable
from cqga_dist.version import __version__

_OPTIONAL_PARTS = (
    "anova",
    "means",
    "friedman",
    "wilcoxon",
    "rank-sum",
    "critical-difference",
    "islands",
    "island-wins",
)
# Runs that go further past a budget of evaluations have had an advantage worth naming.
_MOST_OVERRUN = 1.05


@dataclass
class Report:
    """Its first finding is the verdict."""

    folder: Path
    findings: list[str]
    caveats: list[str]
    parts: list[Table | Chart] = field(default_factory=list)
    measure: str = "PRD"


def report(
    folder: str | os.PathLike[str], *, output: str | os.PathLike[str] | None = None, target: float | None = None
) -> Path:
    """Write a sweep's report: one HTML page, with its tables as CSV and LaTeX and its figures as PDF.

    Args:
        folder: The sweep's folder, or the `SweepResult`.
        output: Where to write; by default `_report` in that folder.
        target: The PRD, or score, for the time-to-target plot. By default it is the median result on each instance.

    Returns:
        The page's path.

    Raises:
        InputError: The folder holds no finished run, or `output` cannot be used.
    """
    return write_report(build_report(Path(folder), target), None if output is None else Path(output))


def build_report(folder: Path, target: float | None = None) -> Report:
    if target is not None and not (isinstance(target, int | float) and math.isfinite(target)):
        raise InputError(f"the target must be a number, not {target!r}")
    study = Study(folder)
    runs = study.runs
    stamp = study.folder.stamp
    scope = (
        f"{counted(len(runs), 'run')} of {counted(len(study.configs), 'configuration')} on "
        f"{counted(runs.instance.nunique(), 'instance')}, for {stamp.problem_in_words} with {stamp.budget}."
    )
    built = Report(
        folder, [scope], [*study.caveats, *_caveats_of_runs(study)], [sections.by_size(study)], study.measure
    )
    if not study.has_fronts and (beaten := sorted(set(runs.instance[runs.prd < 0]))):
        built.findings.append(
            f"Better than the stored value on {counted(len(beaten), 'instance')}: {first_few(beaten, 12)}."
        )
    if reason := _why_nothing_is_tested(study):
        built.findings.insert(0, reason)
    else:
        verdict = verdict_of(study)
        built.findings.insert(0, verdict.sentence)
        built.parts += [*verdict.tables, *filter(None, [critical_difference_chart(study)])]
        _add_variance_analysis(study, built)
        _add_friedman(study.instance_means(), built)
    if study.has_fronts:
        built.parts += [attainment_chart(study), sections.box_chart(study), hypervolume_table(study)]
    else:
        built.parts += [sections.convergence_chart(study), ecdf_chart(study), time_to_target_chart(study, target)]
        built.parts += [sections.box_chart(study), sections.by_instance(study)]
    built.parts += island_parts(study)
    return built


def _why_nothing_is_tested(study: Study) -> str | None:
    if len(study.configs) == 1:
        return f"There is one configuration, {study.configs[0]}, so there is nothing to compare it with."
    if study.comparable.empty:
        return "No instance has been run by every configuration, so none can be said to win."
    if study.comparable.prd.groupby(study.comparable.instance).nunique().max() == 1:
        return f"No configuration wins: on each instance all runs have the same {study.measure}."
    return None


def _caveats_of_runs(study: Study) -> Iterator[str]:
    runs = study.runs
    if budget := study.folder.stamp.budget.evaluations:
        spent = runs[runs.stop_reason == Status.EVALUATIONS].groupby("config").evaluations.mean() / budget
        for config, share in spent[spent > _MOST_OVERRUN].items():
            yield f"{config} went {share - 1:.0%} past its evaluations, as a run on a shop ends with a generation."
    if "value_error" in runs and runs.value_error.any():
        yield (
            "The problem is noisy. Values are means over fresh seeds, but curves over time show the searches' own "
            "estimates, which are too low."
        )


def _add_variance_analysis(study: Study, built: Report) -> None:
    overall = study.instance_means().mean()
    best = overall.index[overall <= overall.min() + 1e-12]
    ties = f", tied with {len(best) - 1} more" if len(best) > 1 else ""
    built.findings.append(f"Lowest mean {study.measure}: {best[0]} ({overall.min():.2f}){ties}.")
    fit = statistics.anova(study.comparable, study.factors)
    means = {factor: statistics.level_means(study.comparable, factor, fit) for factor in study.factors}
    if "config" in means:
        means["config"] = means["config"].sort_values("mean", kind="stable").head(3 * sections.MOST_CHARTED)
    else:
        setting = " ".join(f"{Option.SET} {factor}={levels['mean'].idxmin()}" for factor, levels in means.items())
        setting = setting.replace(f"{Option.SET} pairs=", f"{Option.PAIRS} ")
        built.findings.append(f"Best setting, by each factor's means: {setting}")
    if fit:
        caption = (
            f"Of {study.measure}, with instances as blocks and type II sums of squares; compare the paper's Table 3."
        )
        built.parts.append(Table("anova", "Analysis of variance", caption, fit.table, headline=True))
    else:
        built.caveats.append("There is no ANOVA: the runs leave no error variance. Add replications or instances.")
    rows = [(factor, str(level), *values) for factor, levels in means.items() for level, *values in levels.itertuples()]
    frame = pd.DataFrame(rows, columns=["factor", "level", f"mean {study.measure}", "± half LSD"])
    built.parts += [
        sections.means_chart(means, study.measure),
        Table("means", "The plotted means", "", frame, 2, headline="config" not in means),
    ]


def _add_friedman(means: pd.DataFrame, built: Report) -> None:
    if len(means) < 2:
        built.caveats.append("Friedman's and Wilcoxon's tests are left out: they need at least two instances.")
        return
    if result := statistics.friedman(means):
        ranks = means.rank(axis=1).mean().sort_values(kind="stable").rename("mean rank").reset_index()
        verdict = f"χ² = {result[0]:.1f} with {means.shape[1] - 1} degrees of freedom, p = {result[1]:.2g}"
        built.findings.append(f"Friedman's test on instance means: {verdict}.")
        built.parts.append(Table("friedman", "Friedman's test", f"Ranks of the instance means; {verdict}.", ranks))
    else:
        built.caveats.append("There is no Friedman test: it needs three configurations and some difference.")


def _prepared_folder(results: Path, output: Path | None) -> Path:
    # Parquet readers skip a folder whose name starts with an underscore.
    target = output or results / "_report"
    if target.resolve().is_relative_to(results.resolve()):
        inside = target.resolve().relative_to(results.resolve()).parts
        if not inside or not inside[0].startswith(("_", ".")):
            raise InputError(f"a report in {target} would stop pandas reading the results; start its name with _")
    try:
        target.mkdir(parents=True, exist_ok=True)
        if output is None:
            # An earlier report may have had parts that this one has not.
            for name, kind in itertools.product(_OPTIONAL_PARTS, ("csv", "tex", "pdf")):
                (target / f"{name}.{kind}").unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write to {target}: {error.strerror}. Give {Option.OUTPUT}.") from error
    return target


def write_report(built: Report, output: Path | None) -> Path:
    target = _prepared_folder(built.folder, output)
    images = {}
    for part in built.parts:
        if isinstance(part, Table):
            write_text(target / f"{part.name}.csv", part.as_csv())
            write_text(target / f"{part.name}.tex", part.as_latex())
        else:
            with atomic_write(target / f"{part.name}.pdf") as file:
                save_figure(part.figure, file, "pdf")
            save_figure(part.figure, image := io.BytesIO(), "svg")
            images[part.name] = base64.b64encode(image.getvalue()).decode()
    template = resources.files(__package__).joinpath("report.html.jinja").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, finalize=lambda value: printable(str(value)))
    page = environment.from_string(template).render(
        report=built, name=built.folder.resolve().name, images=images, version=__version__
    )
    write_text(target / "report.html", page)
    return target / "report.html"
