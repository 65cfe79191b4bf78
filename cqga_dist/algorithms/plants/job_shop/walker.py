"""`TabuWalker`: one tabu search at a time, from a random plan or from one between two others."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cqga_dist.algorithms.kernels.rng import new_state
from cqga_dist.algorithms.plants.job_shop import tabu
from cqga_dist.algorithms.plants.job_shop.graph import link, new_graph
from cqga_dist.algorithms.plants.problem import PlantProblem, step_work
from cqga_dist.algorithms.shared.interface import Member
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.model.plan import Plan
from cqga_dist.model.structure import ticks_for_zeros

_WORK_AN_ITERATION = 550
_WORK_AN_OPERATION = 3.1
_WORK_A_MODE = 4.0
_THRIFTS = (0.25, 0.5, 1.0)


@dataclass(frozen=True)
class TabuParameters:
    patience: int = bounded(20, 1, 1e6)  # iterations without a gain, for each operation
    tenure: int = bounded(5, 1, 1e4)
    spread: int = bounded(8, 0, 1e4)
    mode_tenure: int = bounded(10, 1, 1e4)
    thrift: float = bounded(1.0, 0, 100)  # the most charge for a slower machine, in its extra time
    scatter: float = bounded(0.2, 0, 1)  # by which jobs differ in their way from one parent to the other


class TabuWalker:
    def __init__(self, problem: PlantProblem, parameters: TabuParameters, seed: int) -> None:
        self._flat = problem.flat
        self._routes = problem.flat.routes
        self._parameters = parameters
        self._graph = new_graph(self._routes, self._flat.machines)
        self._rng = new_state(seed)
        self._memory = tabu.new_memory(self._graph)
        self._random = np.random.Generator(np.random.PCG64(seed))
        own = parameters
        operations = self._flat.operations
        self._settings = tabu.Settings(own.tenure, own.spread, own.mode_tenure, round(16 * own.thrift))
        extra_modes = len(self._routes.times) - operations
        work = _WORK_AN_ITERATION + _WORK_AN_OPERATION * operations + _WORK_A_MODE * extra_modes
        self.work = step_work(operations)
        self._iterations = max(1, int(self.work / work))
        self._found: Plan | None = None
        self.start_from(())

    @property
    def evaluations(self) -> int:
        return int(self._memory.state["evaluations"][0])

    @property
    def value(self) -> int:
        """Of the best plan since the last start."""
        return int(self._memory.state["best"][0]) // (ticks_for_zeros(self._routes) or 1)

    @property
    def has_stalled(self) -> bool:
        state = self._memory.state[0]
        return bool(state["iteration"] - state["improved_at"] > self._parameters.patience * self._flat.operations)

    @property
    def found(self) -> Plan:
        """The best plan since the last start."""
        if self._found is None:
            graph = self._graph
            routes = self._routes
            graph = graph._replace(**{name: array.copy() for name, array in graph._asdict().items()})
            order = self._memory.best_order
            modes = self._memory.best_modes
            graph.order[:], graph.choices["mode"] = order, modes
            link(graph)
            ends = graph.nodes["end"][:-1].astype(np.int64) // (ticks_for_zeros(routes) or 1)
            plan = Plan(routes.job_of_operation, routes.machines[modes], ends - routes.times[modes], ends)
            self._found = plan.taken(order)
        return self._found

    def step(self) -> None:
        before = self._memory.state["best"][0]
        tabu.search(self._rng, self._graph, self._memory, self._settings, self._iterations)
        if self._memory.state["best"][0] < before:
            self._found = None

    def start_from(self, parents: Sequence[Member]) -> None:
        # Saving work pays where machines are scarce, and blinds the search where long jobs decide. So searches differ.
        thrift = self._parameters.thrift * self._random.choice(_THRIFTS)
        self._settings = self._settings._replace(thrift=round(16 * thrift))
        if parents:
            self._start_between(*(Plan.from_bytes(parent.plan) for parent in parents))
        else:
            self._start_at_random()

    def _start_at_random(self) -> None:
        """Each job is spread over a random stretch of time. Quick machines are likelier."""
        routes = self._routes
        random = self._random
        jobs = routes.job_of_operation
        steps = routes.step_of_operation
        starts = random.random(len(routes.steps)) * max(1, len(routes.steps) / self._flat.machines)
        keys = starts[jobs] + (steps + random.random(len(jobs))) / routes.steps[jobs]
        by_cost = np.lexsort(
            ((routes.times + 1) * (1 + random.random(len(routes.times)) / 2), routes.operation_of_mode)
        )
        self._start(keys, by_cost[routes.first_modes[:-1]])

    def _start_between(self, first: Plan, second: Plan) -> None:
        """Path relinking. Each operation's time is blended, which keeps the orders that both plans agree on."""
        routes = self._routes
        random = self._random
        count = self._flat.operations
        shares = 0.25 + 0.25 * random.random() + self._parameters.scatter * (random.random(len(routes.steps)) - 0.5)
        shares = np.clip(shares, 0, 1)[routes.job_of_operation]
        one, other = (plan.taken(plan.by_operation) for plan in (first, second))
        keys = (1 - shares) * (one.starts + one.ends) + shares * (other.starts + other.ends)
        machines = np.where(random.random(count) < shares, other.machines, one.machines)
        self._start(keys, self._flat.modes_on(np.arange(count), machines))

    def _start(self, keys: np.ndarray, modes: np.ndarray) -> None:
        graph = self._graph
        memory = self._memory
        memory.best_order[:] = graph.order[:] = np.argsort(keys, kind="stable")
        memory.best_modes[:] = graph.choices["mode"] = modes
        # All that was tabu has then run out.
        memory.state["iteration"] += self._settings.tenure + self._settings.spread + 2 * self._settings.mode_tenure
        memory.state["improved_at"], self._found = memory.state["iteration"], None
        memory.state["makespan"] = memory.state["best"] = link(graph)
