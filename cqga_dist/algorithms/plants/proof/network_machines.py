"""The machines of a network in a model for CP-SAT: their orders, their set-ups and their loads."""

import itertools
from collections import defaultdict
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from cqga_dist.model.flat.network import Network


class Task(NamedTuple):
    """An operation's variables. From its `begin` to its `start` is its `setting`, and to its `end` the `whole`.

    `setup` and `work` are in open time. Its `turn` tells the order of operations that tie, if any can.
    """

    begin: Any
    setting: Any
    start: Any
    length: Any
    end: Any
    whole: Any
    setup: Any
    work: Any
    turn: Any


class Visit(NamedTuple):
    """An operation on a machine, if it `is_there`. Its amounts are 0 if it is not."""

    operation: int
    is_there: Any
    time: Any
    setup: Any
    first_setup: Any


class Machines:
    def __init__(self, model: cp_model.CpModel, network: Network, tasks: list[Task], has_ties: bool) -> None:
        self._model = model
        self._network = network
        self._tasks = tasks
        self._has_ties = has_ties
        self._jobs = network.routes.job_of_operation.tolist()
        self._visits: dict[int, list[Visit]] = defaultdict(list)
        self._job_orders: dict[tuple[int, int], Any] = {}

    def add(self, machine: int, visit: Visit) -> None:
        self._visits[machine].append(visit)

    def finish(self) -> None:
        network = self._network
        for machine, visits in self._visits.items():
            if network.capacities[machine]:
                visits = self._loads(machine, visits)
            else:
                for visit in visits:
                    self._model.add(self._tasks[visit.operation].work == visit.time).only_enforce_if(visit.is_there)
            if network.unlimited[machine]:
                self._add_plain_setups(visits)
            else:
                self._add_queue(machine, visits)

    def _loads(self, machine: int, visits: list[Visit]) -> list[Visit]:
        """Each load goes by its first operation, which has its set-up."""
        model = self._model
        network = self._network
        members: list[list[tuple[Any, Visit]]] = [[(model.new_bool_var(""), visit)] for visit in visits]
        for at, visit in enumerate(visits):
            task = self._tasks[visit.operation]
            ways = [members[at][0][0]]
            for load in members[:at]:
                is_made, leader = load[0]
                jobs = [self._jobs[one.operation] for one in (leader, visit)]
                if network.families[jobs[0]] == network.families[jobs[1]]:
                    ways.append(joins := model.new_bool_var(""))
                    load.append((joins, visit))
                    model.add_implication(joins, is_made)
                    leading = self._tasks[leader.operation]
                    for own, shared in (task.start, leading.start), (task.end, leading.end), (task.work, leading.work):
                        model.add(own == shared).only_enforce_if(joins)
                    model.add(task.setup == 0).only_enforce_if(joins)
            model.add(sum(ways) == visit.is_there)
        loads = []
        for load in members:
            is_made, leader = load[0]
            sizes = sum(int(network.sizes[visit.operation]) * joins for joins, visit in load)
            model.add(sizes <= int(network.capacities[machine]))
            time, setup, first_setup = (self._longest(load, name) for name in ("time", "setup", "first_setup"))
            model.add(self._tasks[leader.operation].work == time).only_enforce_if(is_made)
            loads.append(Visit(leader.operation, is_made, time, setup, first_setup))
        return loads

    def _longest(self, load: list[tuple[Any, Visit]], name: str) -> Any:
        model = self._model
        network = self._network
        most = int(max(network.routes.times.max(), network.routes.setups.max() + network.lead_ins.max(initial=0)))
        if name != "time" and not (network.routes.setups.any() or network.lead_ins.any()):
            return 0
        shares = []
        for joins, visit in load:
            shares.append(share := model.new_int_var(0, most, ""))
            model.add(share == getattr(visit, name)).only_enforce_if(joins)
            model.add(share == 0).only_enforce_if(~joins)
        model.add_max_equality(longest := model.new_int_var(0, most, ""), shares)
        return longest

    def _add_queue(self, machine: int, visits: list[Visit]) -> None:
        model = self._model
        network = self._network
        tasks = [self._tasks[visit.operation] for visit in visits]
        intervals = [
            model.new_optional_interval_var(task.begin, task.whole, task.end, visit.is_there, "")
            for task, visit in zip(tasks, visits, strict=True)
        ]
        if (copies := len(network.members(machine))) > 1:
            model.add_cumulative(intervals, [1] * len(intervals), copies)
        else:
            model.add_no_overlap(intervals)
        is_there = network.routes.machines == machine
        has_ties = not network.routes.times[is_there].all()
        if network.changeovers[machine] or network.lead_ins[is_there].any():
            self._add_circuit(machine, visits)
        else:
            self._add_plain_setups(visits)
        if network.keeps_one_order or has_ties:
            self._add_pairs(visits)

    def _add_plain_setups(self, visits: list[Visit]) -> None:
        for visit in visits:
            self._model.add(self._tasks[visit.operation].setup == visit.setup).only_enforce_if(visit.is_there)

    def _add_order(self, one: Visit, other: Visit, when: list[Any]) -> None:
        before, after = self._tasks[one.operation], self._tasks[other.operation]
        self._model.add(after.begin >= before.end).only_enforce_if(when)
        if self._has_ties:
            self._model.add(after.turn > before.turn).only_enforce_if(when)

    def _add_pairs(self, visits: list[Visit]) -> None:
        for one, other in itertools.combinations(visits, 2):
            jobs = self._jobs[one.operation], self._jobs[other.operation]
            if not self._network.keeps_one_order or jobs not in self._job_orders:
                self._job_orders[jobs] = self._model.new_bool_var("")
            self._add_order(one, other, [self._job_orders[jobs], one.is_there, other.is_there])
            self._add_order(other, one, [~self._job_orders[jobs], one.is_there, other.is_there])

    def _add_circuit(self, machine: int, visits: list[Visit]) -> None:
        model = self._model
        depot = len(visits)
        arcs = [(depot, depot, is_unused := model.new_bool_var(""))]
        for at, visit in enumerate(visits):
            setup = self._tasks[visit.operation].setup
            arcs += [(depot, at, leads := model.new_bool_var("")), (at, depot, model.new_bool_var(""))]
            arcs.append((at, at, ~visit.is_there))
            model.add(setup == visit.first_setup).only_enforce_if(leads)
            model.add_implication(is_unused, ~visit.is_there)
            for earlier, before in enumerate(visits):
                if earlier != at:
                    arcs.append((earlier, at, follows := model.new_bool_var("")))
                    changeover = self._network.changeover(
                        machine, self._jobs[before.operation], self._jobs[visit.operation]
                    )
                    model.add(setup == visit.setup + changeover).only_enforce_if(follows)
                    self._add_order(before, visit, [follows])
        model.add_circuit(arcs)
