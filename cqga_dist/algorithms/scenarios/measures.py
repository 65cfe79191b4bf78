"""What is minimised over the scenarios: their mean, or with a *risk* in percent, the mean of those beyond it."""

import math
from typing import NamedTuple

import numpy as np


class Estimate(NamedTuple):
    mean: float
    error: float


def tail_edge(values: np.ndarray, risk: float) -> float:
    """The value at which the worst scenarios begin."""
    rank = max(0, math.ceil(len(values) * risk / 100) - 1)
    return float(np.partition(values, rank)[rank])


def losses(values: np.ndarray, risk: float | None) -> np.ndarray:
    """One for each scenario, and their mean is the measure (Rockafellar and Uryasev 2000)."""
    if risk is None:
        return values
    edge = tail_edge(values, risk)
    return edge + np.maximum(0, values - edge) / (1 - risk / 100)


def mean_of(values: np.ndarray) -> float:
    """They are added one after another, and so alike on every CPU."""
    return float(np.cumsum(values, dtype=np.float64)[-1]) / len(values)


def estimate_of(values: np.ndarray) -> Estimate:
    mean = mean_of(values)
    return Estimate(mean, math.sqrt(mean_of((values - mean) ** 2) / max(1, len(values) - 1)))
