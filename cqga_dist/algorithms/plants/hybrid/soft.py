"""The soft maximum, width · ln(exp(a / width) + exp(b / width)), in whole numbers of which `UNIT` make one width.

A soft makespan adds up all paths in this way. Unlike the longest path alone, it shows every gain near it.
"""

import numpy as np
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined

UNIT = 4096
NO_PATH = -(2**50)
_SHIFT = 3
_SIZE = 4700
DRAWS = 1024
# Rounded to whole numbers, these are the same with any maths library.
_GAINS = np.round(UNIT * np.log1p(np.exp(-((np.arange(_SIZE) + 0.4) * 2**_SHIFT) / UNIT))).astype(np.int16)
# The logarithms of exponentially distributed numbers.
NOISE = np.round(UNIT * np.log(-np.log((np.arange(DRAWS) + 0.5) / DRAWS))).astype(np.int64)


@inlined
def soft_max(one: int, other: int) -> int:
    return max(one, other) + _GAINS[uint64(min(abs(one - other) >> _SHIFT, _SIZE - 1))]
