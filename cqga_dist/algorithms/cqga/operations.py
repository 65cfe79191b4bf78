"""The paper's algorithm in a plant, over lists of operations. A position's qubit has an amplitude for each job."""

import numpy as np

from cqga_dist.algorithms.cqga import qubits
from cqga_dist.algorithms.cqga.space import CqgaSpace
from cqga_dist.algorithms.cqga.vectors import LANES
from cqga_dist.algorithms.evaluators import justifying
from cqga_dist.algorithms.evaluators.listed import ListedModel
from cqga_dist.algorithms.operators.breeding import evaluate_all
from cqga_dist.algorithms.plants.operation_lists import ListDecoder
from cqga_dist.algorithms.plants.problem import PlantProblem
from cqga_dist.algorithms.shared.interface import JOB, Arrivals, Member, Population, Report
from cqga_dist.algorithms.shared.store import empty_population
from cqga_dist.model.delays import form_of_problem
from cqga_dist.model.plan import Plan
from cqga_dist.model.variant import Form, objective_of


class OperationSpace(CqgaSpace):
    """Its store has permutations of the operations' numbers. Members in transit have those as their `solution`."""

    def __init__(self, problem: PlantProblem, parameters: CqgaSpace.Parameters, seed: int) -> None:
        self._problem = problem
        self._routes = routes = problem.flat.routes
        self._job_of = routes.job_of_operation.astype(JOB)
        self._decoder: ListDecoder | None = None
        if form_of_problem(problem) in (Form.JOB_SHOP, Form.HYBRID):
            self.model = justifying.justifying_model(routes, problem.flat.machines)
        else:
            self._decoder = ListDecoder(problem.tables, objective_of(problem.variant))
            self.model = ListedModel(self._decoder.model, self._job_of.copy())
        population = empty_population(parameters.population or 10 * problem.jobs, len(self._job_of))
        self._drawn_jobs = population.sequences.copy()
        self._steps = np.zeros((LANES, problem.jobs), np.int64)
        self._best: Member | None = None
        self._begin(parameters, seed, population)

    def report(self) -> Report:
        best = self.store.member(0)
        if self._best is None or self._best.solution != best.sequence:
            self._best = self.member(0)
        worst = self.store.member(-1)
        return Report(self._best, Member(worst.value, b"", solution=worst.sequence), self.evaluations)

    def member(self, rank: int) -> Member:
        listed = self.store.member(rank)
        return self._problem.member(self._plan_of(listed.jobs()))._replace(solution=listed.sequence)

    def explore(self, arrivals: Arrivals) -> bytes:
        migrants = arrivals.migrants and (_as_stored(arrivals.migrants[0]), _as_stored(arrivals.migrants[1]))
        visitor = arrivals.visitor and _as_stored(arrivals.visitor)
        return super().explore(Arrivals(_as_stored(arrivals.guide), migrants, visitor))

    def take_in(self, member: Member) -> bool:
        """Another search's plan becomes a list in the order of its starts."""
        if member.solution:
            return self.store.take_in(_as_stored(member))
        plan = Plan.from_bytes(member.plan).in_time_order()
        listed = Population(np.argsort(plan.by_operation).astype(JOB)[None], np.zeros(1, np.int64))
        evaluate_all(self.model, listed)
        return self.store.offer(*listed) > 0

    def _plan_of(self, listed: np.ndarray) -> Plan:
        return self._decoder.plan(self._job_of[listed]) if self._decoder else justifying.plan_of(self.model, listed)

    def _uniform_qubits(self) -> qubits.Qubits:
        return qubits.uniform_qubits(len(self.population.values), self._problem.jobs, len(self._job_of))

    def _observe_and_rotate(self, guides: Population) -> Population:
        first_operations = self._routes.first_operations
        lists, values = self.population
        qubits.observe_lists(self.rng, self.qubits, first_operations, self._drawn_jobs, lists, self._steps)
        evaluate_all(self.model, self.population)
        guiding_jobs = Population(self._job_of[guides.sequences], guides.values)
        qubits.rotate_all(self.qubits, Population(self._drawn_jobs, values), guiding_jobs, self.angle)
        return self.population


def _as_stored(member: Member) -> Member:
    return Member(member.value, member.solution)
