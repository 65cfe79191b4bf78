"""`NetworkChecker`: the rules of people and tools, links, lags, loads and work under way."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from cqga_dist.model.checks.open_hours import OpenHours
from cqga_dist.model.checks.route_checker import Broken, Entry, Mode, RouteChecker
from cqga_dist.model.flat.staffing import are_met, needs_in_words
from cqga_dist.model.instance import Instance
from cqga_dist.model.network_terms import Need
from cqga_dist.model.plan import Plan
from cqga_dist.model.remarks import Violation
from cqga_dist.model.terms import NEVER
from cqga_dist.model.time.clock import moment_text
from cqga_dist.text import first_few, number, printable


class _Hold(NamedTuple):
    start: int
    end: int
    entry: Entry


class NetworkChecker(RouteChecker):
    def __init__(self, shop: Instance, rule: str, plan: Plan, steps: Sequence[int] | None, slack: int) -> None:
        super().__init__(shop, rule, plan, steps, slack)
        assert self._routes
        self._first_operations = self._routes[0]
        self._holders = plan.holders()
        self._common_hours: dict[frozenset[int], OpenHours] = {}
        self._by_operation: dict[int, Entry] = {}
        # By an entry's turn: the modes that it may have run in, and its set-up with the changeover.
        self._modes: dict[int, list[Mode]] = {}
        self._whole_setups: dict[int, int] = {}

    def violations(self) -> Iterator[Violation]:
        yield from super().violations()
        yield from self._of_links()
        yield from self._of_earliest_ends()
        yield from self._of_work_under_way()
        yield from self._of_setters()
        yield from self._of_resources()

    def _operation(self, entry: Entry) -> int:
        return self._first_operations[entry.job] + entry.step

    def _hours_with(self, entry: Entry, resources: Sequence[int]) -> OpenHours:
        holders = frozenset([entry.machine, *resources])
        if holders not in self._common_hours:
            self._common_hours[holders] = OpenHours(self._terms, holders)
        return self._common_hours[holders]

    def _work_hours(self, entry: Entry) -> OpenHours:
        return self._hours_with(entry, self._holders[entry.turn].work)

    def _setup_hours(self, entry: Entry) -> OpenHours:
        return self._hours_with(entry, self._holders[entry.turn].setup)

    def _needs(self, mode: Mode) -> tuple[Need, ...]:
        needs = self._terms.needs
        return needs.kinds[needs.of_work[mode.number]] if needs and mode.time else ()

    def _setup_needs(self, mode: Mode) -> tuple[Need, ...]:
        needs = self._terms.needs
        return needs.kinds[needs.of_setups[mode.number]] if needs else ()

    def _shares_loads(self, machine: int) -> bool:
        return bool(self._terms.batching and self._terms.batching.capacities[machine])

    def _of_modes(self, entry: Entry, modes: list[Mode]) -> Iterator[Violation]:
        """Of several modes on its machine, it gets the one that fits its people and its length best."""
        holders = self._holders[entry.turn]

        def misfit(mode: Mode) -> tuple[bool, bool, bool, int, int]:
            is_unstaffed = not are_met(self._needs(mode), holders.work)
            lacks_a_setter = mode.setup > 0 and not are_met(self._setup_needs(mode), holders.setup)
            if self._shares_loads(entry.machine):
                open_time = self._work_hours(entry).between(entry.start, entry.end)
                return is_unstaffed, mode.time > open_time + self._slack, lacks_a_setter, -mode.time, mode.setup
            has_another_length = self._fault_of_length(entry, mode.time, self._work_hours(entry)) is not None
            return is_unstaffed, has_another_length, lacks_a_setter, 0, mode.setup

        fitting = sorted(modes, key=misfit) if len(modes) > 1 else modes
        mode = fitting[0]
        self._modes[entry.turn] = [other for other in fitting if other is mode or misfit(other) == misfit(mode)]
        self._by_operation[self._operation(entry)] = entry
        if not are_met(self._needs(mode), holders.work):
            needs = " or ".join(dict.fromkeys(needs_in_words(self._shop, self._needs(other)) for other in modes))
            yield self._fault(Broken.NEEDS, f"needs {needs}, and has {self._names(holders.work)}", entry)
        yield from super()._of_modes(entry, [mode])

    def _of_the_time(self, entry: Entry, time: int) -> Iterator[Violation]:
        """A load's time is known only with all its members."""
        if not self._shares_loads(entry.machine):
            yield from self._of_the_hours(entry, time)

    def _of_the_hours(self, entry: Entry, time: int) -> Iterator[Violation]:
        work = self._holders[entry.turn].work
        if not (fault := self._fault_of_length(entry, time, self._work_hours(entry))):
            return
        if self._fault_of_length(entry, time, self._hours[entry.machine]):
            yield self._fault(Broken.LENGTH, fault, entry)
            return
        open_time = self._hours[entry.machine].between(entry.start, entry.end)
        away = [one for one in work if self._hours_with(entry, [one]).between(entry.start, entry.end) < open_time]
        yield self._fault(Broken.LENGTH, f"runs outside the hours of {self._names(away or work)}", entry)

    def _least_wait(self, entry: Entry) -> int:
        return 0 if self._terms.least_waits is None else int(self._terms.least_waits[self._operation(entry)])

    def _of_the_arrival(self, before: Entry, entry: Entry) -> Iterator[Violation]:
        least = self._least_wait(before)
        overlaps = self._terms.overlaps
        are_known = entry.step == before.step + 1 and {before.turn, entry.turn} <= self._modes.keys()
        if overlaps and are_known and (first := overlaps.first_parts[self._modes[before.turn][0].number]) < NEVER:
            last = overlaps.last_parts[self._modes[entry.turn][0].number]
            if not self._has_open_time(before, before.start, entry.start - least, first):
                yield self._fault(Broken.TRANSFER, "starts before its first pieces can be there", entry, before)
            elif not self._has_open_time(entry, before.end + least, entry.end, last):
                yield self._fault(Broken.TRANSFER, "ends before it can have done its last pieces", entry, before)
        elif before.end - self._slack <= entry.start < before.end + least - self._slack:
            waited = f"has waited {self._span(entry.start - before.end)}, and must wait {self._span(least)}"
            yield self._fault(Broken.LEAST_WAIT, waited, entry, before)
        else:
            yield from super()._of_the_arrival(before, entry)

    def _has_open_time(self, entry: Entry, start: int, end: int, work: int) -> bool:
        return end >= start - self._slack and self._work_hours(entry).between(start, end) >= work - self._slack

    def _of_links(self) -> Iterator[Violation]:
        for source, target in [] if self._terms.links is None else self._terms.links.tolist():
            before = self._by_operation.get(source)
            entry = self._by_operation.get(target)
            if before and entry and entry.start < before.end - self._slack:
                step = f"step {before.step + 1} of {self._job(before.job)}"
                text = f"starts before {step} ends, at {moment_text(self._shop, before.end)}"
                yield self._fault(Broken.LINK, text, entry, before)

    def _of_earliest_ends(self) -> Iterator[Violation]:
        terms = self._terms
        for job, earliest in enumerate([] if terms.earliest_ends is None else terms.earliest_ends.tolist()):
            entry = self._by_operation.get(self._first_operations[job + 1] - 1)
            if entry and entry.end < earliest - self._slack:
                text = f"ends before it may, at {moment_text(self._shop, earliest)}"
                yield self._fault(Broken.EARLIEST_END, text, entry)

    def _of_work_under_way(self) -> Iterator[Violation]:
        for operation, machine, start in zip(*(column.tolist() for column in self._terms.under_way or ()), strict=True):
            entry = self._by_operation.get(operation)
            if entry and (entry.machine != machine or abs(entry.start - start) > self._slack):
                place = f"{printable(self._shop.machine_names[machine])} at {moment_text(self._shop, start)}"
                yield self._fault(Broken.UNDER_WAY, f"is under way, and so goes on on {place}", entry)

    def _setup(self, before: Entry | None, entry: Entry) -> int:
        self._whole_setups[entry.turn] = super()._setup(before, entry)
        return self._whole_setups[entry.turn]

    def _of_queue(self, queue: Sequence[Entry], before: Entry | None = None) -> Iterator[Violation]:
        """A load stands in the queue as its member with the longest set-up."""
        if not queue or not self._shares_loads(queue[0].machine):
            yield from super()._of_queue(queue, before)
            return
        loads = [list(members) for _, members in groupby(queue, lambda entry: entry.start)]
        for members in loads:
            yield from self._of_load([entry for entry in members if entry.turn in self._modes])
        leaders = [max(members, key=lambda entry: self._setups.get(entry.turn, 0)) for members in loads]
        yield from super()._of_queue(leaders, before)

    def _of_load(self, members: list[Entry]) -> Iterator[Violation]:
        batching = self._terms.batching
        assert batching
        for entry in members:
            yield from self._of_the_hours(entry, max(self._modes[member.turn][0].time for member in members))
            if batching.families[entry.job] != batching.families[members[0].job]:
                text = f"shares a load with {self._job(members[0].job)}, which is of another family"
                yield self._fault(Broken.LOAD, text, entry, members[0])
        size = sum(int(batching.sizes[self._operation(entry)]) for entry in members)
        if members and size > (capacity := batching.capacities[members[0].machine]):
            text = f"is in a load of {number(size / batching.scale)}, and one holds {number(capacity / batching.scale)}"
            yield self._fault(Broken.LOAD, text, *members)

    def _of_setters(self) -> Iterator[Violation]:
        for entry in self._by_operation.values():
            setters = self._holders[entry.turn].setup
            needs = [self._setup_needs(mode) for mode in self._modes[entry.turn]]
            if self._whole_setups.get(entry.turn, 0) > 0 and not any(are_met(kind, setters) for kind in needs):
                text = f"needs {needs_in_words(self._shop, needs[0])} for its set-up, and has {self._names(setters)}"
                yield self._fault(Broken.NEEDS, text, entry)

    def _of_resources(self) -> Iterator[Violation]:
        """A set-up is made as late as it can be, and holds its setters until the step starts."""
        holds = defaultdict(list)
        for entry in self._by_operation.values():
            holders = self._holders[entry.turn]
            for resource in set(holders.work) if entry.end > entry.start else ():
                holds[resource].append(_Hold(entry.start, entry.end, entry))
            if holders.setup and (setup := self._whole_setups.get(entry.turn, 0)) > 0:
                begin = self._setup_hours(entry).last_begin(entry.start, setup)
                for resource in set(holders.setup):
                    holds[resource].append(_Hold(begin, entry.start, entry))
        for resource, of_resource in sorted(holds.items()):
            longest, *others = sorted(of_resource)
            for hold in others:
                if hold.start < longest.end - self._slack:
                    purpose = "" if hold.start == hold.entry.start else " for its set-up"
                    busy = f"busy with {self._job(longest.entry.job)} until {moment_text(self._shop, longest.end)}"
                    text = f"needs {self._names([resource])}{purpose}, which is {busy}"
                    yield self._fault(Broken.RESOURCE, text, hold.entry, longest.entry)
                longest = hold if hold.end > longest.end else longest

    def _names(self, resources: Sequence[int]) -> str:
        return first_few([self._shop.machine_names[resource] for resource in resources]) or "nobody"
