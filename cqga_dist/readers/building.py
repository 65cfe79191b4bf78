"""`Plant`: building a shop step by step in Python."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from cqga_dist.errors import InputError, require_whole
from cqga_dist.model.instance import MAX_MACHINES, Instance
from cqga_dist.readers.cells.grid import as_cell
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.layouts.plants import plant_of
from cqga_dist.readers.layouts.steps import Steps
from cqga_dist.readers.tables.roles import Verdict
from cqga_dist.readers.tables.table import Place, Table
from cqga_dist.readers.words.vocabulary import name_key

Moment = float | str | datetime.date
_ROLES = ("job", "step", "machine", "time", "setup", "wait", "due", "release", "weight", "family")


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
    _data: tuple[object, ...] = field(repr=False)
    _steps: list[list[tuple[Machine, object, object, object]]] = field(default_factory=list, repr=False)

    def add_step(
        self,
        machines: Machine | Sequence[Machine] | Mapping[Machine, float],
        time: float | None = None,
        *,
        setup: float = 0,
        max_wait: float | None = None,
    ) -> "Job":
        """Add the job's next step.

        Args:
            machines: The machine that does it, a list of those that can, or a mapping from each to its own time.
            time: How long it takes, unless `machines` says so.
            setup: The time that the machine needs before it.
            max_wait: The longest wait from its end to the start of the next step. None leaves it to the rule.

        Returns:
            The job, so that calls can be chained.

        Raises:
            InputError: The step has no machine, or no time.
        """
        place = f"job {self.name!r}, step {len(self._steps) + 1}"
        if isinstance(machines, Mapping) == (time is not None):
            raise InputError(f"{place}: give machines and one time, or a mapping from machines to their times")
        listed: Any = machines if isinstance(machines, list | tuple | set | Mapping) else [machines]
        if not listed or not all(isinstance(machine, Machine) for machine in listed):
            raise InputError(f"{place}: a step needs one or more of the machines that add_machine returns")
        times = machines if isinstance(machines, Mapping) else dict.fromkeys(listed, time)
        self._steps.append([(machine, own, setup or None, max_wait) for machine, own in times.items()])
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
        self._name, self._unit, self._start = name, unit, start
        self._machines: list[Machine] = []
        self._jobs: dict[str, Job] = {}
        self._unlimited: list[Machine] = []
        self._pausable: list[Machine] = []
        self._shifts: list[tuple[Machine | None, str]] = [(None, shifts)] if shifts else []
        self._down: list[tuple[Machine | None, str, str]] = []
        self._changeovers: dict[Machine, object] = {}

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
        machine = Machine(_new_name("machine", name, [own.name for own in self._machines]), int(count))
        self._machines.append(machine)
        self._unlimited += [machine] * bool(unlimited)
        self._pausable += [machine] * bool(pausable)
        self._shifts += [(machine, shifts)] if shifts else []
        if changeovers is not None:
            self._changeovers[machine] = changeovers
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
        self._jobs[name] = Job(_new_name("job", name, [name] * (name in self._jobs)), (due, release, weight, family))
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
            InputError: The machine has no such copy.
        """
        name = machine.name if machine else ""
        if copy is not None:
            require_whole("the copy", copy, 1, machine.count if machine else 0)
            name += f" #{copy}" if machine and machine.count > 1 else ""
        self._down.append((machine, name, str(start) if end is None else f"{start}..{end}"))

    def instance(self) -> Instance:
        """The shop as it stands now.

        Raises:
            InputError: Something in it is wrong. The message names the job and step, or the machine.
        """
        table = self._table()
        used = {machine for job in self._jobs.values() for step in job._steps for machine, *_ in step}
        if strangers := used.difference(self._machines):
            raise InputError(f"the machine {strangers.pop().name!r} belongs to another plant")
        reading = Reading.from_options(
            start=self._start,
            unit=self._unit,
            decimal="point",
            parallel=[{machine.name: machine.count} for machine in used if machine.count > 1],
            unlimited=[machine.name for machine in self._unlimited if machine in used],
            pausable=[machine.name for machine in self._pausable if machine in used],
            shifts=[{own.name if own else "": text} for own, text in self._shifts if own in (None, *used)],
            down=[{name: text} for own, name, text in self._down if own in (None, *used)],
            changeovers={own.name: given for own, given in self._changeovers.items() if own in used} or None,
        )
        reading.name = self._name
        filled = [at for at, column in enumerate(table.columns) if at < 4 or any(column)]
        verdicts = {at: Verdict(_ROLES[at], "its argument", named=True) for at in filled}
        return plant_of(Steps(table, verdicts), verdicts, reading)

    def _table(self) -> Table:
        if empty := [job.name for job in self._jobs.values() if not job._steps]:
            raise InputError(f"job {empty[0]!r} has no steps. Give it one with add_step")
        if not self._jobs:
            raise InputError("the plant has no jobs. Give it one with add_job")
        rows, places = [], []
        for job in self._jobs.values():
            for number, step in enumerate(job._steps, 1):
                for machine, *numbers in step:
                    rows.append([job.name, str(number), machine.name, *map(as_cell, (*numbers, *job._data))])
                    places.append(Place(f"job {job.name!r}, step {number}"))
        return Table([""] * len(_ROLES), rows, places, [Place(f"argument {role}") for role in _ROLES])


def _new_name(kind: str, name: object, taken: Sequence[str]) -> str:
    if not (text := str(name).strip()):
        raise InputError(f"a {kind} needs a name")
    if name_key(text) in map(name_key, taken):
        raise InputError(f"the plant has a {kind} {text!r} already")
    return text
