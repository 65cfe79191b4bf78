import itertools
import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from cqga_dist import Problem
from cqga_dist.algorithms.cqga import qubits
from cqga_dist.algorithms.kernels.gate import ONE, fixed_angle, turn
from cqga_dist.algorithms.kernels.rng import new_state
from cqga_dist.algorithms.shared.interface import Population
from cqga_dist.catalogue.taillard import generate_times
from tests import plain


def observed(matrix, count, seed=1):
    jobs = len(matrix)
    population = qubits.uniform_qubits(count, jobs)
    for job in range(jobs):
        population.amplitudes[:, :, job // 2, :, job % 2] = np.round(ONE * matrix[:, job])[:, None]
    sequences = np.empty((count, jobs), np.uint16)
    qubits.observe(new_state(seed), population, sequences)
    return sequences


def unit_rows(jobs, seed):
    matrix = np.random.default_rng(seed).uniform(0.2, 1, (jobs, jobs)) * (-1) ** np.arange(jobs)
    return matrix / np.linalg.norm(matrix, axis=1, keepdims=True)


def probability(matrix, order):
    result = 1.0
    for position, job in enumerate(order):
        total = sum(matrix[position, other] ** 2 for other in order[position:])
        result *= matrix[position, job] ** 2 / total if total else 1 / len(order[position:])
    return result


@pytest.mark.parametrize("matrix", [unit_rows(4, 1), unit_rows(5, 2), np.eye(5)[[2, 2, 2, 0, 0]]])
def test_observation_has_the_exact_probabilities(matrix):
    count = 100_003
    seen = Counter(map(tuple, observed(matrix, count).tolist()))
    exact = {
        order: chance for order in itertools.permutations(range(len(matrix))) if (chance := probability(matrix, order))
    }
    assert seen.keys() <= exact.keys()
    assert stats.chisquare([seen[order] for order in exact], [count * p for p in exact.values()]).pvalue > 1e-3


def test_lanes_draw_independently():
    first_jobs = observed(np.full((4, 4), 0.5), 160_000)[:, 0].reshape(-1, 16)
    correlations = np.corrcoef(first_jobs.T) - np.eye(16)
    assert np.abs(correlations).max() < 0.045


def test_observation_agrees_with_its_plain_twin():
    matrix, count = unit_rows(21, 3), 20_000
    twin = np.empty((count, 21), np.uint16)
    plain.seed(1)
    plain.observe(np.tile(matrix.astype(np.float32), (count, 1, 1)), twin)
    tuned = observed(matrix, count)
    assert (np.sort(tuned, axis=1) == np.arange(21)).all()
    for position in 0, 10, 20:
        counts = [np.bincount(sequences[:, position]) for sequences in (tuned, twin)]
        assert stats.chi2_contingency(counts).pvalue > 1e-3


@pytest.mark.parametrize(("sign_x", "sign_y"), [(1, 1), (1, -1), (-1, 1), (-1, -1)])
def test_rotation_moves_toward_the_guide_and_keeps_the_norm(sign_x, sign_y):
    x, y, excess = sign_x * round(0.96 * ONE), sign_y * round(0.28 * ONE), 0
    angle, norm, approached = fixed_angle(0.02), x * x + y * y, 0
    for _ in range(100_000):
        before, far = abs(y), abs(x) > ONE * math.sin(0.02 * math.pi)
        x, y, excess = turn(x, y, excess, *angle)
        assert abs(x * x + y * y - norm) < 2e-4 * norm
        if far:
            approached += 1
            assert abs(y) > before
    assert approached >= 15 and abs(y) > 0.99 * ONE


def test_a_whole_qubit_keeps_its_norm():
    rng, row, excess = np.random.default_rng(0), [ONE // 10] * 100, 0
    for a, b in rng.integers(100, size=(100_000, 2)).tolist():
        if a != b:
            row[a], row[b], excess = turn(row[a], row[b], excess, *fixed_angle(0.05))
    assert sum(value * value for value in row) == pytest.approx(ONE**2, rel=2e-4)


@pytest.mark.parametrize("guide_rows", [1, 35])
def test_fused_kernel_observes_evaluates_and_rotates_as_the_plain_twins_do(guide_rows):
    jobs, count, angle = 9, 35, 0.02 * math.pi
    delays = Problem.from_times(generate_times(jobs, 5, 7)).delays
    population = qubits.uniform_qubits(count, jobs)
    amplitudes = population.amplitudes
    guides = observed(np.full((jobs, jobs), 1 / 3), guide_rows, seed=5)
    guide_makespans = np.array([plain.evaluate(delays, guide) for guide in guides])
    sequences, makespans = np.empty((count, jobs), np.uint16), np.empty(count, np.int64)
    rng, alone, turned = new_state(3), sequences.copy(), 0
    for _ in range(20):
        twin = plain.from_lanes(amplitudes, count)
        qubits.observe(rng.copy(), population, alone)
        drawn, wanted = Population(sequences, makespans), Population(guides, guide_makespans)
        qubits.observe_and_rotate(rng, delays, population, drawn, wanted, fixed_angle(0.02))
        assert (sequences == alone).all()
        for member in range(count):
            assert makespans[member] == plain.evaluate(delays, sequences[member])
            if makespans[member] > guide_makespans[member % guide_rows]:
                turned += 1
                plain.rotate(
                    twin[member], sequences[member], guides[member % guide_rows], math.cos(angle), math.sin(angle)
                )
        np.testing.assert_allclose(plain.from_lanes(amplitudes, count), twin, atol=1.1 / ONE)
    assert 0 < turned < 20 * count
