"""The beam searches of a blocking line's makespan: prices, and middles built again."""

import itertools

import numpy as np
import pytest

from cqga_dist import Problem, Variant
from cqga_dist.algorithms.lines.search.beam import Part, deepen, new_beam, order_of
from cqga_dist.algorithms.lines.search.beam_priority import BLOCKING_MAKESPAN, FIRST_PRIORITIES
from cqga_dist.algorithms.lines.search.blocking_beams import BlockingBeams
from cqga_dist.algorithms.lines.search.prices import Prices
from cqga_dist.catalogue.generate import generate
from tests.oracles import line_values

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("lines")]


def blocking(jobs, machines, seed, kind="uniform"):
    return Problem.from_times(generate(kind, jobs, machines, seed).ticks, Variant(rule="blocking"))


def makespan(problem, order):
    return line_values(problem.times.tolist(), list(order), "blocking", [0] * len(order), [1] * len(order))["makespan"]


def built(problem, width, part):
    beam = new_beam(problem, BLOCKING_MAKESPAN, FIRST_PRIORITIES[BLOCKING_MAKESPAN], width, part)
    deepen(beam, 10**15)
    return part.order[part.middle][order_of(beam)]


@pytest.mark.parametrize("seed", range(20))
def test_a_short_middle_is_the_best_between_its_ends(seed):
    problem, order = blocking(12, 6, seed), np.random.default_rng(seed).permutation(12)
    spans = {
        middle: makespan(problem, [*order[:4], *middle, *order[7:]]) for middle in itertools.permutations(order[4:7])
    }
    assert spans[tuple(built(problem, 8, Part(order, slice(4, 7), np.zeros(12))))] == min(spans.values())


def test_a_job_that_fits_nowhere_gets_the_highest_price():
    times = np.full((30, 4), 10)
    times[17] = 1, 40, 1, 40
    prices, rng = Prices(times), np.random.default_rng(0)
    for _ in range(20):
        prices.learn(rng.permutation(30))
    assert prices.values.argmax() == 17


def test_learnt_prices_give_better_orders_of_large_shops():
    jobs, whole, gains = np.arange(200), slice(0, 200), []
    for seed in range(6):
        problem = blocking(200, 20, seed)
        prices = Prices(problem.times)
        without = makespan(problem, built(problem, 50, Part(jobs, whole, prices.values)))
        for _ in range(20):
            prices.learn(built(problem, 10, Part(jobs, whole, prices.values)))
        gains.append(1 - makespan(problem, built(problem, 50, Part(jobs, whole, prices.values))) / without)
    assert np.mean(gains) > 0.002


@pytest.mark.parametrize(("jobs", "machines"), [(1, 1), (2, 3), (8, 2), (9, 1), (25, 4), (90, 5)])
@pytest.mark.parametrize("kind", ["uniform", "zeros", "huge"])
@pytest.mark.parametrize("mends", [0, 2])
def test_passes_give_whole_orders_that_never_get_worse(jobs, machines, kind, mends):
    problem, best, spans = blocking(jobs, machines, 4, kind), np.arange(jobs), []
    passes = BlockingBeams(problem, 1, 1.05, mends)
    for _ in range(60):
        if (order := passes.step(100_000, best)[1]) is not None:
            assert sorted(order) == list(range(jobs))
            best = order
            spans.append(makespan(problem, order))
    assert spans and spans == sorted(spans, reverse=True)
