"""Branch and cut over the arcs that a relaxation holds."""

import heapq
import itertools
from collections.abc import Callable, Generator, Iterator
from typing import NamedTuple

import numpy as np

from cqga_dist.algorithms.tour.proof.linear_programme import LinearProgramme

_WHOLE = 1e-6
# How many arcs without a record a node tries out before it chooses one to branch on.
_PROBES = 4


class Branch(NamedTuple):
    """A node of the tree: its parent's limits, and one arc's flow held within [lower, upper]."""

    parent: "Branch | None"
    arc: int
    lower: int
    upper: int


class BranchAndCut:
    """`cutoff()` is the cost to beat; `found(flows)` is told of every whole-number solution."""

    def __init__(
        self, lp: LinearProgramme, bound: int, cutoff: Callable[[], int], found: Callable[[np.ndarray], None]
    ) -> None:
        self.lp = lp
        self.cutoff = cutoff
        self.found = found
        self.capacity = lp.upper.copy()
        self._order = itertools.count(0, -1)
        self._open: list[tuple[int, int, Branch | None]] = [(bound, next(self._order), None)]
        # What branching down and up on each arc gained when it was tried, per unit of flow.
        self._gains = np.full((2, len(self.capacity)), np.nan)

    def search(self) -> Iterator[int]:
        """Yield, as work goes on, a bound on all tours over these arcs that are cheaper than the cutoff."""
        while self._open and self._open[0][0] < self.cutoff():
            bound, _, branch = heapq.heappop(self._open)
            for _ in self._expand(bound, branch):
                yield bound
            yield bound

    def _expand(self, bound: int, branch: Branch | None) -> Iterator[None]:
        lp = self.lp
        lower, upper = self._limits(branch)
        lp.restrict(lower, upper)
        while True:
            if (lower > upper).any() or lp.overfull():
                return
            flows, duals = yield from lp.solve()
            reduced = duals.on_arcs(lp.costs, lp.tails, lp.heads)
            value = duals.value(reduced, lower, upper)
            bound = max(bound, duals.whole(value))
            if bound >= self.cutoff():
                return
            if not lp.cut_subtours(flows):
                break
            yield
        rounded = np.rint(flows).astype(np.int64)
        fractional = np.flatnonzero(np.abs(flows - rounded) > _WHOLE)
        if len(fractional):
            arc = yield from self._choose(fractional, flows, value / 2**duals.shift)
            split = int(flows[arc])
        else:
            self.found(rounded)
            # Only rounding can leave a gap at a whole solution. Branching on closes it without trusting HiGHS.
            free = np.flatnonzero(lower < upper)
            if bound >= self.cutoff():
                return
            if not len(free) or lower.sum() >= lp.recipes.visits.sum():
                self.found(lower)
                return
            arc = free[np.argmax((rounded - lower)[free])]
            split = max(lower[arc], rounded[arc] - 1)
        for limits in (lower[arc], split), (split + 1, upper[arc]):
            heapq.heappush(self._open, (bound, next(self._order), Branch(branch, arc, *limits)))

    def _limits(self, branch: Branch | None) -> tuple[np.ndarray, np.ndarray]:
        lower = np.zeros_like(self.capacity)
        upper = self.capacity.copy()
        while branch:
            lower[branch.arc] = max(lower[branch.arc], branch.lower)
            upper[branch.arc] = min(upper[branch.arc], branch.upper)
            branch = branch.parent
        return lower, upper

    def _choose(self, arcs: np.ndarray, flows: np.ndarray, value: float) -> Generator[None, None, int]:
        """The arc whose two branches promise to raise the bound most. The choice affects only speed."""
        lp = self.lp
        parts = flows[arcs] % 1
        lower = lp.lower
        upper = lp.upper
        distances = np.array([parts, 1 - parts])
        untried = [i for i in np.argsort(np.abs(parts - 0.5), kind="stable") if np.isnan(self._gains[0, arcs[i]])]
        for index in untried[:_PROBES]:
            arc = arcs[index]
            for side in (0, 1):
                limits = [lower.copy(), upper.copy()]
                limits[1 - side][arc] = int(flows[arc]) + side
                lp.restrict(*limits)
                gain = lp.probe(self.cutoff()) - value
                self._gains[side, arc] = max(gain, 0) / distances[side, index]
            yield
        gains = np.nan_to_num(self._gains[:, arcs], nan=-1e-3) * distances + 1e-3
        return int(arcs[np.argmax(gains[0] * gains[1])])
