"""The checker: every rule of a plant, held against a finished plan.

It reads the shop's terms as they stand, and shares no code with the decoders, the proof or `Calendar`.
"""

import bisect
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from cqga_dist.errors import CqgaError
from cqga_dist.problem.clock import clock_text, clock_time
from cqga_dist.problem.instance import Instance
from cqga_dist.problem.plan import Plan
from cqga_dist.problem.terms import NEVER
from cqga_dist.text import counted, printable


class _Entry(NamedTuple):
    job: int
    machine: int
    start: int
    end: int


def violations(shop: Instance, rule: str, plan: Plan) -> list[str]:
    """A sentence for each rule that the plan breaks."""
    return list(_Checker(shop, rule, plan).violations())


def require_valid(shop: Instance, rule: str, plan: Plan) -> None:
    if broken := violations(shop, rule, plan):
        raise CqgaError(f"the plan for {shop.name} cannot be run, which is a bug in cqga-dist: {broken[0]}")


class _Hours:
    """A machine's open time, counted week by week."""

    def __init__(self, shop: Instance, machine: int) -> None:
        shifts = next((own for own in shop.terms.shifts if machine in own.machines), None)
        self._week, self._shifts = (shifts.week, _joined(shifts.windows.tolist())) if shifts else (1, [[0, 1]])
        down = [period for own in shop.terms.downtime if machine in own.machines for period in own.periods.tolist()]
        self._down, self._lost = _joined(down), [0]
        for start, end in self._down:
            self._lost.append(self._lost[-1] + self._on_shift(end) - self._on_shift(start))

    def _on_shift(self, time: int) -> int:
        weeks, rest = divmod(time, self._week)
        return sum(weeks * (end - start) + max(0, min(rest, end) - start) for start, end in self._shifts)

    def _until(self, time: int) -> int:
        begun = bisect.bisect_left(self._down, time, key=lambda period: period[0])
        moment = max(time, self._down[begun - 1][1]) if begun else time
        return self._on_shift(moment) - self._lost[begun]

    def between(self, start: int, end: int) -> int:
        return self._until(end) - self._until(start)


def _joined(periods: list[list[int]]) -> list[list[int]]:
    joined: list[list[int]] = []
    for start, end in sorted(periods):
        if joined and start <= joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], end)
        else:
            joined.append([start, end])
    return joined


