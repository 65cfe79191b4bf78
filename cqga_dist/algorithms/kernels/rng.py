"""SplitMix64 with an explicit state: numba's own is per thread, so spaces would share it."""

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import kernel


def new_state(seed: int) -> np.ndarray:
    return np.array([seed], np.uint64)


@kernel
def mix(bits: uint64) -> uint64:
    bits = (bits ^ (bits >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> uint64(27))) * uint64(0x94D049BB133111EB)
    return bits ^ (bits >> uint64(31))


@kernel
def next_bits(rng: np.ndarray) -> uint64:
    rng[0] += uint64(0x9E3779B97F4A7C15)
    return mix(rng[0])


@kernel
def below(rng: np.ndarray, bound: int) -> int:
    """A whole number in [0, bound), for a bound under 2³²."""
    return int64(((next_bits(rng) >> uint64(32)) * uint64(bound)) >> uint64(32))


@kernel
def uniform(rng: np.ndarray) -> float:
    return float(int64(next_bits(rng) >> uint64(11))) * 2.0**-53


@kernel
def exponential(rng: np.ndarray) -> float:
    """About −ln(uniform), from straight lines between powers of two, since maths libraries differ in the last bit."""
    share = 1.0 - uniform(rng)
    halvings = 0
    while share <= 0.5:
        share = 2 * share
        halvings = halvings + 1
    return 0.6931 * (halvings + 2 * (1 - share))


@kernel
def two_below(rng: np.ndarray, bound: int) -> tuple[int, int]:
    """Two different whole numbers in [0, bound), or two zeros if there is only one."""
    first = below(rng, bound)
    second = first + 1 + below(rng, bound - 1)
    return first, second - bound if second >= bound else second


@kernel
def shuffle(rng: np.ndarray, items: np.ndarray) -> None:
    for last in range(len(items) - 1, 0, -1):
        other = below(rng, last + 1)
        items[last], items[other] = items[other], items[last]


@kernel
def accepts(rng: np.ndarray, cost: int, temperature: float) -> bool:
    """Metropolis's rule. exp is a repeated square, since maths libraries differ in the last bit."""
    if cost <= 0:
        return True
    if cost > 20 * temperature:
        return False
    chance = 1.0 - cost / temperature / 1024
    for _ in range(10):
        chance *= chance
    return uniform(rng) < chance
