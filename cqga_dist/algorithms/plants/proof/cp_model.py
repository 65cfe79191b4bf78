"""A plant as a model for CP-SAT. It is imported only in the solver's own process.

On a machine with a calendar, operations are laid out in *open time*: the ticks for which it has been open. There a
pause, and a set-up that spans a night, are plain intervals.
"""

import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from cqga_dist.algorithms.plants.proof.coarse_model import SAFE, TooLarge
from cqga_dist.algorithms.plants.proof.horizon import deadlines, enough_for_the_rest
from cqga_dist.algorithms.plants.proof.questions import Question
from cqga_dist.model.bounds.plants import earliest_times, tails_of
from cqga_dist.model.objectives import Objective
from cqga_dist.model.plan import Plan
from cqga_dist.model.routes import firsts
from cqga_dist.model.terms import NEVER
from cqga_dist.model.time.calendars import Calendar

_MOST_WINDOWS = 60_000


class _Visit(NamedTuple):
    """An operation on a machine or a pool, if it `is_there`. Its `start` is in open time."""

    operation: int
    is_there: Any
    start: Any
    time: int
    setup: int
    lead_in: int


def _largest_numbers(question: Question, latest: list[int]) -> tuple[int, int]:
    """No plain sum of times in the model is above the first, and no sum of any kind above the second."""
    flat = question.flat
    changeovers = [int(changeovers.table.max()) for changeovers in flat.terms.changeovers]
    spans = [int(flat.routes.times.max()), int(flat.routes.setups.max()), int(abs(flat.lead_ins).max()), *changeovers]
    longest_span = 2 * max(latest) + sum(spans)
    sums = [longest_span]
    lasts = flat.routes.first_operations[1:] - 1
    for goal in (goal for goal in question.goals if goal.sums_over_jobs):
        origins, weights = goal.charges(flat.terms, flat.jobs)
        lateness = [
            max(0, latest[last] - origin) for origin, last in zip(origins.tolist(), lasts.tolist(), strict=True)
        ]
        longest_span = max(longest_span, *lateness)
        sums.append(sum(weight * late for weight, late in zip(weights.tolist(), lateness, strict=True)))
    return longest_span, max(sums)


