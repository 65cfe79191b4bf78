"""The exact solver's stages, run a little at a time so that it can stop with an honest gap."""

import itertools
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cqga_dist.algorithms.shared.assignment import Assignment, cheapest_successors
from cqga_dist.algorithms.shared.interface import Arrivals
from cqga_dist.algorithms.tour.proof.branch_and_cut import BranchAndCut
from cqga_dist.algorithms.tour.proof.linear_programme import LinearProgramme
from cqga_dist.algorithms.tour.proof.recipes import Recipes
from cqga_dist.algorithms.tour.search.space import TourSpace
from cqga_dist.model.delays import Problem, has_setups, limited_machines

_FIRST_ARCS_A_NODE = 5
_TREE_ARCS_A_NODE = 30
_RESTARTS = 2
# Between families the assignment is a poor guide, which a larger store makes up for.
_STORE = 32
_STORE_WITH_SETUPS = 192
_FIRST_BRANCHES = 50
# An arc that gains less than a tick over this is rounding noise, and not worth a column.
_GAIN_RESOLUTION = 2**20


class Root(NamedTuple):
    """The root LP's certificate: a tour through an arc costs at least `value` plus its `reduced`, scaled."""

    value: int
    reduced: np.ndarray
    shift: int
    sets: np.ndarray


