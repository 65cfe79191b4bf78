"""The evaluator for a search that costs its whole population afterwards, outside the kernel that made it."""

from typing import NamedTuple

import numpy as np

from cqga_dist.algorithms.kernels.jit import kernel


class Deferred(NamedTuple):
    placeholder: int = 0


@kernel
def evaluate(model: Deferred, sequence: np.ndarray) -> int:
    return model.placeholder