class CpModel:
    def __init__(self, question: Question) -> None:
        self._flat = question.flat
        self.model = cp_model.CpModel()
        self._windows = 0
        flat = self._flat
        model = self.model
        routes = question.flat.routes
        self._jobs = routes.job_of_operation.tolist()
        lasts = routes.first_operations[1:] - 1
        heads, least_ends = earliest_times(flat)
        limits = [
            (goal, limit) for goal, limit in zip(question.goals, question.limits, strict=True) if limit is not None
        ]
        latest = deadlines(flat, limits, least_ends[lasts])
        latest = np.minimum(latest, min(2**61, enough_for_the_rest(flat, latest))).tolist()
        self._earliest, self._latest = heads.tolist(), (np.array(latest)[self._jobs] - tails_of(flat)).tolist()
        self.is_hopeless = bool((least_ends > self._latest).any())
        if self.is_hopeless:
            return
        self._starts = [model.new_int_var(*span, "") for span in zip(self._earliest, self._latest, strict=True)]
        self._ends = [model.new_int_var(*span, "") for span in zip(least_ends.tolist(), self._latest, strict=True)]
        # Operations of no time can tie, and these then tell their order.
        self._has_ties = not routes.times.all()
        self._turns = [model.new_int_var(0, flat.operations, "") for _ in self._jobs if self._has_ties]
        self.longest_span, self.largest_sum = _largest_numbers(question, self._latest)
        self.has_large_numbers = self.largest_sum >= SAFE
        has_pools = not (self._has_ties or flat.keeps_one_order)
        # Exact times need each machine's own order, which a pool leaves open.
        self._pools = flat.pools if has_pools and not self.has_large_numbers else np.arange(flat.machines)
        self._visits: dict[int, list[_Visit]] = {machine: [] for machine in self._pools.tolist()}
        self._job_orders: dict[tuple[int, int], Any] = {}
        for operation in range(flat.operations):
            self._add_operation(operation)
        for machine in self._visits:
            self._add_machine(machine)
        if has_pools and self.has_large_numbers:
            self._number_identical_machines()
        for recipe in flat.recipes:
            for one, other in itertools.pairwise(routes.first_operations[recipe].tolist()):
                model.add(self._starts[one] <= self._starts[other])
        values = {goal: self._value(goal, lasts.tolist()) for goal in (question.goals[0], *dict(limits))}
        for goal, limit in limits:
            model.add(values[goal] <= limit)
        for operation in np.flatnonzero(flat.latest < NEVER).tolist():
            model.add(self._starts[operation] <= int(flat.latest[operation]))
        goal = values[question.goals[0]] if flat.old_places is None else self._changes(flat.old_places)
        if self.has_large_numbers:
            # The coarse model needs the goal as one variable.
            total = model.new_int_var(0, self.largest_sum if flat.old_places is None else flat.operations, "")
            model.add(total >= goal)
            goal = total
        model.minimize(goal)

    def _number_identical_machines(self) -> None:
        """They go by their first operations, so that no plan is proposed again with its machines swapped."""
        pools = self._flat.pools
        for pool in np.unique(pools):
            for one, other in itertools.pairwise(np.flatnonzero(pools == pool).tolist()):
                for visit in self._visits[other]:
                    earlier = [before.is_there for before in self._visits[one] if before.operation < visit.operation]
                    self.model.add_bool_or([~visit.is_there, *earlier])

    def _changes(self, old_places: np.ndarray) -> Any:
        machines, starts = old_places.tolist()
        stays = []
        for machine, visits in self._visits.items():
            for visit in (visit for visit in visits if machines[visit.operation] == machine):
                stays.append(self.model.new_bool_var(""))
                self.model.add(self._starts[visit.operation] == starts[visit.operation]).only_enforce_if(stays[-1])
                self.model.add_implication(stays[-1], visit.is_there)
        return len(stays) - sum(stays)

    def _add_operation(self, operation: int) -> None:
        flat = self._flat
        model = self.model
        start = self._starts[operation]
        end = self._ends[operation]
        modes = [
            [int(column[mode]) for column in (*flat.routes[2:], flat.lead_ins)]
            for mode in flat.routes.modes_of(operation)
        ]
        modes = [mode for mode in modes if mode[0] in self._visits]
        choices = [model.new_bool_var("") for _ in modes] if len(modes) > 1 else [model.new_constant(1)]
        model.add_exactly_one(choices)
        kinds = {(flat.calendars[machine], time == 0) for machine, time, *_ in modes}
        times = {time for _, time, *_ in modes}
        never_pauses = all(
            flat.calendars[machine].is_always_open or not flat.pausable[machine] for machine, *_ in modes
        )
        if self.has_large_numbers and len(times) == 1 and never_pauses:
            # A critical path through it then holds on whichever machine it runs.
            model.add(end == start + min(times))
        shared = None
        for (machine, time, setup, lead_in), is_there in zip(modes, choices, strict=True):
            calendar = flat.calendars[machine]
            pauses = flat.pausable[machine] and time > 0
            opened = start
            if not calendar.is_always_open:
                if shared is None or len(kinds) > 1:
                    when = [is_there] if len(kinds) > 1 else []
                    shared = self._open_time(operation, calendar, start, (time == 0, 0), when)
                opened = shared
                if pauses:
                    done = self._open_time(operation, calendar, end, (False, 1), [is_there])
                    model.add(done == opened + time).only_enforce_if(is_there)
                    model.add(end >= start + time).only_enforce_if(is_there)
                else:
                    windows = self._windows_for(operation, calendar)
                    inside = [[opening, closing - time] for opening, closing in windows if closing - opening >= time]
                    domain = cp_model.Domain.from_intervals(inside)
                    model.add_linear_expression_in_domain(start, domain).only_enforce_if(is_there)
            if calendar.is_always_open or not pauses:
                model.add(end == start + time).only_enforce_if(is_there)
            if setup:
                model.add(opened >= setup + min(0, lead_in)).only_enforce_if(is_there)
            self._visits[machine].append(_Visit(operation, is_there, opened, time, setup, lead_in))
        if len(modes) > 1:
            model.add(
                end >= start + sum(time * is_there for (_, time, *_), is_there in zip(modes, choices, strict=True))
            )
        if operation and self._jobs[operation - 1] == self._jobs[operation]:
            wait = min(int(flat.waits[operation - 1]), self._latest[operation])
            model.add_linear_constraint(start - self._ends[operation - 1], 0, wait)
            if self._has_ties:
                model.add(self._turns[operation - 1] < self._turns[operation])

    def _windows_for(self, operation: int, calendar: Calendar) -> list[tuple[int, int]]:
        """With a tick to spare at each side, for a step of no time."""
        span = calendar.open_between(max(0, self._earliest[operation] - 1), self._latest[operation] + 1)
        windows = list(itertools.islice(span, _MOST_WINDOWS))
        self._windows += len(windows)
        if self._windows >= _MOST_WINDOWS:
            raise TooLarge
        return windows

    def _open_time(self, operation: int, calendar: Calendar, moment: Any, kind: tuple[bool, int], when: list) -> Any:
        """The open time before a moment. A start belongs to a window that opens then, and an end to one that closes.

        `kind` says whether it may be either, and is 1 for an end.
        """
        model = self.model
        windows = self._windows_for(operation, calendar)
        is_either, is_end = kind
        if not windows:
            model.add_bool_or([]).only_enforce_if(when)
            return model.new_constant(0)
        befores = (calendar.open_time(0, windows[0][0]) + firsts([end - start for start, end in windows])).tolist()
        low = befores[0] + is_end
        high = befores[-1] - (not is_either and not is_end)
        opened = model.new_int_var(low, high, "")
        closed = windows[0][0] - befores[0]
        for ((_, closing), (opening, _)), before in zip(itertools.pairwise(windows), befores[1:], strict=False):
            is_past = model.new_bool_var("")
            model.add(opened >= before + is_end).only_enforce_if(is_past)
            model.add(opened <= before - (not is_either and not is_end)).only_enforce_if(~is_past)
            model.add(moment >= opening).only_enforce_if([is_past, *when])
            model.add(moment <= closing).only_enforce_if([~is_past, *when])
            closed += (opening - closing) * is_past
        model.add(moment == opened + closed).only_enforce_if(when)
        return opened

    def _add_machine(self, machine: int) -> None:
        flat = self._flat
        model = self.model
        visits = self._visits[machine]
        if flat.unlimited[machine]:
            return
        intervals = [
            model.new_optional_fixed_size_interval_var(
                visit.start - visit.setup, visit.setup + visit.time, visit.is_there, ""
            )
            for visit in visits
            if visit.setup + visit.time
        ]
        if (copies := int((self._pools == machine).sum())) > 1:
            model.add_cumulative(intervals, [1] * len(intervals), copies)
            return
        model.add_no_overlap(intervals)
        changeovers = self._changeovers(machine)
        # Where another job in between can save a changeover, it counts only between neighbours.
        lengths = np.array([visit.setup + visit.time for visit in visits], np.int64)
        rows = np.vstack([changeovers, np.array([visit.lead_in for visit in visits], np.int64)])
        has_detours = any((rows[:, [at]] + lengths[at] + changeovers[at] < rows).any() for at in range(len(visits)))
        if has_detours:
            self._add_circuit(visits, changeovers)
        for visit in (visit for visit in visits if visit.lead_in > 0 and not has_detours):
            model.add(visit.start >= visit.setup + visit.lead_in).only_enforce_if(visit.is_there)
        if flat.keeps_one_order or (not has_detours and (changeovers.any() or self._has_ties)):
            self._add_pairs(visits, changeovers * (not has_detours))

    def _changeovers(self, machine: int) -> np.ndarray:
        jobs = [self._jobs[visit.operation] for visit in self._visits[machine]]
        if not (of_machine := self._flat.changeovers[machine]):
            return np.zeros((len(jobs), len(jobs)), np.int64)
        changeovers = of_machine.table[np.ix_(of_machine.groups[jobs], of_machine.groups[jobs])]
        np.fill_diagonal(changeovers, 0)
        return changeovers

    def _add_order(self, one: _Visit, other: _Visit, changeover: int, when: list) -> None:
        self.model.add(other.start >= one.start + one.time + int(changeover) + other.setup).only_enforce_if(when)
        if self._has_ties:
            self.model.add(self._starts[other.operation] >= self._ends[one.operation]).only_enforce_if(when)
            self.model.add(self._turns[other.operation] > self._turns[one.operation]).only_enforce_if(when)

    def _add_pairs(self, visits: list[_Visit], changeovers: np.ndarray) -> None:
        for (first, one), (second, other) in itertools.combinations(enumerate(visits), 2):
            jobs = (self._jobs[one.operation], self._jobs[other.operation])
            both = [one.is_there, other.is_there]
            if jobs[0] == jobs[1]:
                self._add_order(one, other, changeovers[first, second], both)
                continue
            if not self._flat.keeps_one_order or jobs not in self._job_orders:
                self._job_orders[jobs] = self.model.new_bool_var("")
            self._add_order(one, other, changeovers[first, second], [self._job_orders[jobs], *both])
            self._add_order(other, one, changeovers[second, first], [~self._job_orders[jobs], *both])

    def _add_circuit(self, visits: list[_Visit], changeovers: np.ndarray) -> None:
        model = self.model
        depot = len(visits)
        arcs = [(depot, depot, is_unused := model.new_bool_var(""))]
        for first, one in enumerate(visits):
            arcs += [(depot, first, leads := model.new_bool_var("")), (first, depot, model.new_bool_var(""))]
            if one.lead_in > 0:
                model.add(one.start >= one.setup + one.lead_in).only_enforce_if(leads)
            arcs.append((first, first, ~one.is_there))
            model.add_implication(is_unused, ~one.is_there)
            for second, other in enumerate(visits):
                if first != second:
                    arcs.append((first, second, follows := model.new_bool_var("")))
                    self._add_order(one, other, changeovers[first, second], [follows])
        model.add_circuit(arcs)

    def _value(self, goal: Objective, lasts: list[int]) -> Any:
        model = self.model
        ends = [self._ends[last] for last in lasts]
        latest = [self._latest[last] for last in lasts]
        if not goal.sums_over_jobs:
            model.add_max_equality(makespan := model.new_int_var(0, max(latest), ""), ends)
            return makespan
        origins, weights = (column.tolist() for column in goal.charges(self._flat.terms, self._flat.jobs))
        total = model.new_constant(0)
        for end, deadline, origin, weight in zip(ends, latest, origins, weights, strict=True):
            if weight and deadline > origin:
                model.add_max_equality(late := model.new_int_var(0, deadline - origin, ""), [0, end - origin])
                total += weight * late
        return total

    def add_hint(self, plan: Plan) -> None:
        """Only the benchmarks' peer takes one. The proof is asked for a plan that is better than any known."""
        plan = plan.taken(plan.by_operation)
        for variable, time in zip(self._starts + self._ends, [*plan.starts.tolist(), *plan.ends.tolist()], strict=True):
            self.model.add_hint(variable, time)
        for pool, visits in self._visits.items():
            for visit in visits:
                if len(self._flat.routes.modes_of(visit.operation)) > (self._pools == pool).sum():
                    self.model.add_hint(visit.is_there, int(self._pools[plan.machines[visit.operation]] == pool))

    def plan(self, value_of: Callable[[Any], int]) -> Plan:
        machines = np.zeros(len(self._jobs), np.int64)
        for pool, visits in self._visits.items():
            free_at = dict.fromkeys(np.flatnonzero(self._pools == pool).tolist(), 0)
            there = [
                (value_of(visit.start) - visit.setup, at) for at, visit in enumerate(visits) if value_of(visit.is_there)
            ]
            for begin, at in sorted(there):
                machines[visits[at].operation] = machine = min(free_at, key=free_at.__getitem__)
                free_at[machine] = begin + visits[at].setup + visits[at].time
        starts, ends, turns = (
            np.array(list(map(value_of, variables)), np.int64) for variables in (self._starts, self._ends, self._turns)
        )
        plan = Plan(np.array(self._jobs), machines, starts, ends)
        return (plan.taken(np.argsort(turns, kind="stable")) if self._has_ties else plan).in_time_order()
