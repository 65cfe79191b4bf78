"""A network as a model for CP-SAT. It is imported only in the solver's own process."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from cqga_dist.algorithms.plants.proof.coarse_model import SAFE, TooLarge
from cqga_dist.algorithms.plants.proof.horizon import network_deadlines
from cqga_dist.algorithms.plants.proof.network_machines import Machines, Task, Visit
from cqga_dist.algorithms.plants.proof.open_time import Moment, OpenTime
from cqga_dist.algorithms.plants.proof.questions import Question
from cqga_dist.model.bounds.networks import earliest_times
from cqga_dist.model.flat.network import Network, Staffing
from cqga_dist.model.objectives import Objective
from cqga_dist.model.plan import Holders, Plan
from cqga_dist.model.terms import NEVER
from cqga_dist.model.time.calendars import Calendar

_WORK, _SETUP = range(2)


class _Option(NamedTuple):
    """One of an operation's lineups."""

    is_chosen: Any
    mode: int
    machine: int
    time: int
    staffing: Staffing
    pauses: bool


class _Use(NamedTuple):
    """So many of a pool, for the work or the set-up of an operation."""

    operation: int
    side: int
    amount: int
    is_made: Any
    start: Any
    length: Any
    end: Any


class NetworkCpModel:
    """Its numbers must be small enough for CP-SAT to be trusted."""

    def __init__(self, question: Question) -> None:
        network = question.flat
        assert isinstance(network, Network)
        self._network = network
        self.model = model = cp_model.CpModel()
        self._open_time = OpenTime(model, network.calendars)
        limits = [pair for pair in zip(question.goals, question.limits, strict=True) if pair[1] is not None]
        heads, least_ends = earliest_times(network)
        self._latest = network_deadlines(network, limits, least_ends)  # type: ignore[arg-type]
        self._earliest = heads.tolist()
        is_below_nothing = any(limit is not None and limit < 0 for limit in question.limits)
        self.is_hopeless = is_below_nothing or bool((least_ends > self._latest).any() or (heads > network.latest).any())
        if self.is_hopeless:
            return
        self._refuse_large_numbers(question.goals)
        self._options = [self._options_of(operation) for operation in range(network.operations)]
        self._has_ties = not network.routes.times.all()
        self._tasks = [self._task(operation, int(end)) for operation, end in enumerate(least_ends)]
        self._machines = Machines(model, network, self._tasks, self._has_ties)
        self._uses: dict[int, list[_Use]] = defaultdict(list)
        for operation in range(network.operations):
            self._add_visits(operation)
            self._add_hours(operation)
            self._add_uses(operation)
            self._add_arcs(operation)
        self._machines.finish()
        for pool, uses in self._uses.items():
            self._add_pool(uses, len(network.members(pool)))
        values = {goal: self._value(goal) for goal in (question.goals[0], *dict(limits))}
        for goal, limit in limits:
            model.add(values[goal] <= limit)
        self.goal = values[question.goals[0]] if network.old_places is None else self._changes(network.old_places)
        model.minimize(self.goal)

    def _refuse_large_numbers(self, goals: Iterable[Objective]) -> None:
        network = self._network
        changeovers = [int(changeovers.table.max()) for changeovers in network.terms.changeovers]
        spans = [network.routes.times.max(), network.routes.setups.max(), abs(network.lead_ins).max(), *changeovers]
        span = 2 * max(self._latest) + sum(map(int, spans)) + int(network.least_waits.max())
        sums = [span * (1 + len(network.terms.resources)), sum(network.sizes.tolist()) + int(network.capacities.max())]
        for goal in goals:
            origins, weights = goal.charges(network.terms, network.jobs)
            sums.append(sum(weights.tolist()) * (1 if goal.counts_jobs else span - min(0, int(origins.min()))))
        if max(sums) >= SAFE:
            raise TooLarge

    def _options_of(self, operation: int) -> list[_Option]:
        network = self._network
        lineups = network.lineups
        options = []
        for lineup in lineups.of(operation):
            mode = int(lineups.modes[lineup])
            machine = int(network.routes.machines[mode])
            time = int(network.routes.times[mode])
            staffing = lineups.staffing(lineup)
            pauses = bool(network.pausable[machine]) and time > 0 and not staffing.hours.is_always_open
            options.append(_Option(self.model.new_bool_var(""), mode, machine, time, staffing, pauses))
        self.model.add_exactly_one(option.is_chosen for option in options)
        return options

    def _task(self, operation: int, least_end: int) -> Task:
        network = self._network
        model = self.model
        options = self._options[operation]
        earliest, latest = self._span(operation)
        start = model.new_int_var(earliest, min(latest, int(network.latest[operation])), "")
        end = model.new_int_var(max(least_end, earliest), latest, "")
        times = cp_model.Domain.from_values([option.time for option in options])
        shares_a_load = any(network.capacities[option.machine] for option in options)
        if shares_a_load:
            times = cp_model.Domain(min(option.time for option in options), int(network.routes.times.max()))
        length = work = model.new_int_var_from_domain(times, "")
        if any(option.pauses for option in options):
            length = model.new_int_var(min(option.time for option in options), latest, "")
        model.add(end == start + length)
        model.add(end >= int(network.least_ends[operation]))
        time = sum(option.time * option.is_chosen for option in options)
        model.add(work >= time if shares_a_load else work == time)
        begin, setup, setting, whole = start, 0, 0, length
        if any(self._may_set_up(option) for option in options):
            begin, setup, setting, whole = (model.new_int_var(0, latest, "") for _ in range(4))
            model.add(start == begin + setting)
            model.add(whole == setting + length)
            model.add(setting >= setup)
        turn = model.new_int_var(0, network.operations, "") if self._has_ties else None
        return Task(begin, setting, start, length, end, whole, setup, work, turn)

    def _may_set_up(self, option: _Option) -> bool:
        network = self._network
        has_changeovers = network.changeovers[option.machine] is not None
        return bool(has_changeovers or network.routes.setups[option.mode] or network.lead_ins[option.mode] > 0)

    def _span(self, operation: int) -> tuple[int, int]:
        return self._earliest[operation], self._latest[operation]

    def _any_of(self, options: list[_Option]) -> Any:
        if len(options) == 1:
            return options[0].is_chosen
        is_one = self.model.new_bool_var("")
        self.model.add(is_one == sum(option.is_chosen for option in options))
        return is_one

    def _grouped(self, operation: int, key: Callable[[_Option], Any]) -> list[tuple[Any, list[_Option]]]:
        groups = defaultdict(list)
        for option in self._options[operation]:
            groups[key(option)].append(option)
        return list(groups.items())

    def _add_visits(self, operation: int) -> None:
        network = self._network
        for machine, options in self._grouped(operation, lambda option: option.machine):
            setups = [int(network.routes.setups[option.mode]) for option in options]
            firsts = [
                max(0, setup + int(network.lead_ins[option.mode]))
                for setup, option in zip(setups, options, strict=True)
            ]
            time, setup, first_setup = (
                sum(amount * option.is_chosen for amount, option in zip(amounts, options, strict=True))
                for amounts in ([option.time for option in options], setups, firsts)
            )
            self._machines.add(machine, Visit(operation, self._any_of(options), time, setup, first_setup))

    def _moment(self, operation: int, name: str) -> Moment:
        span = (0, self._latest[operation]) if name == "begin" else self._span(operation)
        return Moment((operation, name), getattr(self._tasks[operation], name), span)

    def _opened(self, operation: int, name: str, hours: Calendar) -> Any:
        return self._open_time.before(self._moment(operation, name), hours)

    def _add_hours(self, operation: int) -> None:
        model = self.model
        task = self._tasks[operation]

        def kind(option: _Option) -> tuple[Calendar, bool, int]:
            is_shared = self._network.capacities[option.machine] > 0
            return option.staffing.hours, option.pauses, NEVER if option.pauses or is_shared else option.time

        for (hours, pauses, time), options in self._grouped(operation, kind):
            when = self._any_of(options)
            if not pauses:
                model.add(task.length == task.work).only_enforce_if(when)
            if time != NEVER:
                self._open_time.keep_inside(self._moment(operation, "start"), hours, (0, time), when)
            elif not hours.is_always_open:
                self._open_time.keep_inside(self._moment(operation, "start"), hours, (0, 1), when)
                self._open_time.keep_inside(self._moment(operation, "end"), hours, (1, 0), when)
                open_time = self._opened(operation, "end", hours) - self._opened(operation, "start", hours)
                model.add(open_time == task.work).only_enforce_if(when)
        for hours, options in self._grouped(operation, lambda option: option.staffing.setup_hours):
            if task.begin is not task.start and not hours.is_always_open:
                open_time = self._opened(operation, "start", hours) - self._opened(operation, "begin", hours)
                model.add(open_time >= task.setup).only_enforce_if(self._any_of(options))

    def _add_uses(self, operation: int) -> None:
        task = self._tasks[operation]
        spans = (task.start, task.length, task.end), (task.begin, task.setting, task.start)
        groups = defaultdict(list)
        for option in self._options[operation]:
            for side, demands in (_WORK, option.staffing.work), (_SETUP, option.staffing.setup):
                for pool, amount in demands:
                    groups[side, pool, amount].append(option)
        for (side, pool, amount), options in groups.items():
            self._uses[pool].append(_Use(operation, side, amount, self._any_of(options), *spans[side]))

    def _add_pool(self, uses: list[_Use], size: int) -> None:
        """A set-up of no time holds nobody, which only a cumulative constraint knows."""
        intervals = [self.model.new_optional_interval_var(*use[4:], use.is_made, "") for use in uses]
        self.model.add_cumulative(intervals, [use.amount for use in uses], size)
        if size == 1:
            self.model.add_no_overlap([one for one, use in zip(intervals, uses, strict=True) if use.side == _WORK])

    def _add_arcs(self, operation: int) -> None:
        network = self._network
        model = self.model
        task = self._tasks[operation]
        for source in network.linked_before[operation]:
            model.add(task.start >= self._tasks[source].end)
        arrival = int(network.arrivals[operation])
        arrival_span = arrival, arrival
        if network.follows[operation]:
            self._add_the_route(operation - 1)
            least_wait = int(network.least_waits[operation - 1])
            arrival = self._tasks[operation - 1].end + least_wait
            arrival_span = self._earliest[operation - 1] + least_wait, self._latest[operation - 1] + least_wait
        for option in self._options[operation]:
            if (part := int(network.overlaps.last_parts[option.mode])) < NEVER:
                model.add(task.end >= arrival + part).only_enforce_if(option.is_chosen)
                if option.pauses:
                    hours = option.staffing.hours
                    arrived = self._open_time.before(Moment((operation, "arrival"), arrival, arrival_span), hours)
                    model.add(self._opened(operation, "end", hours) >= arrived + part).only_enforce_if(option.is_chosen)

    def _add_the_route(self, operation: int) -> None:
        """From this operation to its job's next."""
        network = self._network
        model = self.model
        task = self._tasks[operation]
        following = self._tasks[operation + 1]
        least_wait = int(network.least_waits[operation])
        passed_on = following.start - least_wait
        if network.waits[operation] < self._latest[operation + 1]:
            model.add(following.start <= task.end + int(network.waits[operation]))
        if self._has_ties:
            model.add(task.turn < following.turn)
        parts = [int(network.overlaps.first_parts[option.mode]) for option in self._options[operation]]
        if min(parts) == NEVER:
            model.add(passed_on >= task.end)
            return
        for option, part in zip(self._options[operation], parts, strict=True):
            model.add(passed_on >= (task.end if part == NEVER else task.start + part)).only_enforce_if(option.is_chosen)
            if option.pauses and part < NEVER:
                hours = option.staffing.hours
                span = self._earliest[operation], self._latest[operation + 1]
                done = self._open_time.before(Moment((operation, "passing"), passed_on, span), hours)
                model.add(done >= self._opened(operation, "start", hours) + part).only_enforce_if(option.is_chosen)

    def _value(self, goal: Objective) -> Any:
        network = self._network
        model = self.model
        lasts = (network.routes.first_operations[1:] - 1).tolist()
        if goal.adds_setups:
            return model.new_constant(0) + sum(task.setup for task in self._tasks)
        if not goal.sums_over_jobs:
            makespan = model.new_int_var(0, max(self._latest), "")
            model.add_max_equality(makespan, [self._tasks[last].end for last in lasts])
            return makespan
        origins, weights = (column.tolist() for column in goal.charges(network.terms, network.jobs))
        total: Any = model.new_constant(0)
        for last, origin, weight in zip(lasts, origins, weights, strict=True):
            end = self._tasks[last].end
            if weight and self._latest[last] > origin:
                late = model.new_int_var(0, 1 if goal.counts_jobs else self._latest[last] - origin, "")
                if goal.counts_jobs:
                    model.add(end <= origin).only_enforce_if(~late)
                else:
                    model.add_max_equality(late, [0, end - origin])
                total += weight * late
        return total

    def _changes(self, old_places: np.ndarray) -> Any:
        moved: Any = self.model.new_constant(0)
        for task, options, machine, start in zip(self._tasks, self._options, *old_places.tolist(), strict=True):
            if there := [option.is_chosen for option in options if option.machine == machine]:
                stays = self.model.new_bool_var("")
                self.model.add(task.start == start).only_enforce_if(stays)
                self.model.add_bool_or(there).only_enforce_if(stays)
                moved += 1 - stays
        return moved

    def ask_for_early_starts(self, solver: cp_model.CpSolver) -> None:
        """In place of its goal. CP-SAT leaves an operation anywhere that the objective does not mind."""
        model = self.model
        model.add(self.goal <= solver.value(self.goal))
        for task in self._tasks:
            model.add(task.start <= solver.value(task.start))
        for index, value in enumerate(solver.response_proto.solution):
            model.add_hint(model.get_int_var_from_proto_index(index), value)
        model.minimize(sum(task.start for task in self._tasks))

    def plan(self, value_of: Callable[[Any], int]) -> Plan:
        network = self._network
        machines = np.zeros(network.operations, np.int64)
        on_pools = defaultdict(list)
        for operation, task in enumerate(self._tasks):
            machines[operation] = next(
                option.machine for option in self._options[operation] if value_of(option.is_chosen)
            )
            on_pools[machines[operation]].append((value_of(task.begin), value_of(task.end), 1, operation))
        for pool, spans in on_pools.items():
            for operation, machine in _shared_out(network.members(pool), spans):
                machines[operation] = machine
        held: list[tuple[list[int], list[int]]] = [([], []) for _ in self._tasks]
        for pool, uses in self._uses.items():
            made = [
                use for use in uses if value_of(use.is_made) and (use.side == _WORK or self._sets_up(use, value_of))
            ]
            spans = [(value_of(use.start), value_of(use.end), use.amount, at) for at, use in enumerate(made)]
            for at, resource in _shared_out(network.members(pool), spans):
                held[made[at].operation][made[at].side].append(resource)
        starts = np.array([value_of(task.start) for task in self._tasks], np.int64)
        ends = np.array([value_of(task.end) for task in self._tasks], np.int64)
        plan = Plan(network.routes.job_of_operation, machines, starts, ends)
        if network.terms.resources:
            plan = plan.with_holders([Holders(tuple(work), tuple(setup)) for work, setup in held])
        if self._has_ties:
            plan = plan.taken(np.argsort([value_of(task.turn) for task in self._tasks], kind="stable"))
        return plan.in_time_order()

    def _sets_up(self, use: _Use, value_of: Callable[[Any], int]) -> bool:
        return value_of(self._tasks[use.operation].setup) > 0


def _shared_out(members: list[int], spans: list[tuple[int, int, int, int]]) -> Iterable[tuple[int, int]]:
    """Each span has a start, an end, an amount and a key. Gives each key with each of the members that it gets."""
    free_at = dict.fromkeys(members, 0)
    for _, end, amount, key in sorted(spans):
        for member in itertools.islice(sorted(free_at, key=free_at.__getitem__), amount):
            free_at[member] = end
            yield key, member
