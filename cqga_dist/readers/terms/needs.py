"""People and tools: what the columns of needs and the table of skills say that each step holds."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from cqga_dist.errors import InputError
from cqga_dist.model.building.builder import ShopBuilder
from cqga_dist.model.building.networks import NetworkBuilder
from cqga_dist.model.network_terms import Need
from cqga_dist.readers.cells.amounts import is_blank
from cqga_dist.readers.cells.numbers import whole_number
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.tables.keys import key_of, keys_of, shown
from cqga_dist.readers.terms.entries import from_the_file
from cqga_dist.readers.terms.job_data import Column, JobData
from cqga_dist.readers.terms.step_cells import StepCells
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import first_few

_AMOUNT = re.compile(r"(\d{1,6})\s*(?:[*×]|x\s)\s*(.+)|(.+?)\s*(?:[*×]|\sx)\s*(\d{1,6})")
_EITHER = re.compile(r"\s*\|\s*|\s+or\s+")
_EXAMPLE = 'as in "2*Fitter + Fixture 7" or "Ada | Bo"'


class NamedNeed(NamedTuple):
    amount: int
    names: tuple[str, ...]


def needs_in(cell: str, heading: str = "") -> list[NamedNeed]:
    """A bare number counts people under "Operators", and names one tool under "Fixture"."""
    if is_blank(cell):
        return []
    if (count := whole_number(cell)) is not None and _counts_people(heading):
        return [NamedNeed(count, (heading.removesuffix("s"),))] * bool(count)
    if count is not None:
        cell = f"{heading} {cell}".strip()
    if re.search("[,;]", cell):
        raise InputError(f"{shown(cell)} may mean all of them, or any one. Write + or | between the names, {_EXAMPLE}")
    needs = []
    for part in map(str.strip, cell.split("+")):
        counted = _AMOUNT.fullmatch(part)
        amount, text = (int(counted[1] or counted[4]), counted[2] or counted[3]) if counted else (1, part)
        names = _EITHER.split(text[1:-1].strip() if text.startswith("(") and text.endswith(")") else text)
        if not (amount and all(names)) or any("*" in name for name in names):
            raise InputError(f"cannot read the needs {shown(cell)}. Write them {_EXAMPLE}")
        needs.append(NamedNeed(amount, tuple(names)))
    return needs


def _counts_people(heading: str) -> bool:
    return words.name_key(heading) in ("operators", "workers", "persons", "people", "crew", "setters")


def names_of_needs(cells: Sequence[str], heading: str) -> list[str]:
    """A cell that cannot be read is refused later, with its place."""
    names = []
    for cell in dict.fromkeys(cells):
        try:
            names += [name for need in needs_in(cell, heading) for name in need.names]
        except InputError:
            continue
    return names


class _Resources:
    """Each goes by the first spelling of its name."""

    def __init__(self, builder: ShopBuilder, reading: Reading) -> None:
        self._reading = reading
        self._first = builder.shop.machines
        self._machines = keys_of([*builder.shop.machine_names, *(centre for centre, _ in builder.shop.details.centres)])
        self._numbers: dict[str, int] = {}
        self.names: list[str] = []

    def number_of(self, name: str, place: str) -> int:
        if (key := key_of(name)) in self._machines:
            raise InputError(
                f"{place}: {shown(name)} is a machine, and a step that holds two machines is not modelled. Make it a "
                "tool that both steps need, under another name"
            )
        if key not in self._numbers:
            self._numbers[key] = len(self.names)
            self.names.append(str(name))
        if (known := self.names[self._numbers[key]]) != name:
            self._reading.doubt(
                "spelling",
                place,
                f"{shown(name)} in {place} was taken for {shown(known)}. If they are one, spell them alike; if not, "
                "give them names that differ in more than case and spaces.",
                {"Correct the spelling": None},
            )
        return self._first + self._numbers[key]

    def of_columns(self, columns: Sequence[Column], builder: ShopBuilder, data: JobData) -> list[tuple[Need, ...]]:
        """By mode. Several columns, as for people and for tools, add up."""
        found: list[tuple[Need, ...]] = [()] * len(builder.routes.machines)
        for column in columns:
            cells = StepCells([column], builder, data)
            known: dict[str, tuple[Need, ...]] = {"": ()}
            for mode, code in enumerate(cells.codes.tolist()):
                if (text := cells.texts[code]) not in known:
                    known[text] = self._needs(text, column.heading, cells.where(code))
                found[mode] += known[text]
        return found

    def _needs(self, text: str, heading: str, place: str) -> tuple[Need, ...]:
        try:
            needs = needs_in(text, heading)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        return tuple(
            Need(amount, tuple(sorted({self.number_of(name, place) for name in names}))) for amount, names in needs
        )


def add_needs(
    builder: ShopBuilder, work: Sequence[Column], setups: Sequence[Column], data: JobData, reading: Reading
) -> None:
    resources = _Resources(builder, reading)
    skilled: dict[int, set[int]] = {}
    for machines, entry in from_the_file("skill", builder.shop, reading):
        people = [resources.number_of(entry.value, entry.place)] if entry.value else []
        for machine in machines:
            skilled.setdefault(machine, set()).update(people)
    of_work = resources.of_columns(work, builder, data)
    of_setups = resources.of_columns(setups, builder, data)
    for mode, machine in enumerate(builder.routes.machines.tolist() if skilled else ()):
        # A step that names one of those people needs no second one.
        if machine in skilled and not any(skilled[machine].issuperset(need.resources) for need in of_work[mode]):
            of_work[mode] += (Need(1, tuple(sorted(skilled[machine]))),)
    if not (any(of_work) or any(of_setups)):
        return
    network = NetworkBuilder(builder)
    network.add_resources(resources.names)
    network.set_needs(of_work, of_setups)
    reading.note(f"People and tools: {first_few(resources.names, 8)}. Each does one step at a time.")
