"""`RouteChecker`: the rules of routes, machines and their hours."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import StrEnum, auto
from itertools import groupby, pairwise, permutations
from typing import NamedTuple

from cqga_dist.model.checks.open_hours import OpenHours
from cqga_dist.model.instance import Instance
from cqga_dist.model.plan import Plan
from cqga_dist.model.remarks import Location, Remedy, Violation
from cqga_dist.model.terms import NEVER
from cqga_dist.model.time.clock import moment_text, span_text
from cqga_dist.text import counted, printable

_MOST_TIES = 6


class Broken(StrEnum):
    """The codes of violations."""

    ROUTE = auto()
    MISSING = auto()
    RELEASE = auto()
    PRECEDENCE = auto()
    WAIT = auto()
    LENGTH = auto()
    OVERLAP = auto()
    SETUP = auto()
    BLOCKING = auto()
    IDLING = auto()
    ORDER = auto()
    LINK = auto()
    LEAST_WAIT = auto()
    TRANSFER = auto()
    EARLIEST_END = auto()
    NEEDS = auto()
    RESOURCE = auto()
    LOAD = auto()
    UNDER_WAY = auto()


_REMEDIES = {
    Broken.ROUTE: ["Move it to a machine that does this step", "Delete its row"],
    Broken.MISSING: ["Add a row for each step"],
    Broken.RELEASE: ["Start it later"],
    Broken.PRECEDENCE: ["Start it later", "Start the step before it sooner"],
    Broken.WAIT: ["Start it sooner", "Start the step before it later"],
    Broken.LENGTH: ["Give it the shop's time, within the machine's open hours"],
    Broken.OVERLAP: ["Start it later", "Move one of the two to another machine"],
    Broken.SETUP: ["Start it later", "Put another job before it"],
    Broken.BLOCKING: ["Start it later"],
    Broken.IDLING: ["Start the jobs before it later"],
    Broken.ORDER: ["Give the two jobs one order on all machines"],
    Broken.LINK: ["Start it later", "Start the job that it waits for sooner"],
    Broken.LEAST_WAIT: ["Start it later", "Start the step before it sooner"],
    Broken.TRANSFER: ["Start it later", "Start the step before it sooner"],
    Broken.EARLIEST_END: ["Start it later"],
    Broken.NEEDS: ["Name people and tools that meet its needs", "Move it to a time when they are free"],
    Broken.RESOURCE: ["Start it later", "Give one of the two to another person or tool"],
    Broken.LOAD: ["Move it to another load"],
    Broken.UNDER_WAY: ["Let it go on where it is", "Correct the table of work under way"],
}


def new_violation(code: Broken, text: str, place: str, entries: tuple[int, ...] = ()) -> Violation:
    violation = Violation(text, code=code.value, place=place, remedies=map(Remedy, _REMEDIES[code]))
    violation.entries = entries
    return violation


class Mode(NamedTuple):
    time: int
    setup: int
    number: int


class Entry(NamedTuple):
    job: int
    machine: int
    start: int
    end: int
    step: int
    turn: int


class RouteChecker:
    def __init__(self, shop: Instance, rule: str, plan: Plan, steps: Sequence[int] | None, slack: int) -> None:
        self._slack = slack
        self._shop = shop
        self._terms = shop.terms
        self._rule = rule
        self._ties_are_open = steps is not None
        steps = plan.steps.tolist() if steps is None else steps
        self._entries = list(map(Entry, *(column.tolist() for column in plan.table), steps, range(len(steps))))
        self._hours = [OpenHours(shop.terms, [machine]) for machine in range(shop.machines)]
        self._routes = self._terms.routes and [column.tolist() for column in self._terms.routes]
        self._changeovers = {
            machine: changeovers for changeovers in self._terms.changeovers for machine in changeovers.machines
        }
        self._queues: dict[int, list[Entry]] = defaultdict(list)
        # By an entry's turn: its set-up, what is added if it comes first, and the start of its job's next step.
        self._setups: dict[int, int] = {}
        self._lead_ins: dict[int, int] = {}
        self._leaves: dict[int, int] = {}

    def violations(self) -> Iterator[Violation]:
        shop = self._shop
        by_job = defaultdict(list)
        for entry in self._entries:
            if 0 <= entry.job < shop.jobs and 0 <= entry.machine < shop.machines:
                by_job[entry.job].append(entry)
                self._queues[entry.machine].append(entry)
            else:
                text = f"entry {entry.turn + 1} names a job or a machine that the shop does not have"
                yield new_violation(Broken.ROUTE, text, f"entry {entry.turn + 1}")
        for job in range(shop.jobs):
            yield from self._of_job(job, by_job[job])
        ranks = self._ranks(by_job) if self._terms.keep_one_order and self._ties_are_open else {}
        for machine in self._terms.limited(shop.machines):
            self._queues[machine].sort(key=lambda entry: (entry.start, entry.end, ranks.get(entry.job, 0), entry.turn))
            if self._ties_are_open and not ranks:
                self._settle_ties(self._queues[machine])
            yield from self._of_queue(self._queues[machine])
        if self._terms.keep_one_order:
            yield from self._of_the_order()

    def _steps(self, job: int) -> list[dict[int, list[Mode]]]:
        """For each step, its modes on each machine that it can use."""
        if not self._routes:
            return [{machine: [Mode(time, 0, 0)]} for machine, time in enumerate(self._shop.ticks[job].tolist())]
        first_operations, first_modes, machines, times, setups = self._routes
        steps = []
        for span in pairwise(first_modes[first_operations[job] : first_operations[job + 1] + 1]):
            modes: dict[int, list[Mode]] = {}
            for mode in range(*span):
                modes.setdefault(machines[mode], []).append(Mode(times[mode], setups[mode], mode))
            steps.append(modes)
        return steps

    def _of_job(self, job: int, given: list[Entry]) -> Iterator[Violation]:
        terms = self._terms
        steps = self._steps(job)
        entries = {entry.step: entry for entry in given if 0 <= entry.step < len(steps)}
        for entry in (entry for entry in given if entries.get(entry.step) is not entry):
            yield self._fault(Broken.ROUTE, f"is one too many: the job has {counted(len(steps), 'step')}", entry)
        if missing := [step for step in range(len(steps)) if step not in entries]:
            names = self._shop.machine_names
            lacking = ", ".join(
                f"step {at + 1} on {' or '.join(names[machine] for machine in steps[at])}" for at in missing
            )
            text = f"{self._job(job)} has {counted(len(steps), 'step')}, and the plan lacks {printable(lacking)}"
            yield new_violation(Broken.MISSING, text, Location(self._job(job), job=job, step=missing[0] + 1))
        listed = [entries[step] for step in sorted(entries)]
        release = max(0, 0 if terms.releases is None else int(terms.releases[job]))
        if listed and listed[0].start < release - self._slack:
            yield self._fault(Broken.RELEASE, f"starts before it may, at {moment_text(self._shop, release)}", listed[0])
        for entry in listed:
            yield from self._of_operation(entry, steps[entry.step])
        for before, entry in pairwise(listed):
            yield from self._of_the_arrival(before, entry)
            if entry.step == before.step + 1:
                self._leaves[before.turn] = entry.start
                wait = entry.start - before.end
                if wait > (limit := self._longest_wait(before)) + self._slack:
                    waited = f"has waited {self._span(wait)}, and may wait {self._span(limit)}"
                    yield self._fault(Broken.WAIT, waited, entry, before)

    def _longest_wait(self, entry: Entry) -> int:
        limit = NEVER if self._terms.waits is None else int(self._terms.waits[entry.job, entry.step])
        return self._least_wait(entry) if limit == NEVER and self._rule == "no-wait" else limit

    def _least_wait(self, entry: Entry) -> int:
        return 0

    def _of_the_arrival(self, before: Entry, entry: Entry) -> Iterator[Violation]:
        if entry.start < before.end - self._slack:
            ends = f"starts before its last step ends, at {moment_text(self._shop, before.end)}"
            yield self._fault(Broken.PRECEDENCE, ends, entry, before)

    def _of_operation(self, entry: Entry, modes: dict[int, list[Mode]]) -> Iterator[Violation]:
        if entry.machine in modes:
            yield from self._of_modes(entry, modes[entry.machine])
        else:
            yield self._fault(Broken.ROUTE, f"is misplaced: step {entry.step + 1} cannot use that machine", entry)

    def _of_modes(self, entry: Entry, modes: list[Mode]) -> Iterator[Violation]:
        """Without needs, a step has one mode on a machine."""
        terms = self._terms
        time, setup, mode = modes[0]
        self._setups[entry.turn] = setup + (0 if terms.setups is None else int(terms.setups[entry.job, entry.machine]))
        yield from self._of_the_time(entry, time)
        if (resumed := terms.resumption) and terms.routes:
            operation = terms.routes.first_operations[entry.job] + entry.step
            self._lead_ins[entry.turn] = int(resumed.lead_ins[mode])
            if not resumed.earliest[operation] <= entry.start <= resumed.latest[operation]:
                yield self._fault(Broken.RELEASE, "does not start when the work that is held needs it to", entry)

    def _of_the_time(self, entry: Entry, time: int) -> Iterator[Violation]:
        if fault := self._fault_of_length(entry, time, self._hours[entry.machine]):
            yield self._fault(Broken.LENGTH, fault, entry)

    def _fault_of_length(self, entry: Entry, time: int, hours: OpenHours) -> str | None:
        start = entry.start
        end = entry.end
        open_time = hours.between
        reach = 1 + self._slack
        if time and entry.machine in self._terms.pausable:
            if abs(open_time(start, end) - time) > self._slack:
                return f"has {self._span(open_time(start, end))} of open time, and takes {self._span(time)}"
            is_open = open_time(start, start + reach) and open_time(end - reach, end)
            return None if is_open else "starts or ends while the machine is closed"
        if abs(end - start - time) > self._slack:
            return f"lasts {self._span(end - start)}, and takes {self._span(time)}"
        if time:
            is_open = open_time(start, end) >= end - start - self._slack
        else:
            # A step of no time may touch either edge of a window, but no window lies before the plan's start.
            is_open = open_time(start - reach if start else 0, start + reach) > 0
        return None if is_open else "runs while the machine is closed"

    def _span(self, ticks: int) -> str:
        return span_text(self._shop, ticks)

    def _setup(self, before: Entry | None, entry: Entry) -> int:
        """With the changeover."""
        setup = self._setups.get(entry.turn, 0) + (0 if before else self._lead_ins.get(entry.turn, 0))
        if before and (changeovers := self._changeovers.get(entry.machine)):
            setup += int(changeovers.table[changeovers.groups[before.job], changeovers.groups[entry.job]])
        return setup

    def _setup_hours(self, entry: Entry) -> OpenHours:
        return self._hours[entry.machine]

    def _of_queue(self, queue: Sequence[Entry], before: Entry | None = None) -> Iterator[Violation]:
        for entry in queue:
            setup = self._setup(before, entry)
            free = setup and self._setup_hours(entry).between(before.end if before else 0, entry.start)
            if before and entry.start < before.end - self._slack:
                overlap = f"overlaps {self._job(before.job)}, which ends at {moment_text(self._shop, before.end)}"
                yield self._fault(Broken.OVERLAP, overlap, entry, before)
            elif free < setup - self._slack:
                needs = f"needs {self._span(setup)} to set up, and has {self._span(max(0, free))}"
                yield self._fault(Broken.SETUP, needs, entry, *filter(None, [before]))
            elif (
                before
                and self._rule == "blocking"
                and entry.start < (leaves := self._leaves.get(before.turn, 0)) - self._slack
            ):
                blocked = (
                    f"finds the machine blocked by {self._job(before.job)} until {moment_text(self._shop, leaves)}"
                )
                yield self._fault(Broken.BLOCKING, blocked, entry, before)
            elif before and self._rule == "no-idle" and entry.start > before.end + self._slack:
                idle = f"starts after the machine has stood for {self._span(entry.start - before.end)}"
                yield self._fault(Broken.IDLING, idle, entry, before)
            before = entry if not before or entry.end >= before.end else before

    def _ranks(self, by_job: dict[int, list[Entry]]) -> dict[int, int]:
        """A line's order. Jobs that tie on one machine are told apart by the others."""
        times = {
            job: sorted(
                (entry.machine, entry.start, entry.end)
                for entry in entries
                if entry.machine not in self._terms.unlimited
            )
            for job, entries in by_job.items()
        }
        return {job: rank for rank, job in enumerate(sorted(times, key=times.__getitem__))}

    def _settle_ties(self, queue: list[Entry]) -> None:
        """Operations of no time at one moment could have run in any order, so they get the best."""
        at = 0
        for tied in [list(group) for _, group in groupby(queue, lambda entry: (entry.start, entry.end))]:
            if 1 < len(tied) <= _MOST_TIES and tied[0].start == tied[0].end:
                before = queue[at - 1] if at else None
                after = queue[at + len(tied) : at + len(tied) + 1]
                counts = {order: len(list(self._of_queue([*order, *after], before))) for order in permutations(tied)}
                queue[at : at + len(tied)] = min(counts, key=counts.__getitem__)
            at += len(tied)

    def _of_the_order(self) -> Iterator[Violation]:
        for one, other in pairwise(self._terms.limited(self._shop.machines)):
            turns = {entry.job: turn for turn, entry in enumerate(self._queues[one])}
            for entry, overtaken in pairwise(entry for entry in self._queues[other] if entry.job in turns):
                if turns[entry.job] > turns[overtaken.job]:
                    overtakes = f"overtakes {self._job(overtaken.job)}, and a line keeps one order"
                    yield self._fault(Broken.ORDER, overtakes, entry, overtaken)

    def _fault(self, code: Broken, text: str, *entries: Entry) -> Violation:
        entry = entries[0]
        place = f"{self._job(entry.job)} on {printable(self._shop.machine_names[entry.machine])}"
        told = f"{place}, from {moment_text(self._shop, entry.start)} to {moment_text(self._shop, entry.end)}, {text}"
        step = entry.step + 1 if entry.step >= 0 else None
        location = Location(place, job=entry.job, step=step, machine=entry.machine)
        return new_violation(code, told, location, tuple(involved.turn for involved in entries))

    def _job(self, job: int) -> str:
        return printable(self._shop.job_names[job])
