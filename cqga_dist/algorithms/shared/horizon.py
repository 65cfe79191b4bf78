"""`Horizon`: how long a search expects to run, so that its last long cycle can end in time."""

from dataclasses import dataclass, replace
from typing import Self

from cqga_dist.algorithms.shared.parameters import bounded

# Work is counted and not timed, so that runs replay. This leaves room for a slower machine.
_SAFE_SHARE = 0.85


@dataclass(frozen=True)
class Horizon:
    horizon: float | None = bounded(None, 0, 1e12)  # in rough seconds of one space's work

    def for_seconds(self, seconds: float) -> Self:
        return self if self.horizon is not None else replace(self, horizon=round(_SAFE_SHARE * seconds, 3))
