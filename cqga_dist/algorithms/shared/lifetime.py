"""`Lifetime`: how many generations a run is expected to last, so that its last long cycle can end in time.

Searches hear of it only once a twentieth is over. So a timed run can measure it on the way, and a run that is given
the same number from the start repeats it bit for bit.
"""

from dataclasses import dataclass

from cqga_dist.algorithms.shared.parameters import bounded

_PARTS = 20
# This leaves room for a machine that slows down.
_SAFE_SHARE = 0.9


@dataclass(frozen=True)
class Lifetime:
    lifetime: int | None = bounded(None, 1, 1e15)


def is_known(generation: int, lifetime: int) -> bool:
    return generation * _PARTS >= lifetime


def measured_lifetime(generation: int, budget_spent: float) -> int | None:
    """None while it is too early. Otherwise it is one that becomes known in just this generation."""
    if budget_spent * _PARTS < _SAFE_SHARE:
        return None
    return max(int(generation * _SAFE_SHARE / budget_spent), _PARTS * (generation - 1) + 1)
