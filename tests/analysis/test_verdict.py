"""The report's opening sentence, and the statistics and curves behind its new parts."""

import itertools
import os
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cqga_dist import report, sweep
from cqga_dist.analysis import statistics
from cqga_dist.analysis.critical_difference import groups_within
from cqga_dist.analysis.fronts import attainment_surfaces
from cqga_dist.analysis.profiles import hitting_times
from cqga_dist.analysis.reporting import build_report
from cqga_dist.experiment.hypervolume import hypervolumes
from tests import user_problems as problems
from tools.browser import CHROMIUM, chromium

LOCAL = {"engine": "local", "generations": 2}


@pytest.mark.parametrize(
    ("instances", "algorithm", "replications", "sentence"),
    [
        ("ta031-ta040", "cqga,vns", 1, r"vns wins, and its lead over cqga is significant \(p = 0.002, by Wilcoxon"),
        ("ta031-ta033", "cqga,vns", 1, r"vns is ahead, but its lead over cqga is not significant \(p = 0.25"),
        ("ta031", "cqga,neh,vns", 8, "vns wins, and its lead over every other .* rank-sum .* this instance alone"),
        ("ta031", "cqga,vns", 1, "vns is ahead, but one run"),
        ("ta001,ta002", "exact,cqga-plus,neh", 1, "No configuration wins: cqga-plus, exact tie"),
    ],
)
@pytest.mark.slow
def test_the_report_opens_with_the_winner(tmp_path, instances, algorithm, replications, sentence):
    """Guards each kind of verdict."""
    sweep(instances, algorithm=algorithm, replications=replications, output=tmp_path, **LOCAL | {"generations": 5})
    assert re.match(sentence, build_report(tmp_path).findings[0])


def test_the_caption_says_when_only_the_best_is_tested(tmp_path):
    """Guards a table of 10 rows where its reader would expect 55."""
    sweep("ta031,ta032", algorithm="ig", params={"removed": range(1, 12)}, replications=1, output=tmp_path, **LOCAL)
    table = next(part for part in build_report(tmp_path).parts if part.name == "wilcoxon")
    assert len(table.frame) == 10 and "only the best is tested" in table.caption and "can disagree" in table.caption


def test_a12_is_the_share_of_pairs_that_are_won():
    """Guards the direction, and ties."""
    first, second = np.array([1, 2, 5]), np.array([2, 3, 4, 9])
    assert statistics.a12([first], [second]) == stats.mannwhitneyu(second, first).statistic / 12
    assert statistics.a12([first, first], [first + 10, first]) == 0.75


def test_the_rank_sum_test_agrees_with_all_permutations():
    """Guards van Elteren's test against the exact distribution of its statistic."""
    draw = np.random.default_rng(1)
    first, second = ([draw.normal(shift, 1, 5).round() + 50 * block for block in (0, 1)] for shift in (0, 1))
    ranks = [stats.rankdata(np.append(*pair)) - 5.5 for pair in zip(first, second, strict=True)]
    sums = np.add.outer(*([sum(chosen) for chosen in itertools.combinations(block, 5)] for block in ranks))
    exact = (np.abs(sums) >= abs(sum(block[:5].sum() for block in ranks))).mean()
    assert statistics.rank_sum_p(first, second) == pytest.approx(exact, abs=0.01)


def test_the_critical_difference_is_demsar_s():
    """Guards it by his own example, of four algorithms on 14 data sets."""
    assert statistics.critical_difference(4, 14) == pytest.approx(1.25, abs=0.005)
    assert groups_within([1.0, 1.5, 2.2, 4.0], 1.0) == [(0, 1), (1, 2)]


def test_a_target_is_hit_when_the_trace_first_reaches_it():
    """Guards equality, and a target that is never reached."""
    trace = [{"value": value, "evaluations": spent} for value, spent in ((9, 1), (5, 10), (4, 70))]
    assert hitting_times(trace, np.array([20, 5, 4.5, 3]), "evaluations").tolist() == [1, 10, 70, np.inf]


def test_hypervolumes_and_attainment_of_fronts_worked_by_hand():
    """Guards the common scale, and infeasible points."""
    fronts = [[[0, 20], [4, 10]], [[2, 15], [np.inf, 0]], [[9, 90]]]
    each, together = hypervolumes(fronts)
    assert (each, together) == (pytest.approx([0.21, 0.36, 0]), pytest.approx(0.46))
    best, median, worst = (surface.tolist() for surface in attainment_surfaces(pd.Series(fronts)))
    assert (best, median, worst) == ([[0, 20], [2, 15], [4, 10]], [[2, 20], [4, 15]], [[9, 90]])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "figures"),
    [
        (problems.TwoWays, {"attainment"}),
        (problems.Noisy, {"convergence", "ecdf", "time-to-target"}),
        (problems.MostlyInfeasible, {"convergence", "ecdf", "time-to-target"}),
    ],
)
def test_a_report_on_a_user_s_problem(tmp_path, problem, figures):
    """Guards rows without a shop or a reference."""
    arguments = {"algorithm": ["cqga", problems.Swapper], "problem_params": {"scale": [1, 2]}, "engine": "local"}
    sweep(problem=problem, **arguments, pairs=2, evaluations=40, replications=4, output=tmp_path)
    page = report(tmp_path, target=10).read_text()
    assert figures | {"islands", "critical-difference"} <= {path.stem for path in (tmp_path / "_report").glob("*.pdf")}
    assert "scale=2.0" in page and ">nan<" not in page


@pytest.mark.slow
@pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="needs Chromium")
def test_a_printed_report_cuts_no_table(tmp_path):
    """Guards a long table and a wide one, under the page's rules for print and at the width of a sheet."""
    params = {"removed": range(1, 11), "temperature": 0.123456}
    sweep("ta001-ta008", algorithm="ig", params=params, replications=1, output=tmp_path, stop_at_optimum=False, **LOCAL)
    script = """() => [...document.querySelectorAll(".scroll")].some(box =>
        box.scrollHeight > box.clientHeight + 1 || box.firstChild.offsetWidth > box.offsetWidth + 1)"""
    with chromium() as browser:
        page = browser.new_page()
        page.goto(report(tmp_path).as_uri())
        page.evaluate("() => { document.body.style.width = '180mm'; }")
        for medium, is_cut in ("screen", True), ("print", False):
            page.emulate_media(media=medium)
            assert page.evaluate(script) == is_cut
