"""The stages of a proof for flow time, run a little at a time so that they can stop with an honest gap."""

from collections.abc import Generator, Iterator

import numpy as np

from cqga_dist.algorithms.evaluators import assignment_bound
from cqga_dist.algorithms.flow_time.proof.complete_graph import CompleteGraph
from cqga_dist.algorithms.flow_time.proof.costs import Costs
from cqga_dist.algorithms.flow_time.proof.labelling import Labelling
from cqga_dist.algorithms.flow_time.proof.network import Network
from cqga_dist.algorithms.flow_time.proof.ng_memory import first_memory, remember_cycles
from cqga_dist.algorithms.flow_time.proof.volume_algorithm import VolumeAlgorithm, first_multipliers
from cqga_dist.algorithms.flow_time.search.iterated_local_search import AnnealingParameters, IteratedLocalSearch
from cqga_dist.algorithms.shared.assignment import Assignment
from cqga_dist.algorithms.shared.greedy import greedy_order
from cqga_dist.algorithms.shared.proof import ProofParameters, StagedProof, Work
from cqga_dist.model.bounds.lines import shortest_first_on_one_machine
from cqga_dist.model.delays import Problem, recipes_of

_STEP_WORK = 5_000_000
_KICK_WORK = 5_000
_EQUAL_SHARES_AT = 200  # jobs
# Past this many arcs, one pass over the complete relaxation would hold up Ctrl-C.
_MOST_COMPLETE_ARCS = 1_500_000_000
_SETTLED_PACE = 5e-4
_STEPS_A_JOB = 8
_FIRST_WIDTH = 1000
_TIGHTENINGS = 4
_PRUNINGS = 3
_STEPS_A_PRUNING = 50


class FlowTimeProof(StagedProof):
    Parameters = ProofParameters

    @staticmethod
    def memory_bytes(jobs: int, parameters: ProofParameters) -> int:
        # A small shop has too few sets of jobs to fill the allowance.
        return min(1_000_000 * parameters.memory, 100 * jobs * 2**jobs) + 64 * (jobs + 1) ** 2

    def __init__(self, problem: Problem, parameters: ProofParameters, seed: int) -> None:
        self._parameters = parameters
        self._seed = seed
        self.evaluations = 1
        order = greedy_order(problem.times, problem.variant) if parameters.heuristic else np.arange(problem.jobs)
        super().__init__(problem, order, shortest_first_on_one_machine(problem.times), self._solve(), _STEP_WORK)

    def _solve(self) -> Iterator[Work]:
        """The proof, taking turns with the annealer, which gets more of the time the less likely a proof is."""
        problem = self._problem
        relaxed = Assignment.from_idle_times(problem)
        for _ in relaxed.stages():
            self._raise_bound(assignment_bound(problem, relaxed))
            yield problem.jobs**2
        annealer = IteratedLocalSearch(problem, AnnealingParameters(), self._seed, relaxed, self.best)
        proof = self._prove(relaxed)
        owed = _KICK_WORK * problem.jobs**2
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
        max_bytes = int(1e6 * self._parameters.memory)
        complete = CompleteGraph(costs)
        ascent = VolumeAlgorithm(costs, complete, first_multipliers(costs, relaxed), pace=0.1)
        while ascent.pace > _SETTLED_PACE and ascent.steps < _STEPS_A_JOB * costs.jobs:
            yield from self._ascend(ascent, 1)
        network = yield from complete.network(ascent.multipliers, self._cutoff(), max_bytes)
        network = network.pruned(ascent.multipliers, self._cutoff())
        memory = first_memory(costs, relaxed)
        width = _FIRST_WIDTH
        for tightening in range(_TIGHTENINGS):
            yield from self._extend(network, ascent.multipliers, width, max_bytes)
            remember_cycles(memory, ascent.paths, longest=5 + 2 * tightening)
            labelling = Labelling(network, ascent.multipliers, self._cutoff(), max_bytes)
            network = (yield from labelling.tightened(memory)) or network
            ascent = VolumeAlgorithm(
                costs, network.pruned(ascent.multipliers, self._cutoff()), ascent.multipliers, pace=0.05
            )
            for _ in range(_PRUNINGS):
                yield from self._ascend(ascent, _STEPS_A_PRUNING)
                network = ascent.relaxation = network.pruned(ascent.multipliers, self._cutoff())
            width *= 3
        while True:
            upper = self._upper
            could_widen = yield from self._extend(network, ascent.multipliers, width, max_bytes)
            if could_widen:
                width *= 4
            elif self._upper == upper:
                return

    def _ascend(self, ascent: VolumeAlgorithm, steps: int) -> Iterator[Work]:
        for _ in range(steps):
            ascent.step(self._cutoff())
            self._raise_bound(self._costs.flow_time(ascent.bound))
            yield ascent.relaxation.work

    def _extend(
        self, network: Network, multipliers: np.ndarray, width: int, max_bytes: int
    ) -> Generator[Work, None, bool]:
        """Search the network for a better order. Returns whether it was `width` that kept this from a proof."""
        labelling = Labelling(network, multipliers, self._cutoff(), max_bytes)
        path = yield from labelling.best_path(width)
        bound = labelling.ceiling
        if path is not None:
            self._offer(self._costs.order(path))
            bound = min(bound, self._costs.of_path(path))
        self._raise_bound(self._costs.flow_time(bound))
        yield 0
        return labelling.narrowed_by_width
