"""`report`: from a results folder to findings, tables, figures and one HTML page."""

import base64
import io
import itertools
import os
from dataclasses import dataclass, field
from importlib import resources
from pathlib import Path

import jinja2
import pandas as pd

from cqga_dist.analysis import sections, statistics
from cqga_dist.analysis.sections import Chart
from cqga_dist.analysis.study import Study
from cqga_dist.analysis.tables import Table
from cqga_dist.errors import InputError
from cqga_dist.figures import save_figure
from cqga_dist.files import atomic_write, write_text
from cqga_dist.options import Option
from cqga_dist.text import counted, first_few, printable
from cqga_dist.version import __version__


@dataclass
class Report:
    folder: Path
    findings: list[str]
    caveats: list[str]
    parts: list[Table | Chart] = field(default_factory=list)
    measure: str = "PRD"


def report(folder: str | os.PathLike[str], *, output: str | os.PathLike[str] | None = None) -> Path:
    """Write a sweep's report: one HTML page, with its tables as CSV and LaTeX and its figures as PDF.

    Args:
        folder: The sweep's folder, or the `SweepResult`.
        output: Where to write; by default `_report` in that folder.

    Returns:
        The page's path.

    Raises:
        InputError: The folder holds no finished run, or `output` cannot be used.
    """
    return write_report(build_report(Path(folder)), None if output is None else Path(output))


def build_report(folder: Path) -> Report:
    study = Study(folder)
    runs = study.runs
    stamp = study.folder.stamp
    scope = (
        f"{counted(len(runs), 'run')} of {counted(len(study.configs), 'configuration')} on "
        f"{counted(runs.instance.nunique(), 'instance')}, for {stamp.variant} with {stamp.budget}."
    )
    built = Report(folder, [scope], list(study.caveats), [sections.by_size(study)], study.measure)
    if beaten := sorted(set(runs.instance[runs.prd < 0])):
        built.findings.append(
            f"Better than the stored value on {counted(len(beaten), 'instance')}: {first_few(beaten, 12)}."
        )
    if len(study.configs) == 1:
        built.caveats.append("There is one configuration, so there is nothing to compare it with.")
    elif study.comparable.empty:
        built.caveats.append("No instance has been run by every configuration, so there are no tests.")
    elif study.comparable.prd.groupby(study.comparable.instance).nunique().max() == 1:
        built.caveats.append(
            f"On each instance all runs have the same {study.measure}, so there is no difference to test."
        )
    else:
        _add_variance_analysis(study, built)
        _add_rank_tests(study.instance_means(), built)
    built.parts += [sections.convergence_chart(study), sections.box_chart(study), sections.by_instance(study)]
    return built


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
        built.findings.append(
            f"Best setting, by each factor's means: {setting.replace('{Option.SET} pairs=', '{Option.PAIRS} ')}"
        )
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


def _add_rank_tests(means: pd.DataFrame, built: Report) -> None:
    if len(means) < 2:
        built.caveats.append("There are no rank tests: they need at least two instances.")
        return
    if result := statistics.friedman(means):
        ranks = means.rank(axis=1).mean().sort_values(kind="stable").rename("mean rank").reset_index()
        verdict = f"χ² = {result[0]:.1f} with {means.shape[1] - 1} degrees of freedom, p = {result[1]:.2g}"
        built.findings.append(f"Friedman's test on instance means: {verdict}.")
        built.parts.append(Table("friedman", "Friedman's test", f"Ranks of the instance means; {verdict}.", ranks))
    else:
        built.caveats.append("There is no Friedman test: it needs three configurations and some difference.")
    caption = "Two-sided, on instance means, ties dropped. Wins and losses count the first configuration's instances."
    tests = statistics.wilcoxon_holm(means).rename(columns={"lead in PRD": f"lead in {built.measure}"})
    built.parts.append(
        Table("wilcoxon", "Wilcoxon tests with Holm's correction", caption, tests, 2, headline=len(tests) <= 21)
    )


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
            for name, kind in itertools.product(("anova", "means", "friedman", "wilcoxon"), ("csv", "tex", "pdf")):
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
