"""A baseline's meter: an array in which kernels count evaluations, and learn that the time limit has passed.

On a large shop one generation, or the first order, can take many seconds. A run that is limited by the wall clock
is not replayed, so it may end in the middle of one. Every other run does whole generations.
"""

import threading
import weakref
from typing import Any

import numpy as np

from cqga_dist.algorithms.kernels.jit import inlined

EVALUATIONS = 0
_TIME_IS_UP = 1
# A generation that ends within this time is not cut short, so that `generations` repeats the run.
_GRACE_SECONDS = 0.2


def new_meter(owner: Any, wall_seconds: float | None) -> np.ndarray:
    meter = np.zeros(2, np.int64)
    if wall_seconds is not None and wall_seconds < threading.TIMEOUT_MAX / 2:
        # Kernels release the GIL, so the timer gets its turn.
        timer = threading.Timer(wall_seconds + _GRACE_SECONDS, meter.__setitem__, (_TIME_IS_UP, 1))
        timer.daemon = True
        timer.start()
        weakref.finalize(owner, timer.cancel)
    return meter


@inlined
def time_is_up(meter: np.ndarray) -> bool:
    """For loops that write to some array. LLVM would lift the read out of one that does not."""
    return meter[_TIME_IS_UP] != 0
