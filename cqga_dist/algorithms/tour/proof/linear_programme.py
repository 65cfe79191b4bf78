"""The linear programme in HiGHS: flows on a subset of the arcs, degree rows and subtour cuts."""

from collections.abc import Generator

import highspy
import numpy as np

from cqga_dist.algorithms.tour.proof.duals import Duals
from cqga_dist.algorithms.tour.proof.recipes import Recipes
from cqga_dist.algorithms.tour.proof.subtours import find_subtours

# Simplex iterations between two chances to stop. A count, unlike a time, keeps runs reproducible.
_ITERATIONS = 1000
_MOST_STAGES = 1000
_PROBE_ITERATIONS = 40


class LinearProgramme:
    """Each degree row has a dear slack column, so that leaving out arcs never makes the LP infeasible."""

    def __init__(self, recipes: Recipes, costs: np.ndarray, highest_cost: int) -> None:
        self.recipes = recipes
        self.matrix = costs
        self.highest_cost = highest_cost
        self.nodes = nodes = len(costs)
        self.tails = self.heads = self.costs = self.lower = self.upper = self.limits = np.empty(0, np.int64)
        self.sets = np.empty((0, nodes), np.bool_)
        self._known_sets: set[bytes] = set()
        # HiGHS works best on costs of moderate size. A power of two scales them without rounding.
        self._unit = 2.0 ** max(0, highest_cost.bit_length() - 20)
        self._highs = highs = highspy.Highs()
        for option, value in {
            "output_flag": False,
            "presolve": "off",
            "solver": "simplex",
            "simplex_iteration_limit": _ITERATIONS,
            "simplex_scale_strategy": 0,
            "simplex_dual_edge_weight_strategy": 1,
        }.items():
            highs.setOptionValue(option, value)
        degrees = np.tile(recipes.visits, 2).astype(float)
        rows = np.arange(2 * nodes, dtype=np.int32)
        highs.addRows(2 * nodes, degrees, degrees, 0, rows * 0, rows[:0], degrees[:0])
        penalty = np.full(2 * nodes, 20 * highest_cost / self._unit)
        highs.addCols(2 * nodes, penalty, 0 * degrees, degrees, 2 * nodes, rows, rows, np.ones(2 * nodes))

    def add_arcs(self, tails: np.ndarray, heads: np.ndarray) -> None:
        count = len(tails)
        costs = self.matrix[tails, heads]
        upper = self.recipes.capacity(tails, heads)
        cuts, inside = np.nonzero(self.sets[:, tails] & self.sets[:, heads])
        columns = np.concatenate([np.arange(count), np.arange(count), inside])
        order = np.argsort(columns, kind="stable")
        rows = np.concatenate([tails, self.nodes + heads, 2 * self.nodes + cuts])[order]
        starts = np.searchsorted(columns[order], np.arange(count))
        self._highs.addCols(count, costs / self._unit, np.zeros(count), upper.astype(float), *_entries(starts, rows))
        self.tails, self.heads = np.append(self.tails, tails), np.append(self.heads, heads)
        self.costs, self.upper = np.append(self.costs, costs), np.append(self.upper, upper)
        self.lower = np.zeros_like(self.upper)

    def add_cuts(self, sets: np.ndarray) -> bool:
        """Allow each set at most one arc fewer inside it than it has jobs. False if none is new."""
        fresh = {key: row for row in sets if (key := row.tobytes()) not in self._known_sets}
        if not fresh:
            return False
        self._known_sets.update(fresh)
        sets = np.array(list(fresh.values()))
        limits = sets @ self.recipes.visits - 1
        cuts, arcs = np.nonzero(sets[:, self.tails] & sets[:, self.heads])
        entries = _entries(np.searchsorted(cuts, np.arange(len(sets))), 2 * self.nodes + arcs)
        self._highs.addRows(len(sets), np.full(len(sets), -np.inf), limits.astype(float), *entries)
        self.sets, self.limits = np.vstack([self.sets, sets]), np.append(self.limits, limits)
        return True

    def cut_subtours(self, flows: np.ndarray) -> bool:
        return self.add_cuts(find_subtours(self.nodes, self.tails, self.heads, flows))

    def restrict(self, lower: np.ndarray, upper: np.ndarray) -> None:
        changed = np.flatnonzero((lower != self.lower) | (upper != self.upper))
        columns = (2 * self.nodes + changed).astype(np.int32)
        self._highs.changeColsBounds(len(changed), columns, lower[changed].astype(float), upper[changed].astype(float))
        self.lower = lower
        self.upper = upper

    def overfull(self) -> bool:
        """Whether the forced flows alone break a row: the one way to be infeasible, checked in integers."""
        forced = np.flatnonzero(self.lower)
        tails = self.tails[forced]
        heads = self.heads[forced]
        flows = self.lower[forced]
        return bool(
            any((np.bincount(ends, flows, self.nodes) > self.recipes.visits).any() for ends in (tails, heads))
            or ((self.sets[:, tails] & self.sets[:, heads]) @ flows > self.limits).any()
        )

    def solve(self) -> Generator[None, None, tuple[np.ndarray, Duals]]:
        """The flows and duals, pausing now and then. Nothing relies on their being optimal."""
        for _ in range(_MOST_STAGES):
            self._highs.run()
            if self._highs.getModelStatus() != highspy.HighsModelStatus.kIterationLimit:
                break
            yield
        solution = self._highs.getSolution()
        flows = self.lower.astype(float)
        row_duals = np.zeros(2 * self.nodes + len(self.sets))
        if solution.value_valid and solution.dual_valid:
            flows = np.clip(np.array(solution.col_value)[2 * self.nodes :], self.lower, self.upper)
            row_duals = np.array(solution.row_dual) * self._unit
        return flows, Duals.rounded(row_duals, self.recipes.visits, self.sets, self.limits, self.highest_cost)

    def probe(self, cutoff: int) -> float:
        """A quick, unchecked estimate of the LP's value, at most `cutoff`. The basis is left as it was."""
        basis = self._highs.getBasis()
        self._highs.setOptionValue("simplex_iteration_limit", _PROBE_ITERATIONS)
        self._highs.run()
        self._highs.setOptionValue("simplex_iteration_limit", _ITERATIONS)
        infeasible = self._highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
        value = cutoff if infeasible else min(cutoff, self._highs.getObjectiveValue() * self._unit)
        self._highs.setBasis(basis)
        return value


def _entries(starts: np.ndarray, indices: np.ndarray) -> tuple[int, np.ndarray, np.ndarray, np.ndarray]:
    return len(indices), starts.astype(np.int32), indices.astype(np.int32), np.ones(len(indices))