class _Checker:
    def __init__(self, shop: Instance, rule: str, plan: Plan) -> None:
        self._shop, self._terms, self._rule = shop, shop.terms, rule
        self._entries = list(map(_Entry, *(column.tolist() for column in plan)))
        self._hours = [_Hours(shop, machine) for machine in range(shop.machines)]
        self._routes = self._terms.routes and [own.tolist() for own in self._terms.routes]
        self._queues: dict[int, list[tuple[_Entry, int, int]]] = defaultdict(list)

    def violations(self) -> Iterator[str]:
        shop, by_job = self._shop, defaultdict(list)
        for turn, entry in enumerate(self._entries):
            if 0 <= entry.job < shop.jobs and 0 <= entry.machine < shop.machines:
                by_job[entry.job].append((entry, turn))
            else:
                yield f"entry {turn + 1} names a job or a machine that the shop does not have"
        for job in range(shop.jobs):
            yield from self._of_job(job, by_job[job])
        for machine in self._terms.limited(shop.machines):
            self._queues[machine].sort(key=lambda own: (own[0].start, own[0].end, own[1]))
            yield from self._of_machine(machine)
        if self._terms.routes is None and not self._terms.overtaking:
            yield from self._of_the_order()

    def _steps(self, job: int) -> list[dict[int, tuple[int, int]]]:
        """For each step, the time and the set-up on each machine that it can use."""
        if not self._routes:
            return [{machine: (time, 0)} for machine, time in enumerate(self._shop.ticks[job].tolist())]
        first_operations, first_modes, machines, times, setups = self._routes
        spans = pairwise(first_modes[first_operations[job] : first_operations[job + 1] + 1])
        return [{machines[mode]: (times[mode], setups[mode]) for mode in range(*span)} for span in spans]

    def _of_job(self, job: int, entries: list[tuple[_Entry, int]]) -> Iterator[str]:
        terms, steps = self._terms, self._steps(job)
        if len(entries) != len(steps):
            yield f"{self._job(job)} has {counted(len(steps), 'step')}, and the plan has {len(entries)}"
            return
        release = max(0, 0 if terms.releases is None else int(terms.releases[job]))
        if entries[0][0].start < release:
            yield f"{self._told(entries[0][0])} starts before it may, at {self._moment(release)}"
        for step, ((entry, turn), modes) in enumerate(zip(entries, steps, strict=True)):
            if entry.machine not in modes:
                yield f"{self._told(entry)}: step {step + 1} of this job cannot use that machine"
                continue
            time, setup = modes[entry.machine]
            setup += 0 if terms.setups is None else int(terms.setups[job, entry.machine])
            self._queues[entry.machine].append((entry, turn, setup))
            if fault := self._fault_of_length(entry, time):
                yield f"{self._told(entry)} {fault}"
        for step, ((before, _), (entry, _)) in enumerate(pairwise(entries)):
            limit = NEVER if terms.waits is None else int(terms.waits[job, step])
            limit, wait = 0 if limit == NEVER and self._rule == "no-wait" else limit, entry.start - before.end
            if wait < 0:
                yield f"{self._told(entry)} starts before its last step ends, at {self._moment(before.end)}"
            elif wait > limit:
                yield f"{self._told(entry)} has waited {self._span(wait)}, and may wait {self._span(limit)}"

    def _fault_of_length(self, entry: _Entry, time: int) -> str | None:
        (_, machine, start, end), open_time = entry, self._hours[entry.machine].between
        if time and machine in self._terms.pausable:
            if open_time(start, end) != time:
                return f"has {self._span(open_time(start, end))} of open time, and takes {self._span(time)}"
            is_open = open_time(start, start + 1) and open_time(end - 1, end)
            return None if is_open else "starts or ends while the machine is closed"
        if end - start != time:
            return f"lasts {self._span(end - start)}, and takes {self._span(time)}"
        is_open = open_time(start, end) == time if time else open_time(start - 1, start + 1) > 0
        return None if is_open else "runs while the machine is closed"

    def _of_machine(self, machine: int) -> Iterator[str]:
        own = next((own for own in self._terms.changeovers if machine in own.machines), None)
        before = None
        for entry, _, setup in self._queues[machine]:
            if before and own:
                setup += int(own.table[own.groups[before.job], own.groups[entry.job]])
            free = self._hours[machine].between(before.end if before else 0, entry.start)
            if before and entry.start < before.end:
                yield f"{self._told(entry)} overlaps {self._job(before.job)}, which ends at {self._moment(before.end)}"
            elif setup and free < setup:
                yield f"{self._told(entry)} needs {self._span(setup)} to set up, and has {self._span(max(0, free))}"
            before = entry if not before or entry.end >= before.end else before

    def _of_the_order(self) -> Iterator[str]:
        for one, other in pairwise(self._terms.limited(self._shop.machines)):
            first, second = ([entry for entry, _, _ in self._queues[machine]] for machine in (one, other))
            if len(first) == len(second) and (
                pairs := [p for p in zip(first, second, strict=True) if p[0].job != p[1].job]
            ):
                overtaken, entry = pairs[0]
                yield f"{self._told(entry)} overtakes {self._job(overtaken.job)}, and a line keeps one order"

    def _job(self, job: int) -> str:
        return printable(self._shop.job_names[job])

    def _told(self, entry: _Entry) -> str:
        machine = printable(self._shop.machine_names[entry.machine])
        return f"{self._job(entry.job)} on {machine}, from {self._moment(entry.start)} to {self._moment(entry.end)},"

    def _span(self, ticks: int) -> str:
        return f"{self._shop.in_units(ticks):.10g} {self._shop.unit}".strip()

    def _moment(self, ticks: int) -> str:
        shop = self._shop
        return clock_text(clock_time(shop, shop.in_units(ticks))) if shop.details.start else self._span(ticks)
