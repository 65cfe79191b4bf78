"""The times that scenarios draw, against closed forms and scipy's distributions."""

import math

import numba
import numpy as np
import pytest
from scipy import stats

from cqga_dist.algorithms.scenarios import arithmetic
from cqga_dist.algorithms.scenarios.laws import LAW, draw, mean_times, stratified
from cqga_dist.algorithms.scenarios.measures import estimate_of, losses

LAWS = np.array(
    [
        (100, 0.25, 0, 0, 0, 0, 0),
        (100, 1.5, 0, 0, 0, 0, 1),
        (30, 0, 10, 90, 0, 0, 2),
        (10, 0, 10, 20, 0, 0, 3),
        (100, 0, 0, 0, 400, 30, 4),
        (100, 0.25, 0, 0, 40, 5, 5),
    ],
    LAW,
)


def drawn(laws, count=100_000, seed=3, first=0):
    draw(laws, seed, first, table := np.zeros((len(laws), count)))
    return table


def log_normal(mean, share):
    variance = math.log(1 + share**2)
    return stats.lognorm(math.sqrt(variance), scale=mean * math.exp(-variance / 2))


def test_our_logarithm_and_exponential_agree_with_the_library_s():
    """Guards the series, and the split into exponent and fraction."""
    both = numba.njit(lambda number, power: (arithmetic.logarithm(number), arithmetic.exponential(power)))
    for power in np.linspace(-40, 40, 999):
        assert both(math.exp(power), power) == pytest.approx((power, math.exp(power)), rel=1e-12, abs=1e-13)


def test_times_follow_their_distributions():
    """Guards the mean of the log-normal, which is the planned time, and both sides of the triangle."""
    expected = log_normal(100, 0.25), log_normal(100, 1.5), stats.triang(0.25, 10, 80), stats.triang(0, 10, 10)
    for times, distribution in zip(drawn(LAWS[:4]), expected, strict=True):
        assert stats.kstest(times, distribution.cdf).pvalue > 0.001


def test_failures_are_a_compound_poisson_process():
    """Guards against failures during repairs, and against at most one a step."""
    repairs = drawn(LAWS[4:5])[0] - 100
    assert (repairs == 0).mean() == pytest.approx(math.exp(-100 / 400), abs=0.005)
    assert (repairs.mean(), repairs.var()) == pytest.approx((100 / 400 * 30, 100 / 400 * 2 * 30**2), rel=0.04)


def test_draws_have_the_stated_means_and_are_independent():
    """Guards `mean_times`, and against a stream that two operations or two neighbouring scenarios share."""
    table = drawn(LAWS)
    for times, mean in zip(table, mean_times(LAWS), strict=True):
        estimate = estimate_of(times)
        assert abs(estimate.mean - mean) < 4 * estimate.error
    ranks = stats.rankdata([*table[:, 1:], *table[:, :-1]], axis=1)
    assert np.abs(np.corrcoef(ranks) - np.eye(len(ranks))).max() < 0.015


def test_a_scenario_does_not_depend_on_its_batch_or_on_the_other_operations():
    """Guards common random numbers."""
    assert np.array_equal(drawn(LAWS, 64)[::-1, 32:], drawn(LAWS[::-1].copy(), 32, first=32))
    assert not np.isin(drawn(LAWS[:4], 64), drawn(LAWS[:4], 64, seed=4)).any()


def test_a_search_s_stock_has_each_law_s_mean_and_spread():
    """Guards against a search that anneals another shop than the one that is scored."""
    stock = stratified(LAWS, 512)
    assert stock.mean(axis=1) == pytest.approx(mean_times(LAWS), rel=1e-5)
    assert stock.std(axis=1) == pytest.approx(drawn(LAWS).std(axis=1), rel=0.15)


def test_the_tail_is_the_mean_of_the_worst_scenarios():
    """Guards the edge, also where it falls within a scenario."""
    assert losses(np.arange(100.0), 90).mean() == pytest.approx(np.arange(90, 100).mean())
    assert losses(np.array([1.0, 2, 3, 10]), 62.5).mean() == pytest.approx((10 + 3 / 2) / 1.5)
