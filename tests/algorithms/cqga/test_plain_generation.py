"""The kernels' baseline must do the same work as the tuned generation, or the benchmark's ratio means nothing."""

import math

import numpy as np
import pytest
from scipy import stats

from cqga_dist import Problem
from cqga_dist.algorithms.cqga.space import CqgaSpace
from cqga_dist.algorithms.shared.interface import Arrivals
from cqga_dist.catalogue.taillard import generate_times
from tests import plain

PROBLEM = Problem.from_times(generate_times(16, 5, 3))
DEFAULTS = CqgaSpace.Parameters()
GENERATIONS, SEEDS, SIGNIFICANT = 8, range(80), 0.01


def progress(amplitudes, members, values):
    """How good the store has become, and how far the qubits have turned toward its best."""
    best = members[values.argmin()]
    assert values.tolist() == [plain.evaluate(PROBLEM.delays, member) for member in members]
    return values.mean(), values.min(), (amplitudes[:, np.arange(len(best)), best] ** 2).mean()


def tuned_run(seed):
    space = CqgaSpace(PROBLEM, DEFAULTS, seed)
    for _ in range(GENERATIONS):
        space.evolve(space.explore(Arrivals(space.report().best)))
    store = space.store
    return progress(plain.from_lanes(space.qubits.amplitudes, len(store.members)), store.members, store.values)


def plain_run(seed, rotation=DEFAULTS.rotation, crossover=DEFAULTS.crossover):
    space = CqgaSpace(PROBLEM, DEFAULTS, seed)
    members, values = space.store.members, space.store.values
    amplitudes = plain.from_lanes(space.qubits.amplitudes, len(members))
    plain.seed(seed)
    for _ in range(GENERATIONS):
        guide, settings = members[values.argmin()].copy(), (rotation * math.pi, crossover, DEFAULTS.mutation)
        plain.generation(PROBLEM.delays, amplitudes, members, values, guide, values.copy(), *settings)
    return progress(amplitudes, members, values)


def lowest_p(**settings):
    tuned, twin = [tuned_run(seed) for seed in SEEDS], [plain_run(1000 + seed, **settings) for seed in SEEDS]
    return stats.ttest_ind(tuned, twin).pvalue.min()


def test_both_versions_make_the_same_progress():
    assert lowest_p() > SIGNIFICANT


@pytest.mark.parametrize("settings", [{"rotation": 0.01}, {"crossover": 0.0}], ids=str)
def test_a_version_that_did_less_would_be_noticed(settings):
    assert lowest_p(**settings) < SIGNIFICANT
