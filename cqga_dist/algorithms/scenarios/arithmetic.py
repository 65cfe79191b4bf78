"""Logarithm and exponential from + and ×, since maths libraries differ in the last bit. Both are good to 12 digits."""

import numpy as np
from numba import int64

from cqga_dist.algorithms.kernels.jit import inlined

_LN_2 = 0.6931471805599453
_FRACTION_BITS = 52
_BIAS = 1023
# The bits of √½. Less them, a number's exponent leaves it between √½ and √2.
_ROOT_OF_A_HALF = 0x3FE6A09E667F3BCD


@inlined
def logarithm(number: float) -> float:
    """Of a number above 0, by the series of 2·artanh."""
    bits = np.float64(number).view(np.int64)
    doublings = (bits - _ROOT_OF_A_HALF) >> _FRACTION_BITS
    rest = np.int64(bits - (doublings << _FRACTION_BITS)).view(np.float64)
    ratio = (rest - 1) / (rest + 1)
    square = ratio * ratio
    series = 0.0
    for divisor in range(15, 0, -2):
        series = series * square + 1 / divisor
    return doublings * _LN_2 + 2 * ratio * series


@inlined
def exponential(power: float) -> float:
    """For a power within ±700."""
    doublings = int64(power * (1 / _LN_2) + _BIAS + 0.5) - _BIAS
    rest = power - doublings * _LN_2
    series = 1.0
    for divisor in range(10, 0, -1):
        series = 1 + series * (rest * (1 / divisor))
    return series * np.int64((doublings + _BIAS) << _FRACTION_BITS).view(np.float64)
