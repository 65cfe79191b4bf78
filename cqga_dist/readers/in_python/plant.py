"""`Plant`: building a shop step by step in Python."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from cqga_dist.errors import InputError, require_whole
from cqga_dist.model.instance import MAX_MACHINES, Instance
from cqga_dist.readers.context.options import ReadingOptions
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.in_python.assembling import Assembly, Closing, JobTerms, MachineTerms, Step
from cqga_dist.readers.words.vocabulary import name_key

Moment = float | str | datetime.date


@dataclass(frozen=True, eq=False)
class Machine:
    """A machine of a `Plant`, or several identical ones. `Plant.add_machine` makes it.

    Attributes:
        name: What timetables call it. Its copies are "Oven #1", "Oven #2" and so on.
        count: The number of copies.
    """

    name: str
    count: int = 1


@dataclass(frozen=True, eq=False)
class Job:
    """A job of a `Plant`. `Plant.add_job` makes it.

    Attributes:
        name: What timetables call it.
    """

    name: str
    _terms: JobTerms = field(repr=False)
    _machines: set[Machine] = field(default_factory=set, repr=False)

    def add_step(
        self,
        machines: Machine | Sequence[Machine] | Mapping[Machine, float],
        time: float | None = None,
        *,
        setup: float = 0,
        max_wait: float | None = None,
        shortest: float | None = None,
        longest: float | None = None,
    ) -> "Job":
        """Add the job's next step.

        Args:
            machines: The machine that does it, a list of those that can, or a mapping from each to its own time.
            time: How long it takes, unless `machines` says so.
            setup: The time that the machine needs before it.
            max_wait: The longest wait from its end to the start of the next step. None leaves it to the rule.
            shortest: If its time is uncertain, the least that it takes. `time` is then the most likely one.
            longest: The most that it takes.

        Returns:
            The job, so that calls can be chained.

        Raises:
            InputError: The step has no machine, or no time.
        """
        place = f"job {self.name!r}, step {len(self._terms.steps) + 1}"
        if isinstance(machines, Mapping) == (time is not None):
            raise InputError(f"{place}: give machines and one time, or a mapping from machines to their times")
        listed: Any = machines if isinstance(machines, list | tuple | set | Mapping) else [machines]
        if not listed or not all(isinstance(machine, Machine) for machine in listed):
            raise InputError(f"{place}: a step needs one or more of the machines that add_machine returns")
        times = machines if isinstance(machines, Mapping) else dict.fromkeys(listed, time)
        self._machines.update(times)
        by_name = {machine.name: times[machine] for machine in times}
        self._terms.steps.append(Step(by_name, setup, max_wait, shortest, longest))
        return self


class Plant:
    """A shop that is built step by step. `solve` and `sweep` take it, by default under the rule "buffered".

    Each machine has its own order of jobs. Times are numbers in `unit`. With a `start`, any moment can also be a
    `datetime` or a text such as "2026-03-03 14:00".

    Args:
        name: What results and charts call it.
        unit: "s", "min", "h" or "d".
        start: When work begins. Shifts and dates need it.
        shifts: When machines are open, as "Mon-Fri 06:00-22:00". It serves all that have none of their own, except
            unlimited stages. By default they are always open.
    """

    def __init__(
        self,
        name: str = "plant",
        *,
        unit: str | None = None,
        start: str | datetime.date | None = None,
        shifts: str | None = None,
    ) -> None:
        self._name = name
        self._unit = unit
        self._start = start
        self._shifts = shifts
        self._machines: dict[Machine, MachineTerms] = {}
        self._jobs: dict[str, Job] = {}
        self._closings: list[Closing] = []

    def add_machine(
        self,
        name: str,
        *,
        count: int = 1,
        shifts: str | None = None,
        pausable: bool = False,
        unlimited: bool = False,
        changeovers: object = None,
    ) -> Machine:
        """Add a machine. One that no step can use is left out of the plan.

        Args:
            name: What timetables call it.
            count: The number of identical copies.
            shifts: When it is open, in place of the plant's shifts.
            pausable: Whether its work stops at closing and goes on at opening.
            unlimited: Whether it holds any number of jobs at once, as a cooling rack does.
            changeovers: The times between families, row before column: {before: {after: time}}, or a DataFrame.

        Raises:
            InputError: The name is empty or taken, or the count is below 1.
        """
        require_whole(f"the count of {name!r}", count, 1, MAX_MACHINES)
        machine = Machine(_new_name("machine", name, [taken.name for taken in self._machines]), int(count))
        self._machines[machine] = MachineTerms(machine.count, shifts, bool(pausable), bool(unlimited), changeovers)
        return machine

    def add_job(
        self,
        name: str | None = None,
        *,
        due: Moment | None = None,
        release: Moment | None = None,
        weight: float | None = None,
        family: str | None = None,
    ) -> Job:
        """Add a job, and then give it its steps with `Job.add_step`.

        Args:
            name: What timetables call it; by default J1, J2, ….
            due: When it should be done, for the tardiness objectives.
            release: When it can start at the earliest.
            weight: How much it counts in the weighted objectives; by default 1.
            family: Its kind, for the machines' changeovers.

        Raises:
            InputError: The name is empty or taken.
        """
        name = f"J{len(self._jobs) + 1}" if name is None else str(name).strip()
        self._jobs[name] = Job(
            _new_name("job", name, [name] * (name in self._jobs)), JobTerms(due, release, weight, family)
        )
        return self._jobs[name]

    def add_downtime(
        self, start: Moment, end: Moment | None = None, *, machine: Machine | None = None, copy: int | None = None
    ) -> None:
        """Close a machine for a time, or the whole plant but its unlimited stages.

        Args:
            start: When it closes. A date alone, with no `end`, is a holiday.
            end: When it opens again.
            machine: By default all.
            copy: Only this copy of the machine, counted from 1.

        Raises:
            InputError: The machine is another plant's, or has no such copy.
        """
        if copy is not None:
            require_whole("the copy", copy, 1, machine.count if machine else 0)
        if machine is not None and machine not in self._machines:
            raise InputError(f"the machine {machine.name!r} belongs to another plant")
        self._closings.append(Closing(machine.name if machine else None, copy, start, end))

    def instance(self) -> Instance:
        """The shop as it stands now.

        Raises:
            InputError: Something in it is wrong. The message names the job and step, or the machine.
        """
        if empty := [job.name for job in self._jobs.values() if not job._terms.steps]:
            raise InputError(f"job {empty[0]!r} has no steps. Give it one with add_step")
        if not self._jobs:
            raise InputError("the plant has no jobs. Give it one with add_job")
        if strangers := {machine for job in self._jobs.values() for machine in job._machines} - self._machines.keys():
            raise InputError(f"the machine {strangers.pop().name!r} belongs to another plant")
        reading = Reading(self._name, ReadingOptions.of(start=self._start, unit=self._unit, decimal="point"))
        machines = {machine.name: terms for machine, terms in self._machines.items()}
        jobs = {name: job._terms for name, job in self._jobs.items()}
        return Assembly(machines, jobs, reading).instance(self._shifts, self._closings)


def _new_name(kind: str, name: object, taken: Sequence[str]) -> str:
    if not (text := str(name).strip()):
        raise InputError(f"a {kind} needs a name")
    if name_key(text) in map(name_key, taken):
        raise InputError(f"the plant has a {kind} {text!r} already")
    return text
