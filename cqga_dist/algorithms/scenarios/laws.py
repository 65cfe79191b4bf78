"""The *law* of each mode's time, and draws from it. Times are in ticks.

A draw depends only on the seed, the operation and the scenario. So any two plans meet the same luck, whatever their
orders and machines.
"""

import math
from statistics import NormalDist
from typing import Any

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined, keep_small, kernel
from cqga_dist.algorithms.kernels.rng import mix
from cqga_dist.algorithms.plants.model import record
from cqga_dist.algorithms.scenarios.arithmetic import exponential, logarithm
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.variation import NO_RANGE, Variation

# Triangular if `shortest` is below `longest`, and otherwise log-normal.
LAW = record(
    planned=np.float64,
    share=np.float64,
    shortest=np.float64,
    longest=np.float64,
    uptime=np.float64,
    repair=np.float64,
    operation=np.int64,
)
_STRIDE = 0x9E3779B97F4A7C15
_MOST_SAMPLED = 3_000_000
_MOST_SURPLUS = 32
_TIMES, _FAILURES, _SHUFFLE = range(3)


def laws_of(flat: FlatShop) -> np.ndarray:
    routes = flat.routes
    variation = (flat.terms.variation or Variation.none(flat.machines)).of_modes(np.flatnonzero(flat.mode_fits))
    ticks = flat.shop.ticks_per_unit
    laws = np.zeros(len(routes.times), LAW)
    laws["planned"] = routes.times
    laws["operation"] = routes.operation_of_mode
    laws["share"] = variation.shares[routes.machines]
    laws["repair"] = variation.repairs[routes.machines] * ticks
    laws["uptime"] = variation.uptimes[routes.machines] * ticks
    if variation.has_ranges:
        laws["share"] *= variation.shortest == NO_RANGE
        is_wide = variation.shortest < variation.longest
        laws["shortest"] = np.minimum(variation.shortest * ticks, routes.times) * is_wide
        laws["longest"] = np.maximum(variation.longest * ticks, routes.times) * is_wide
    return laws


def mean_times(laws: np.ndarray) -> np.ndarray:
    """With the repairs."""
    work = np.where(laws["longest"] > 0, (laws["shortest"] + laws["planned"] + laws["longest"]) / 3, laws["planned"])
    return work * (1 + laws["repair"] / np.where(laws["uptime"] > 0, laws["uptime"], math.inf))


def varies(laws: np.ndarray) -> np.ndarray:
    return (laws["longest"] > 0) | ((laws["planned"] > 0) & ((laws["share"] > 0) | (laws["repair"] > 0)))


@inlined
def _stream(seed: int, operation: int, purpose: int) -> uint64:
    return mix(mix(uint64(seed)) + uint64(3 * operation + purpose + 1) * uint64(_STRIDE))


@inlined
def _bits(stream: uint64, count: int) -> uint64:
    return mix(stream + uint64(count + 1) * uint64(_STRIDE))


@inlined
def _uniform(bits: uint64) -> float:
    """Neither 0 nor 1."""
    return (int64(bits >> uint64(12)) + 0.5) * 2.0**-52


@inlined
def _two_normals(bits: uint64) -> tuple[float, float]:
    """Marsaglia's polar method."""
    while True:
        across = (int64(bits >> uint64(32)) + 0.5) * 2.0**-31 - 1
        up = (int64(bits & uint64(0xFFFFFFFF)) + 0.5) * 2.0**-31 - 1
        square = across * across + up * up
        if square < 1:
            factor = math.sqrt(-2 * logarithm(square) / square)
            return across * factor, up * factor
        bits = _bits(bits, 0)


@inlined
def _triangular(law: Any, quantile: float) -> float:
    width = law.longest - law.shortest
    if quantile * width < law.planned - law.shortest:
        return law.shortest + math.sqrt(quantile * width * (law.planned - law.shortest))
    return law.longest - math.sqrt((1 - quantile) * width * (law.longest - law.planned))


@inlined
def _to_log_normal(law: Any, normals: np.ndarray) -> None:
    variance = logarithm(1 + law.share * law.share)
    deviation = math.sqrt(variance)
    planned = law.planned
    for at in range(len(normals)):
        normals[at] = planned * exponential(deviation * normals[at] - variance / 2)


@inlined
def _add_repairs(law: Any, seed: int, first_scenario: int, times: np.ndarray) -> None:
    stream = _stream(seed, law.operation, _FAILURES)
    for at in range(len(times) if law.repair > 0 else 0):
        bits = _bits(stream, first_scenario + at)
        work_left = times[at]
        # Most steps see no failure, and this tells them without a logarithm.
        while (1 - _uniform(bits)) * law.uptime < work_left:
            work_left += law.uptime * logarithm(_uniform(bits))
            if work_left <= 0:
                break
            times[at] -= law.repair * logarithm(_uniform(_bits(bits, 0)))
            bits = _bits(bits, 1)


@kernel
def draw(laws: np.ndarray, seed: int, first_scenario: int, table: np.ndarray) -> None:
    """A row of times for each law. The first scenario and the number of columns are even."""
    for row in range(len(laws)):
        law = laws[row]
        times = table[row]
        stream = _stream(seed, law.operation, _TIMES)
        if law.longest > 0:
            for at in range(len(times)):
                times[at] = _triangular(law, _uniform(_bits(stream, first_scenario + at)))
        elif law.share > 0:
            for at in range(0, len(times), 2):
                times[at], times[at + 1] = _two_normals(_bits(stream, first_scenario + at))
            _to_log_normal(law, times)
        else:
            for at in range(len(times)):
                times[at] = law.planned
        _add_repairs(law, seed, first_scenario, times)


def stratified(laws: np.ndarray, size: int) -> np.ndarray:
    """For each law, so many evenly spread quantiles in an order of their own. They have the law's own mean."""
    # Rounding takes off the digits in which maths libraries differ.
    normals = np.array([round(NormalDist().inv_cdf((at + 0.5) / size), 6) for at in range(size)])
    table = np.zeros((len(laws), size))
    _fill_with_quantiles(laws, normals, table)
    if len(failing := np.flatnonzero(laws["repair"] > 0)):
        # With repairs the quantiles have no formula, so they are taken from a larger sample.
        surplus = int(np.clip(_MOST_SAMPLED // (len(failing) * size), 1, _MOST_SURPLUS))
        sample = np.zeros((len(failing), size * surplus))
        draw(laws[failing], 0, 0, sample)
        sample.sort()
        table[failing] = sum(sample[:, first::surplus] for first in range(surplus)) / surplus
    _shuffle_and_scale(laws, mean_times(laws), table)
    return table


@kernel
def _fill_with_quantiles(laws: np.ndarray, normals: np.ndarray, table: np.ndarray) -> None:
    for row in range(len(laws)):
        law = laws[row]
        times = table[row]
        for at in range(len(times)):
            times[at] = _triangular(law, (at + 0.5) / len(times)) if law.longest > 0 else normals[at]
        if not law.longest:
            _to_log_normal(law, times)


@kernel
def _shuffle_and_scale(laws: np.ndarray, means: np.ndarray, table: np.ndarray) -> None:
    keep_small()
    for row in range(len(laws)):
        times = table[row]
        stream = _stream(0, laws[row].operation, _SHUFFLE)
        mean = 0.0
        for at in range(len(times) - 1, -1, -1):
            other = int64(_uniform(_bits(stream, at)) * (at + 1))
            times[at], times[other] = times[other], times[at]
            mean += times[at] / len(times)
        for at in range(len(times) if mean > 0 else 0):
            times[at] *= means[row] / mean
