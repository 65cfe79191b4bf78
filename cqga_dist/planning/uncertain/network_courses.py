"""`NetworkSimulator`: from the timetable of a plant with people, links or loads to its tasks, and their outcomes."""

import math
from collections import defaultdict

import numpy as np

from cqga_dist.algorithms.kernels.lanes import LANES, aligned
from cqga_dist.algorithms.scenarios.closings import closings_of
from cqga_dist.algorithms.scenarios.floor import AS_PLANNED
from cqga_dist.algorithms.scenarios.network_floor import MEMBER, TASK, WAIT, NetworkCourse, run_tasks
from cqga_dist.algorithms.scenarios.simulator import ROUNDING, Drawing, Outcomes, Underway
from cqga_dist.errors import InputError
from cqga_dist.model.flat.network import Network
from cqga_dist.model.flat.performed import performed
from cqga_dist.model.plan import Plan
from cqga_dist.model.terms import NEVER
from cqga_dist.model.time.calendars import Calendar
from cqga_dist.model.variant import Variant, objective_of
from cqga_dist.results.duties import setup_starts
from cqga_dist.results.timetable import Timetable, numbers_of
from cqga_dist.text import printable

_ALWAYS_OPEN = Calendar()


class _Linker:
    """It goes through the timetable in the order of time. An *entry* counts among the timetable's operations."""

    def __init__(self, network: Network, timetable: Timetable, underway: Underway | None) -> None:
        self._network = network
        self._operations = operations = timetable.operations
        self._holders = operations.holders
        self._numbers = numbers_of(timetable)
        self._jobs = network.given_routes.job_of_operation[self._numbers]
        self._begins = setup_starts(network.shop, operations)
        self._has_begun = underway.has_begun[self._numbers] if underway else np.zeros(len(self._numbers), bool)
        self._not_before = underway.not_before[self._numbers] if underway else np.zeros(len(self._numbers), int)
        self._now = min(self._not_before[~self._has_begun], default=0)
        plan = Plan(self._jobs, operations.machines, operations.starts, operations.ends, operations.resources)
        order = operations.in_time_order
        given_modes = performed(network, plan.taken(order), operations.steps[order]).modes[np.argsort(order)]
        # What has begun may be on a machine that the shop does not allow.
        first_modes = network.routes.first_modes
        modes = (np.cumsum(network.mode_fits) - 1)[given_modes]
        self._modes = modes.clip(first_modes[self._numbers], first_modes[self._numbers + 1] - 1)
        # Row 0 holds zeros. These have a row for each holder's last task, and two for each operation that is linked.
        self._row_count = 1
        self._free_rows: dict[int, int] = defaultdict(int)
        self._end_rows: dict[int, int] = {}
        self._passing_rows: dict[int, int] = {}
        self._hours: dict[tuple[Calendar, bool], int] = {}
        self._tasks: list[tuple] = []
        self._waits: list[tuple[int, int]] = []
        self._members: list[tuple] = []
        self._entries: list[int] = []

    def course(self) -> NetworkCourse:
        for *_, is_work, entries in sorted(self._events()):
            if is_work:
                self._add_work(entries)
            else:
                self._add_setup(entries)
        calendars, pausable = zip(*self._hours, strict=True)
        return NetworkCourse(
            tasks=np.array(self._tasks, TASK),
            waits=np.array(self._waits, WAIT),
            steps=np.array(self._members, MEMBER),
            modes=self._modes[self._entries],
            closings=closings_of(list(calendars), np.array(pausable), np.zeros(len(calendars), bool)),
            rows=aligned((LANES * self._row_count,), np.float64),
        )

    def _events(self) -> list[tuple[int, int, int, bool, list[int]]]:
        """Each load or lone operation, and its set-up. They begin with the start, the end and a turn for ties."""
        operations = self._operations
        turns = np.argsort(list(self._network.in_arc_order))[self._numbers]
        groups = defaultdict(list)
        for entry in operations.in_time_order.tolist():
            load = 0 if operations.loads is None else int(operations.loads[entry])
            groups[-load if load else entry].append(entry)
        events = []
        for entries in groups.values():
            first = entries[0]
            start = int(operations.starts[first])
            turn = int(turns[first])
            events.append((start, int(operations.ends[first]), turn, True, entries))
            if operations.setups[entries].any() and not self._has_begun[first]:
                events.append((int(self._begins[entries].min()), start, turn, False, entries))
        return events

    def _new_row(self) -> int:
        self._row_count += 1
        return LANES * (self._row_count - 1)

    def _add_task(
        self, entries: list[int], people: set[int], not_before: int, planned: int, waits: list[tuple[int, int]] | None
    ) -> int:
        """Returns its row. Its members are those that were added since the last. Without `waits` it has happened."""
        network = self._network
        machine = int(self._operations.machines[entries[0]])
        holders = people if network.unlimited[machine] else {machine, *people}
        first_member = sum(self._tasks[-1][4:6]) if self._tasks else 0
        members = len(self._members) - first_member
        pauses = not members or bool(network.pausable[machine])
        hours = _ALWAYS_OPEN if waits is None else network.hours_with(machine, tuple(sorted(people)))
        if not hours or (planned > hours.longest_window and not pauses):
            raise self._refusal(entries[0], "has no window that is long enough, with all that it holds")
        waits = [] if waits is None else [*waits, *((0, self._free_rows[holder]) for holder in sorted(holders))]
        row = self._new_row()
        number = self._hours.setdefault((hours, pauses), len(self._hours))
        self._tasks.append((not_before, planned, len(self._waits), len(waits), first_member, members, number, row))
        self._waits += waits
        self._free_rows.update(dict.fromkeys(holders, row))
        return row

    def _add_setup(self, entries: list[int]) -> None:
        setters = {setter for entry in entries for setter in self._holders[entry].setup}
        not_before = min(self._now, int(self._begins[entries].min()))
        self._add_task(entries, setters, not_before, int(self._operations.setups[entries].max()), [])

    def _add_work(self, entries: list[int]) -> None:
        operations = self._operations
        has_begun = bool(self._has_begun[entries].any())
        start = int(operations.starts[entries[0]])
        waits = None if has_begun else [wait for entry in entries for wait in self._waits_of(entry)]
        for entry in entries:
            self._add_member(entry, has_begun)
        people = {person for entry in entries for person in self._holders[entry].work}
        not_before = start if has_begun else max(map(self._earliest, entries))
        planned = int(self._network.routes.times[self._modes[entries]].max())
        row = self._add_task(entries, people, not_before, planned, waits)
        for number in self._numbers[entries].tolist():
            self._end_rows[number] = row
            self._passing_rows.setdefault(number, row)

    def _earliest(self, entry: int) -> int:
        """A step keeps its start on paper where a sooner one would only make it, or its next, wait."""
        network = self._network
        number = self._numbers[entry]
        is_stretched = network.least_ends[number] or network.overlaps.last_parts[self._modes[entry]] < NEVER
        keeps_its_start = is_stretched or network.waits[number] < NEVER
        on_paper = self._operations.starts[entry] * bool(keeps_its_start)
        return int(max(network.earliest[number], self._not_before[entry], on_paper))

    def _waits_of(self, entry: int) -> list[tuple[int, int]]:
        network = self._network
        number = int(self._numbers[entry])
        sources = [(0, source, self._end_rows) for source in network.linked_before[number]]
        if network.follows[number]:
            sources.append((int(network.least_waits[number - 1]), number - 1, self._passing_rows))
        if any(source not in self._end_rows for _, source, _ in sources):
            raise self._refusal(entry, "starts before a step that it waits for")
        return [(lag, rows[source]) for lag, source, rows in sources]

    def _add_member(self, entry: int, has_begun: bool) -> None:
        network = self._network
        operations = self._operations
        number, mode, machine = (int(column[entry]) for column in (self._numbers, self._modes, operations.machines))
        planned = int(network.routes.times[mode])
        first_part, last_part = (int(parts[mode]) * (parts[mode] < NEVER) for parts in network.overlaps)
        if has_begun:
            start = int(operations.starts[entry])
            hours = network.hours_with(machine, self._holders[entry].work) or _ALWAYS_OPEN
            planned = int(operations.ends[entry]) - start
            first_part = min(planned, hours.after_work(start, first_part) - start)
        # A load's members leave it together.
        first_part *= not network.capacities[machine]
        if first_part:
            self._passing_rows[number] = self._new_row()
        follows = network.follows[number] and not has_begun
        longest_wait = network.waits[number - 1] if follows else NEVER
        member = {
            "planned": planned,
            "first_part": first_part / max(1, planned),
            "last_part": last_part / max(1, planned) * follows,
            "lag": network.least_waits[number - 1] * follows,
            "least_end": network.least_ends[number] * (not has_begun),
            "longest_wait": longest_wait + ROUNDING if longest_wait < NEVER else math.inf,
            "times": AS_PLANNED if has_begun else LANES * len(self._members),
            "row_before": self._end_rows[number - 1] if follows else 0,
            "passing_row": self._passing_rows.get(number, 0),
            "machine": network.machines if has_begun else machine,
            "job": self._jobs[entry],
            "is_last": number + 1 == network.given_routes.first_operations[self._jobs[entry] + 1],
        }
        self._members.append(tuple(member[name] for name in MEMBER.names or ()))
        self._entries.append(entry)

    def _refusal(self, entry: int, cause: str) -> InputError:
        shop = self._network.shop
        step = f"{shop.job_names[self._jobs[entry]]} on {shop.machine_names[self._operations.machines[entry]]}"
        return InputError(f"the timetable cannot be simulated: {printable(step)} {cause}")


class NetworkSimulator(Drawing):
    def __init__(self, network: Network, variant: Variant) -> None:
        super().__init__(network)
        self._network = network
        self._objective = objective_of(variant)
        self._charges = self._objective.charges(network.terms, network.jobs)

    def course_of(self, timetable: Timetable, underway: Underway | None = None) -> NetworkCourse:
        return _Linker(self._network, timetable, underway).course()

    def outcomes(self, course: NetworkCourse, table: np.ndarray) -> Outcomes:
        ends, has_waited_too_long = np.zeros((2, self._network.jobs, self.width))
        run_tasks(course, table.reshape(len(table), -1), ends, has_waited_too_long)
        if not self._objective.sums_over_jobs:
            return Outcomes(ends.max(axis=0), ends, has_waited_too_long)
        lateness = np.maximum(0, ends - self._charges.origins[:, None])
        charges = (lateness > ROUNDING if self._objective.counts_jobs else lateness) * self._charges.weights[:, None]
        return Outcomes(charges.sum(axis=0), ends, has_waited_too_long)
