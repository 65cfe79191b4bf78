"""`make test-bounds` itself."""

import numba
import numpy as np
import pytest

from cqga_dist.algorithms.kernels.permutations import insert


@pytest.mark.skipif(not numba.config.BOUNDSCHECK, reason="only make test-bounds checks indices")
def test_an_index_out_of_bounds_is_caught():
    """Guards against our options or our cache switching the check off."""
    sequence = np.arange(8, dtype=np.uint16)[:4]
    with pytest.raises(IndexError):
        insert(sequence, 5, 0)
