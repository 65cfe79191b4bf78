"""Where a job's time goes in a timetable: each stretch from the start to its end gets one cause."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cqga_dist.model.flat.network import Network
from cqga_dist.model.time.calendars import calendars_of
from cqga_dist.results.duties import duties_of, setup_starts
from cqga_dist.results.timetable import Timetable, jobs_of, numbers_of

# Where several hold at once, the first is the cause.
CAUSES = (
    *("work", "material", "part", "least wait", "closed", "breakdown", "absence", "set-up", "machine", "person"),
    *("closing", "load", "held back"),
)


class Stretch(NamedTuple):
    """In ticks. It is about a `holder`, which is a machine, a person or a tool, and about another `job`; or -1."""

    start: int
    end: int
    cause: str
    holder: int = -1
    job: int = -1


class Waiting:
    def __init__(self, timetable: Timetable, network: Network) -> None:
        shop = timetable.instance
        self._network = network
        self._operations = operations = timetable.operations
        self._holders = operations.holders
        self._jobs = jobs_of(timetable)
        self._numbers = numbers_of(timetable)
        self._rows = dict(zip(self._numbers.tolist(), range(len(self._jobs)), strict=True))
        self._begins = setup_starts(shop, operations)
        self._shifts = calendars_of(shop.terms, shop.machines, with_downtime=False)
        self._duties = duties_of(shop, operations)

    def stretches(self, row: int, since: int) -> list[Stretch]:
        """Of an operation, from this moment to its end. Neighbours with one cause are one."""
        end = int(self._operations.ends[row])
        claims = [claim for claim in self._claims(row, since) if max(claim.start, since) < min(claim.end, end)]
        edges = sorted({since, end, *(min(end, max(since, edge)) for claim in claims for edge in claim[:2])})
        owners: dict[int, list[Stretch]] = defaultdict(list)
        for claim in claims:
            for at in range(*np.searchsorted(edges, [max(since, claim.start), min(end, claim.end)]).tolist()):
                owners[at].append(claim)
        found: list[Stretch] = []
        for at, (start, until) in enumerate(pairwise(edges) if since < end else ()):
            owner = min(owners[at], key=lambda claim: CAUSES.index(claim.cause))
            if found and found[-1][2:] == owner[2:]:
                start = found.pop().start
            found.append(owner._replace(start=start, end=until))
        return found

    def _claims(self, row: int, since: int) -> Iterator[Stretch]:
        network = self._network
        operations = self._operations
        machine, start, end = (int(column[row]) for column in (operations.machines, operations.starts, operations.ends))
        number = int(self._numbers[row])
        hours = network.hours_with(machine, self._holders[row].work) or network.calendars[machine]
        pauses = end - start > operations.times[row] and network.pausable[machine]
        yield from (
            Stretch(*span, "work", machine) for span in (hours.open_between(start, end) if pauses else [(start, end)])
        )
        yield Stretch(0, int(network.releases[self._jobs[row]]), "material")
        for source in (self._rows[source] for source in network.linked_before[number] if source in self._rows):
            yield Stretch(0, int(operations.ends[source]), "part", job=int(self._jobs[source]))
        if network.follows[number]:
            yield Stretch(since, since + int(network.least_waits[number - 1]), "least wait")
        yield from self._closings(row, since)
        yield Stretch(int(self._begins[row]), start, "set-up", machine)
        yield from self._other_work(row)
        if not network.pausable[machine]:
            short = [span for span in hours.open_between(since, start) if hours.window_at(span[0])[1] == span[1]]
            yield from (
                Stretch(max(opening, closing - (end - start)), closing, "closing", machine)
                for opening, closing in short
            )
        if operations.loads is not None and np.count_nonzero(operations.loads == operations.loads[row]) > 1:
            yield Stretch(since, start if operations.loads[row] else since, "load", machine)
        yield Stretch(since, end, "held back", machine)

    def _closings(self, row: int, since: int) -> Iterator[Stretch]:
        machine = int(self._operations.machines[row])
        end = int(self._operations.ends[row])
        yield from (Stretch(*span, "closed", machine) for span in self._shifts[machine].closed_between(since, end))
        yield from (Stretch(*span, "breakdown", machine) for span in self._network.calendars[machine].downtime)
        for resource in self._holders[row].work:
            away = self._network.calendars[resource].closed_between(since, end)
            yield from (Stretch(*span, "absence", resource) for span in away)

    def _other_work(self, row: int) -> Iterator[Stretch]:
        """On the machine, and of the people and tools, that it gets in the end."""
        operations = self._operations
        machine = int(operations.machines[row])
        is_before = (operations.machines == machine) & (operations.starts < operations.starts[row])
        for other in [] if self._network.unlimited[machine] else np.flatnonzero(is_before).tolist():
            span = int(self._begins[other]), int(operations.ends[other])
            yield Stretch(*span, "machine", machine, int(self._jobs[other]))
        duties = self._duties
        is_ours = np.isin(duties.resources, [*self._holders[row].work, *self._holders[row].setup]) & (
            duties.rows != row
        )
        for other, resource, _, start, end in zip(*(column[is_ours].tolist() for column in duties), strict=True):
            yield Stretch(start, end, "person", resource, int(self._jobs[other]))
