"""`VectorFormat`: which vectors a line's kernels are compiled for."""

from typing import NamedTuple

import numpy as np

from cqga_dist.model.variant import Variant, objective_of

FEWEST_LANES = 16


class VectorFormat(NamedTuple):
    """The `bits` of a number, and the `lanes` of a wavefront, each of which holds two machines."""

    bits: int = 16
    lanes: int = FEWEST_LANES

    @property
    def unsigned(self) -> type:
        # numba turns uint64 into a float wherever it meets a signed number.
        return {16: np.uint16, 32: np.uint32, 64: np.int64}[self.bits]

    @property
    def signed(self) -> type:
        return {16: np.int16, 32: np.int32, 64: np.int64}[self.bits]


def vector_format_of(times: np.ndarray, variant: Variant) -> VectorFormat:
    """The narrowest that no order of this shop can overflow."""
    jobs, machines = times.shape
    longest = int(times.max())
    if objective_of(variant).sums_over_jobs:
        return VectorFormat(32 if int(times.sum()) < 2**31 else 64)
    # A critical path has fewer than jobs + machines operations. Under no-idle, a pair of machines is all that a
    # lane holds. A blocking profile spans at most 2·machines operations, and a scan adds up several, with a sign.
    operations = max(jobs + 2 * machines, 16 * machines * (variant.rule == "blocking"))
    bits = next((bits for bits in (16, 32) if operations * longest < 2**bits - 1), 64)
    return VectorFormat(
        bits, max(FEWEST_LANES, 1 << ((machines + 1) // 2).bit_length()) if variant.rule != "no-idle" else FEWEST_LANES
    )
