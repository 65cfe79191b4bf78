"""Lower bounds that no rounding can make false.

Any multipliers at all give a valid Lagrangian bound. So the LP's duals are only a suggestion: they are
rounded to fixed point and the bound is computed from the true costs in integers.
"""

from dataclasses import dataclass

import numpy as np

from cqga_dist.algorithms.tour.proof.recipes import exact_dot


@dataclass(frozen=True)
class Duals:
    """Multipliers in units of 2^-shift: for leaving and entering each node, and for each active subtour."""

    shift: int
    leave: np.ndarray
    enter: np.ndarray
    sets: np.ndarray
    cut_multipliers: np.ndarray
    constant: int

    @classmethod
    def rounded(
        cls, row_duals: np.ndarray, visits: np.ndarray, sets: np.ndarray, limits: np.ndarray, highest_cost: int
    ) -> "Duals":
        nodes = len(visits)
        # No reduced cost can be larger than this, so scaled they all fit int64.
        reach = 2 * np.abs(row_duals[: 2 * nodes]).max() + np.abs(row_duals[2 * nodes :]).sum()
        if not reach < 2.0**59:
            row_duals = np.zeros(len(row_duals))
            reach = 0
        shift = min(32, 61 - (int(reach) + highest_cost).bit_length())
        scaled = np.rint(row_duals * 2.0**shift).astype(np.int64)
        leave = scaled[:nodes]
        enter = scaled[nodes : 2 * nodes]
        cut_multipliers = -scaled[2 * nodes :]
        active = cut_multipliers > 0
        constant = exact_dot(visits, leave + enter) - exact_dot(limits[active], cut_multipliers[active])
        return cls(shift, leave, enter, sets[active], cut_multipliers[active], constant)

    def on_arcs(self, costs: np.ndarray, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        reduced = (costs << self.shift) - self.leave[tails] - self.enter[heads]
        return reduced + self.cut_multipliers @ (self.sets[:, tails] & self.sets[:, heads])

    def on_matrix(self, costs: np.ndarray) -> np.ndarray:
        reduced = costs << self.shift
        reduced -= self.leave[:, None]
        reduced -= self.enter
        for inside, multiplier in zip(self.sets, self.cut_multipliers, strict=True):
            reduced[inside] += multiplier * inside
        return reduced

    def value(self, reduced: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> int:
        """The scaled bound when each arc's flow lies in [lower, upper]."""
        flows = np.where(reduced < 0, upper, lower)
        counting = np.flatnonzero(flows)
        return self.constant + exact_dot(reduced[counting], flows[counting])

    def whole(self, value: int) -> int:
        """A scaled bound rounded up, as every tour's cost is a whole number."""
        return -(-value >> self.shift)
