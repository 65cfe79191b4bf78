import itertools

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from cqga_dist import InputError, Instance, calibrate, load_results, plot_convergence, plot_gantt, report, solve, sweep
from cqga_dist.analysis.reporting import build_report
from cqga_dist.catalogue.generate import generate
from cqga_dist.outputs.charts.gantt import figure_size
from tests.helpers import run

QUICK = {"engine": "local", "generations": 3}


@pytest.mark.slow
def test_a_comparison_with_hostile_names(tmp_path):
    names = ["<script>alert(1)</script>", r"=1+1 $\frac$ 50%_&"]
    shops = [Instance(name, generate("uniform", 30, 5, seed).ticks) for seed, name in enumerate(names)]
    sweep(shops, algorithm="cqga,ga,vns", replications=3, output=tmp_path, **QUICK)
    result, written = run("report", tmp_path), tmp_path / "_report"
    assert "Lowest mean PRD: vns" in result.stdout and "Holm" in result.stdout
    figures = {"means", "critical-difference", "convergence", "ecdf", "time-to-target", "boxes", "islands"}
    page = (written / "report.html").read_text()
    assert "<script" not in page and "&lt;script&gt;" in page and 'src="http' not in page
    assert "'=1+1" in (written / "by-instance.csv").read_text()
    assert r"=1+1 \$\textbackslash{}frac\$ 50\%\_\&" in (written / "by-instance.tex").read_text()
    assert {path.stem for path in written.glob("*.pdf")} == figures
    frame = pd.read_parquet(tmp_path)
    table = pd.read_csv(written / "prd-by-size.csv", index_col="size")
    assert len(frame) == 18 and table.loc["all"].to_dict() == pytest.approx(
        frame.groupby("config").prd.mean().to_dict()
    )
    with pytest.raises(InputError, match="would stop pandas"):
        report(tmp_path, output=tmp_path / "page")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sweeps", "caveat"),
    [
        ([("ta001", "cqga", 2)], "one configuration"),
        ([("ta001", "cqga,ga", 1)], "no ANOVA"),
        ([("ta001,ta002", "cqga-plus,exact", 2)], "same PRD"),
        ([("ta001", "cqga", 1), ("ta002", "ga", 1)], "No instance has been run by every"),
        ([("ta001,ta002", "cqga,ga", 2), ("ta001,ta011", "ga", 3)], "unbalanced"),
    ],
)
def test_thin_sweeps_say_what_is_missing(tmp_path, sweeps, caveat):
    for instances, algorithm, replications in sweeps:
        sweep(
            instances, algorithm=algorithm, replications=replications, output=tmp_path, engine="local", generations=20
        )
    page = report(tmp_path).read_text()
    assert caveat in page and ">nan<" not in page


def test_a_partial_sweep_without_references(tmp_path):
    sweep(generate("uniform", 9, 3, 1), replications=3, reference_time_limit=0, output=tmp_path, **QUICK)
    min(
        (path for path in tmp_path.glob("part-*") if "schema" not in path.name),
        key=lambda path: path.stat().st_mtime_ns,
    ).unlink()
    caveats = " ".join(build_report(tmp_path).caveats)
    assert "1 run missing" in caveats and "best run stands in" in caveats


def test_calibration_ends_in_an_anova_and_a_best_setting(tmp_path):
    result = calibrate(sizes="20x5,25x5", params={"rotation": [0.01, 0.1]}, output=tmp_path, **QUICK)
    built, frame = build_report(tmp_path), load_results(result)
    anova = next(part for part in built.parts if part.name == "anova").frame.set_index("source")
    assert result.runs == 36 and anova.df["rotation"] == 1 and anova.df["crossover × mutation"] == 4
    best = frame.groupby(frame.params.str.extract(r'"mutation": ([\d.]+)')[0]).prd.mean().idxmin()
    assert f"--set mutation={best}" in " ".join(built.findings)


def test_convergence_ends_at_the_mean_prd(tmp_path):
    frame = load_results(sweep("ta031", replications=3, output=tmp_path, **QUICK))
    (line,) = plot_convergence(frame, Figure().add_subplot()).get_lines()
    assert line.get_ydata()[-1] == pytest.approx(frame.prd.mean())


@pytest.mark.parametrize("instance", ["ta001", "ta081"])
def test_gantt_draws_every_operation_and_names_every_job_legibly(instance):
    solution = solve(instance)
    figure = Figure(figsize=figure_size(solution.timetable), layout="constrained")
    axes = plot_gantt(solution, figure.add_subplot())
    figure.draw_without_rendering()
    bars = [(path.vertices[0, 0], path.vertices[1, 0]) for path in axes.collections[0].get_paths()]
    assert bars == [(operation.start, operation.end) for operation in solution.schedule()]
    assert {text.get_text() for text in axes.texts} == set(solution.order)
    places = np.array([text.get_transform().transform(text.get_position()) for text in axes.texts])
    assert min(np.hypot(*(a - b)) for a, b in itertools.combinations(places, 2)) >= 8 * figure.dpi / 72