class TourProof:
    @dataclass(frozen=True)
    class Parameters:
        pass

    @staticmethod
    def memory_bytes(jobs: int, parameters: Parameters) -> int:
        return 80 * (jobs + 1) ** 2

    def __init__(self, problem: Problem, parameters: Parameters, seed: int) -> None:
        # Bounds round up to whole numbers, which is strongest when the times share no factor.
        self._factor = int(np.gcd.reduce(problem.times, axis=None)) or 1
        if self._factor > 1:
            self._factor = int(np.gcd.reduce(problem.delays, axis=None, initial=self._factor))
        self._problem = problem
        if self._factor > 1:
            self._problem = Problem(problem.times // self._factor, problem.delays // self._factor)
        self.best = np.arange(problem.jobs)
        self.evaluations = 1
        self._upper = self._problem.makespan(self.best)
        self._lower = int(self._problem.times.sum(axis=0)[limited_machines(problem)].max())
        self._recipes = Recipes(problem)
        self._has_setups = has_setups(problem)
        self._stages = self._solve(seed)

    @property
    def lower_bound(self) -> int:
        return self._factor * self._lower

    def step(self) -> None:
        if self._lower < self._upper:
            next(self._stages, None)

    def __getstate__(self) -> None:
        raise TypeError("HiGHS's state cannot be saved")

    def _solve(self, seed: int) -> Iterator[None]:
        relaxed = Assignment(self._problem.delays)
        for _ in relaxed.stages():
            self._raise_bound(relaxed.bound)
            yield
        self._space = TourSpace(self._problem, TourSpace.Parameters(population=_STORE), seed, relaxed)
        self._costs, self._base = self._recipes.reduced_costs(relaxed)
        del relaxed
        yield from self._evolve_until(1)
        # Capping costs only lowers bounds, and keeps the LP's numbers in a narrow range.
        self._highest_cost = self._cutoff() + 1
        np.minimum(self._costs, self._highest_cost, out=self._costs)
        root = yield from self._solve_root()
        # The gap is still open. A better schedule is the cheapest way to rule out arcs.
        yield from self._evolve_until(_RESTARTS)
        branching = self._branch_ever_wider(root)
        if self._has_setups:
            yield from itertools.islice(branching, _FIRST_BRANCHES)
            self._space = TourSpace(self._problem, TourSpace.Parameters(population=_STORE_WITH_SETUPS), seed)
            self._space.evaluations += self.evaluations
            yield from self._evolve_until(2 * _RESTARTS)
        yield from branching

    def _evolve_until(self, restarts: int) -> Iterator[None]:
        while self._space.restarts < restarts:
            self._evolve()
            yield

    def _branch_ever_wider(self, root: Root) -> Iterator[None]:
        most_arcs = _TREE_ARCS_A_NODE * len(self._costs)
        while True:
            yield from self._branch(root, most_arcs)
            most_arcs *= 4

    def _cutoff(self) -> int:
        return self._upper - self._base

    def _raise_bound(self, bound: int) -> None:
        # Bounds past the root speak only of tours cheaper than the best one.
        self._lower = max(self._lower, min(bound, self._upper))

    def _offer(self, sequence: np.ndarray | None) -> None:
        if sequence is not None and (makespan := self._problem.makespan(sequence)) < self._upper:
            self.best = sequence
            self._upper = makespan

    def _evolve(self) -> None:
        """One generation of a cqga-plus space that is its own rival."""
        space = self._space
        report = space.evolve(space.explore(Arrivals(space.report().best)))
        self.evaluations = report.evaluations
        self._offer(report.best.jobs().astype(np.int64))

    def _offer_flows(self, lp: LinearProgramme, flows: np.ndarray) -> None:
        self._offer(self._recipes.euler_tour(lp.tails, lp.heads, np.rint(flows).astype(np.int64)))

    def _solve_root(self) -> Generator[None, None, Root]:
        """Add cuts, and arcs of negative reduced cost, until there are no more of either."""
        costs = self._costs
        recipes = self._recipes
        nodes = len(self._costs)
        lp = LinearProgramme(recipes, costs, self._highest_cost)
        held = np.zeros(costs.shape, np.bool_)
        held[np.arange(nodes)[:, None], cheapest_successors(costs, _FIRST_ARCS_A_NODE)] = True
        held[recipes.arcs_of(self.best)] = True
        lp.add_arcs(*np.nonzero(held))
        while True:
            flows, duals = yield from lp.solve()
            if lp.cut_subtours(flows):
                yield
                continue
            self._offer_flows(lp, flows)
            reduced = duals.on_matrix(costs)
            tails, heads = np.nonzero(reduced < 0)
            gains = reduced[tails, heads]
            capacity = recipes.capacity(tails, heads)
            value = duals.value(gains, 0 * capacity, capacity)
            self._raise_bound(self._base + duals.whole(value))
            yield
            least_gain = 2**duals.shift // _GAIN_RESOLUTION
            wanted = np.flatnonzero(~held[tails, heads] & (capacity > 0) & (gains < -least_gain))
            if not len(wanted):
                return Root(value, reduced, duals.shift, duals.sets)
            wanted = wanted[np.argsort(gains[wanted], kind="stable")[: 2 * nodes]]
            held[tails[wanted], heads[wanted]] = True
            lp.add_arcs(tails[wanted], heads[wanted])

    def _branch(self, root: Root, most_arcs: int) -> Iterator[None]:
        """Search over the most promising arcs. `ceiling` bounds every tour that uses any other."""
        slack = max(0, ((self._cutoff() - 1) << root.shift) - root.value)
        tails, heads = np.nonzero(root.reduced <= min(slack, 2**62))
        order = np.argsort(root.reduced[tails, heads], kind="stable")
        ceiling = self._upper
        if len(order) > most_arcs:
            left_out = order[most_arcs]
            extra = max(0, int(root.reduced[tails[left_out], heads[left_out]]))
            ceiling = self._base - (-(root.value + extra) >> root.shift)
        lp = LinearProgramme(self._recipes, self._costs, self._highest_cost)
        lp.add_arcs(tails[order[:most_arcs]], heads[order[:most_arcs]])
        lp.add_cuts(root.sets)
        tree = BranchAndCut(lp, self._lower - self._base, self._cutoff, lambda flows: self._offer_flows(lp, flows))
        for bound in tree.search():
            self._raise_bound(min(ceiling, self._base + bound))
            yield
        self._raise_bound(ceiling)
        yield
