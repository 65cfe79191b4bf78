import itertools
import math

import numpy as np
import pandas as pd
import pytest

from cqga_dist.analysis import statistics
from cqga_dist.analysis.statistics import signed_rank_p

# The vascular graft experiment, a randomised complete block design: Montgomery, Design and Analysis of
# Experiments, example 4.1. Four pressures on six batches.
GRAFTS = {
    "8500": [90.3, 89.2, 98.2, 93.9, 87.4, 97.9],
    "8700": [92.5, 89.5, 90.6, 94.7, 87.0, 95.8],
    "8900": [85.5, 90.8, 89.6, 86.2, 88.0, 93.4],
    "9100": [82.5, 89.5, 85.6, 87.4, 78.9, 90.7],
}


def runs(table):
    return (
        pd.DataFrame(table).rename_axis("instance").reset_index().melt("instance", var_name="config", value_name="prd")
    )


def test_blocked_anova_and_lsd_match_the_textbook():
    fit = statistics.anova(runs(GRAFTS), ["config"])
    assert fit.table["sum of squares"].round(2).tolist() == [178.17, 192.25, 109.89]
    assert fit.table.df.tolist() == [3, 5, 15]
    assert (round(fit.table.F[0], 2), round(fit.table.p[0], 4)) == (8.11, 0.0019)
    means = statistics.level_means(runs(GRAFTS), "config", fit)
    assert means["mean"].round(2).tolist() == [92.82, 91.68, 88.92, 85.77]
    assert 2 * means.half.iloc[0] == pytest.approx(2.131 * np.sqrt(2 * 7.326 / 6), abs=2e-3)


def test_extra_runs_on_one_instance_do_not_tilt_a_mean():
    even = runs(GRAFTS)
    tilted = pd.concat([even, *[even.head(1)] * 9])
    assert statistics.level_means(tilted, "config", None)["mean"].iloc[0] == pytest.approx(92.8167, abs=1e-4)


def test_friedman_by_hand():
    # Every block ranks the three alike: 12/(4·3·4)·(4² + 8² + 12²) − 3·4·4 = 8.
    means = pd.DataFrame({"a": [1, 2, 3, 4], "b": [2, 4, 5, 9], "c": [7, 8, 9, 10]})
    assert statistics.friedman(means) == pytest.approx((8, np.exp(-4)))


def test_wilcoxon_and_holm_by_hand():
    base = np.arange(1.0, 7)
    tests = statistics.wilcoxon_holm(pd.DataFrame({"a": base, "b": 2 * base, "c": 2 * base}))
    # Six differences of one sign have p = 2/2⁶; Holm triples the smallest of three.
    assert tests.p.tolist() == pytest.approx([1 / 32, 1 / 32, 1])
    assert tests["p (Holm)"].tolist() == pytest.approx([3 / 32, 3 / 32, 1])
    assert tests.wins.tolist() == [6, 6, 0]


@pytest.mark.parametrize("differences", [[1, 2, 3, -4, 5, 6], [1, 1, -1, 2, 2, 3, 0, -2, 4, 4], [1, -1], [0, 0]])
def test_wilcoxon_s_exact_p_counts_all_signs_also_with_ties(differences):
    nonzero = [own for own in differences if own]
    ranks = pd.Series(np.abs(nonzero)).rank().to_numpy()
    distances = [abs(ranks @ signs) for signs in itertools.product((-1, 1), repeat=len(ranks))]
    expected = np.mean(np.array(distances) >= abs(ranks @ np.sign(nonzero)))
    assert signed_rank_p(np.array(differences)) == pytest.approx(expected)


def test_wilcoxon_s_p_for_many_ties_is_the_normal_one():
    # Ranks 8 and 18, so the sums are 170 and 40, with a mean of 105 and a variance of (15 · 8² + 5 · 18²) / 4.
    expected = math.erfc(65 / math.sqrt(645) / math.sqrt(2))
    assert signed_rank_p(np.array([1] * 10 + [-1] * 5 + [2] * 5)) == pytest.approx(expected)
