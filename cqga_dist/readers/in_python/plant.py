"""`Plant`: building a shop step by step in Python."""

import datetime
from collections import Counter
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import Any

from cqga_dist.errors import InputError, require_whole
from cqga_dist.model.instance import MAX_MACHINES, Instance
from cqga_dist.readers.context.options import ReadingOptions
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.in_python.assembling import Assembly
from cqga_dist.readers.in_python.told import Closing, JobTerms, MachineTerms, Mode, NetworkStep, Step
from cqga_dist.readers.terms.needs import NamedNeed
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
class Resource:
    """A person or a tool of a `Plant`, or several that are alike. `Plant.add_resource` makes it.

    Attributes:
        name: What timetables call it. Its copies are "Fitter #1", "Fitter #2" and so on.
        count: The number of copies.
    """

    name: str
    count: int = 1


Needs = Resource | Set[Resource] | Sequence[Resource | Set[Resource]]


@dataclass(frozen=True, eq=False)
class Job:
    """A job of a `Plant`. `Plant.add_job` makes it.

    Attributes:
        name: What timetables call it.
    """

    name: str
    _terms: JobTerms = field(repr=False)
    _used: set["Machine | Resource | Job"] = field(default_factory=set, repr=False)

    def add_step(
        self,
        machines: Machine | Sequence[Machine] | Mapping[Machine, float],
        time: float | None = None,
        *,
        setup: float = 0,
        max_wait: float | None = None,
        shortest: float | None = None,
        longest: float | None = None,
        needs: Needs = (),
        setup_needs: Needs = (),
        after: "Job | tuple[Job, int] | list[Job | tuple[Job, int]] | None" = None,
        min_wait: float | None = None,
        transfer: float | None = None,
        size: float = 1,
        under_way: bool = False,
    ) -> "Job":
        """Add the job's next step.

        Args:
            machines: The machine that does it, a list of those that can, or a mapping from each to its own time.
            time: How long it takes, unless `machines` says so.
            setup: The time that the machine needs before it.
            max_wait: The longest wait from its end to the start of the next step. None leaves it to the rule.
            shortest: If its time is uncertain, the least that it takes. `time` is then the most likely one.
            longest: The most that it takes.
            needs: The people and tools that it holds. A list needs all of them, and a set any one:
                `[fitter, fitter, {ada, bo}]`.
            setup_needs: Those that its set-up or changeover holds, given in the same way.
            after: What must have ended before it starts: a job, a job with the number of its step from 1, or a list.
            min_wait: The least time from its end to the start of the next step.
            transfer: The share of its pieces with which the next step can start, as 0.25.
            size: The room that it takes in a load.
            under_way: Whether it is on its one machine already. It must be the job's first, with the time that is left.

        Returns:
            The job, so that calls can be chained.

        Raises:
            InputError: The step has no machine, or no time.
        """
        place = f"job {self.name!r}, step {len(self._terms.steps) + 1}"
        modes = self._modes(machines, time, needs, place)
        if under_way and (self._terms.steps or len(modes) > 1):
            raise InputError(f"{place}: only a job's first step can be under way, and on one machine")
        sources = [] if after is None else after if isinstance(after, list) else [after]
        links = [source if isinstance(source, tuple) else (source, None) for source in sources]
        if not all(len(link) == 2 and isinstance(link[0], Job) for link in links):
            raise InputError(f"{place}: `after` takes the jobs that add_job returns, each perhaps with a step's number")
        self._used.update(job for job, _ in links)
        of_a_network = NetworkStep(
            setup_needs=self._named(setup_needs, place),
            after=[(job.name, number) for job, number in links],
            min_wait=min_wait,
            transfer=transfer,
            size=size,
            is_under_way=bool(under_way),
        )
        self._terms.steps.append(Step(modes, setup, max_wait, shortest, longest, of_a_network))
        return self

    def add_alternative(
        self,
        machines: Machine | Sequence[Machine] | Mapping[Machine, float],
        time: float | None = None,
        *,
        needs: Needs = (),
    ) -> "Job":
        """Add another way to do the job's last step, such as a slower person on the same machine.

        Args:
            machines: As for `add_step`.
            time: How long it takes this way.
            needs: The people and tools that it holds this way.

        Returns:
            The job, so that calls can be chained.

        Raises:
            InputError: The job has no step yet, or the step has this way already.
        """
        place = f"job {self.name!r}, step {len(self._terms.steps)}"
        if not self._terms.steps:
            raise InputError(f"job {self.name!r} has no step yet. Give it one with add_step")
        known = self._terms.steps[-1].modes
        modes = self._modes(machines, time, needs, place)
        if any((mode.machine, mode.needs) == (other.machine, other.needs) for mode in modes for other in known):
            raise InputError(f"{place} has this machine with these needs already")
        known += modes
        return self

    def _modes(self, machines: object, time: object, needs: Needs, place: str) -> list[Mode]:
        if isinstance(machines, Mapping) == (time is not None):
            raise InputError(f"{place}: give machines and one time, or a mapping from machines to their times")
        listed: Any = machines if isinstance(machines, list | tuple | set | Mapping) else [machines]
        if not listed or not all(isinstance(machine, Machine) for machine in listed):
            raise InputError(f"{place}: a step needs one or more of the machines that add_machine returns")
        times = machines if isinstance(machines, Mapping) else dict.fromkeys(listed, time)
        self._used.update(times)
        return [Mode(machine.name, times[machine], self._named(needs, place)) for machine in times]

    def _named(self, needs: Needs, place: str) -> list[NamedNeed]:
        listed: Any = needs if isinstance(needs, list | tuple) else [needs]
        choices = [need if isinstance(need, Set) else {need} for need in listed]
        if not all(choice and all(isinstance(one, Resource) for one in choice) for choice in choices):
            raise InputError(f"{place}: needs are the people and tools that add_resource returns, or sets of those")
        self._used.update(*choices)
        amounts = Counter(tuple(sorted(one.name for one in choice)) for choice in choices)
        return [NamedNeed(amount, names) for names, amount in amounts.items()]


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
        self._resources: dict[Resource, MachineTerms] = {}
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
        batch: float | None = None,
        speed: float = 1,
    ) -> Machine:
        """Add a machine. One that no step can use is left out of the plan.

        Args:
            name: What timetables call it.
            count: The number of identical copies.
            shifts: When it is open, in place of the plant's shifts.
            pausable: Whether its work stops at closing and goes on at opening.
            unlimited: Whether it holds any number of jobs at once, as a cooling rack does.
            changeovers: The times between families, row before column: {before: {after: time}}, or a DataFrame.
            batch: The capacity of a load, if jobs of one family can share one, as in an oven.
            speed: Its times are divided by this.

        Raises:
            InputError: The name is empty or taken, or the count is below 1.
        """
        require_whole(f"the count of {name!r}", count, 1, MAX_MACHINES)
        machine = Machine(_new_name("machine", name, self._names), int(count))
        terms = MachineTerms(machine.count, shifts, bool(pausable), bool(unlimited), changeovers, batch, speed)
        self._machines[machine] = terms
        return machine

    def add_resource(self, name: str, *, count: int = 1, shifts: str | None = None) -> Resource:
        """Add a person or a tool. One that no step needs is left out of the plan.

        Args:
            name: What timetables call it.
            count: How many there are of it.
            shifts: When it is there, in place of the plant's shifts.

        Raises:
            InputError: The name is empty or taken, or the count is below 1.
        """
        require_whole(f"the count of {name!r}", count, 1, MAX_MACHINES)
        resource = Resource(_new_name("machine, person or tool", name, self._names), int(count))
        self._resources[resource] = MachineTerms(resource.count, shifts)
        return resource

    @property
    def _names(self) -> list[str]:
        return [taken.name for taken in self._machines] + [taken.name for taken in self._resources]

    def add_job(
        self,
        name: str | None = None,
        *,
        due: Moment | None = None,
        release: Moment | None = None,
        weight: float | None = None,
        family: str | None = None,
        earliest_end: Moment | None = None,
    ) -> Job:
        """Add a job, and then give it its steps with `Job.add_step`.

        Args:
            name: What timetables call it; by default J1, J2, ….
            due: When it should be done, for the tardiness objectives.
            release: When it can start at the earliest.
            weight: How much it counts in the weighted objectives; by default 1.
            family: Its kind, for the machines' changeovers and loads.
            earliest_end: It may not end sooner, as for shelf life.

        Raises:
            InputError: The name is empty or taken.
        """
        name = f"J{len(self._jobs) + 1}" if name is None else str(name).strip()
        self._jobs[name] = Job(
            _new_name("job", name, [name] * (name in self._jobs)), JobTerms(due, release, weight, family, earliest_end)
        )
        return self._jobs[name]

    def add_downtime(
        self,
        start: Moment,
        end: Moment | None = None,
        *,
        machine: Machine | Resource | None = None,
        copy: int | None = None,
    ) -> None:
        """Close a machine for a time, or the whole plant but its unlimited stages.

        Args:
            start: When it closes. A date alone, with no `end`, is a holiday.
            end: When it opens again.
            machine: A machine, a person or a tool. By default all.
            copy: Only this copy of the machine, counted from 1.

        Raises:
            InputError: The machine is another plant's, or has no such copy.
        """
        if copy is not None:
            require_whole("the copy", copy, 1, machine.count if machine else 0)
        if machine is not None and machine not in (*self._machines, *self._resources):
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
        known = {*self._machines, *self._resources, *self._jobs.values()}
        for stranger in (used for job in self._jobs.values() for used in job._used if used not in known):
            raise InputError(f"the {type(stranger).__name__.lower()} {stranger.name!r} belongs to another plant")
        reading = Reading(self._name, ReadingOptions.of(start=self._start, unit=self._unit, decimal="point"))
        machines = {machine.name: terms for machine, terms in self._machines.items()}
        jobs = {name: job._terms for name, job in self._jobs.items()}
        resources = {resource.name: terms for resource, terms in self._resources.items()}
        return Assembly(machines, resources, jobs, reading).instance(self._shifts, self._closings)


def _new_name(kind: str, name: object, taken: Sequence[str]) -> str:
    if not (text := str(name).strip()):
        raise InputError(f"a {kind} needs a name")
    if name_key(text) in map(name_key, taken):
        raise InputError(f"the plant has a {kind} {text!r} already")
    return text
