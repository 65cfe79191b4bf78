"""The stages of a proof for flow time, run a little at a time so that they can stop with an honest gap."""

from collections.abc import Generator, Iterator

import numpy as np

from cqga_dist.algorithms.assignment import Assignment
from cqga_dist.algorithms.evaluators import assignment_bound
from cqga_dist.algorithms.exact_flow.complete import Complete
from cqga_dist.algorithms.exact_flow.costs import Costs
from cqga_dist.algorithms.exact_flow.memory import first_memory, remember_cycles
from cqga_dist.algorithms.exact_flow.network import Network
from cqga_dist.algorithms.exact_flow.partial import Extender
from cqga_dist.algorithms.exact_flow.prices import Ascent, first_prices
from cqga_dist.algorithms.greedy import greedy_order
from cqga_dist.algorithms.plus_flow.annealer import Annealer, AnnealingParameters
from cqga_dist.algorithms.proof import ProofParameters, StagedProof, Work
from cqga_dist.problem.bounds import shortest_first_on_one_machine
from cqga_dist.problem.delays import Problem, recipes_of

_STEP_WORK = 5_000_000
_KICK_WORK = 5_000
_EQUAL_SHARES_AT = 200  # jobs
# Past this many arcs, one pass over the complete relaxation would hold up Ctrl-C.
_MOST_COMPLETE_ARCS = 1_500_000_000
_SETTLED_PACE, _STEPS_A_JOB = 5e-4, 8
_FIRST_WIDTH = 1000
_TIGHTENINGS = 4
_PRUNINGS, _STEPS_A_PRUNING = 3, 50


class FlowExact(StagedProof):
    Parameters = ProofParameters

    @staticmethod
    def memory_bytes(jobs: int, parameters: ProofParameters) -> int:
        # A small shop has too few sets of jobs to fill the allowance.
        return min(1_000_000 * parameters.memory, 100 * jobs * 2**jobs) + 64 * (jobs + 1) ** 2

    def __init__(self, problem: Problem, parameters: ProofParameters, seed: int) -> None:
        self._parameters, self._seed, self.evaluations = parameters, seed, 1
        order = greedy_order(problem.times, problem.variant) if parameters.heuristic else np.arange(problem.jobs)
        super().__init__(problem, order, shortest_first_on_one_machine(problem.times), self._solve(), _STEP_WORK)

    def _solve(self) -> Iterator[Work]:
        """The proof, taking turns with the annealer, which gets more of the time the less likely a proof is."""
        problem = self._problem
        relaxed = Assignment.from_idle_times(problem)
        for _ in relaxed.stages():
            self._raise_bound(assignment_bound(problem, relaxed))
            yield problem.jobs**2
        annealer = Annealer(problem, AnnealingParameters(), self._seed, relaxed, self.best)
        proof, owed = self._prove(relaxed), _KICK_WORK * problem.jobs**2
        while True:
            while owed > 0 and self._parameters.heuristic:
                annealer.step()
                self.evaluations = annealer.evaluations
                self._offer(annealer.best)
                owed -= _KICK_WORK * annealer.kicks
                yield _KICK_WORK * annealer.kicks
            work = next(proof, _STEP_WORK)
            owed += int(work * min(1.0, problem.jobs**2 / _EQUAL_SHARES_AT**2))
            yield work

    def _cutoff(self) -> int:
        return self._costs.cutoff(self._upper)

    def _prove(self, relaxed: Assignment) -> Iterator[Work]:
        """Ends early, without a proof, where the shop is too large or the memory too small."""
        if self._problem.jobs * len(recipes_of(self._problem)) ** 2 > _MOST_COMPLETE_ARCS:
            return
        self._costs = costs = Costs(self._problem)
        room, complete = int(1e6 * self._parameters.memory), Complete(costs)
        ascent = Ascent(costs, complete, first_prices(costs, relaxed), pace=0.1)
        while ascent.pace > _SETTLED_PACE and ascent.steps < _STEPS_A_JOB * costs.jobs:
            yield from self._ascend(ascent, 1)
        network = yield from complete.network(ascent.prices, self._cutoff(), room)
        network = network.pruned(ascent.prices, self._cutoff())
        memory, width = first_memory(costs, relaxed), _FIRST_WIDTH
        for tightening in range(_TIGHTENINGS):
            yield from self._extend(network, ascent.prices, width, room)
            remember_cycles(memory, ascent.paths, longest=5 + 2 * tightening)
            extender = Extender(network, ascent.prices, self._cutoff(), room)
            network = (yield from extender.tightened(memory)) or network
            ascent = Ascent(costs, network.pruned(ascent.prices, self._cutoff()), ascent.prices, pace=0.05)
            for _ in range(_PRUNINGS):
                yield from self._ascend(ascent, _STEPS_A_PRUNING)
                network = ascent.relaxation = network.pruned(ascent.prices, self._cutoff())
            width *= 3
        while True:
            upper = self._upper
            could_widen = yield from self._extend(network, ascent.prices, width, room)
            if could_widen:
                width *= 4
            elif self._upper == upper:
                return

    def _ascend(self, ascent: Ascent, steps: int) -> Iterator[Work]:
        for _ in range(steps):
            ascent.step(self._cutoff())
            self._raise_bound(self._costs.flow_time(ascent.bound))
            yield ascent.relaxation.work

    def _extend(self, network: Network, prices: np.ndarray, width: int, room: int) -> Generator[Work, None, bool]:
        """Search the network for a better order. Returns whether it was `width` that kept this from a proof."""
        extender = Extender(network, prices, self._cutoff(), room)
        path = yield from extender.best_path(width)
        bound = extender.ceiling
        if path is not None:
            self._offer(self._costs.order(path))
            bound = min(bound, self._costs.of_path(path))
        self._raise_bound(self._costs.flow_time(bound))
        yield 0
        return extender.narrowed_by_width
