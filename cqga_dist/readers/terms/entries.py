"""Which of a shop's machines the rows of its own tables are about."""

import difflib
import re
from collections.abc import Iterator

from cqga_dist.errors import InputError
from cqga_dist.model.instance import MAX_MACHINES, Instance
from cqga_dist.readers.cells.numbers import whole_number
from cqga_dist.readers.context.reading import Entry, Reading
from cqga_dist.readers.tables.keys import is_slip, key_of, shown


def from_the_file(kind: str, shop: Instance, reading: Reading) -> Iterator[tuple[list[int], Entry]]:
    """Each entry with its machines. A file's table may also have machines that no step uses this week."""
    types: dict[str, list[str]] = {}
    for entry in reading.entries:
        if entry.kind == "type":
            types.setdefault(key_of(entry.value), []).append(entry.machine)
    by_key = _machines_by_key(shop)
    for entry in (entry for entry in reading.entries if entry.kind == kind):
        key = key_of(entry.machine)
        names = [entry.machine] if key in by_key else types.get(key) or re.split(r"[,;]", entry.machine)
        machines = sorted({machine for name in names for machine in by_key.get(key_of(name), ())})
        if machines or not entry.machine:
            yield machines, entry
        else:
            _tell_of_unused(entry, shop, reading)


def _machines_by_key(shop: Instance) -> dict[str, list[int]]:
    """A machine goes by its name, by its stage's, and by the number that the file gave it."""
    by_key: dict[str, list[int]] = {}
    for machine, names in enumerate(zip(shop.machine_names, shop.details.stages or shop.machine_names, strict=True)):
        numbers = [name[1:] for name in names if re.fullmatch(r"M\d+", name)]
        for key in set(map(key_of, [*names, *numbers])):
            by_key.setdefault(key, []).append(machine)
    return by_key


def _tell_of_unused(entry: Entry, shop: Instance, reading: Reading) -> None:
    name = shown(entry.machine)
    likes = difflib.get_close_matches(entry.machine, shop.machine_names, 3, 0.74)
    if slips := [name for name in likes if is_slip(entry.machine, name)]:
        reading.doubt(
            "spelling",
            entry.place,
            f"Left out: {entry.place}, as no step uses {name}. If it is {shown(slips[0])}, spell it so.",
            {"Correct the spelling": None},
        )
    else:
        reading.note(f"No step uses {name}, so what its tables say of it is not needed.")


def machine_count(cell: str, place: str) -> int:
    if not 1 <= (count := whole_number(cell or "1") or 0) <= MAX_MACHINES:
        raise InputError(
            f"{place}: a count of machines must be a whole number from 1 to {MAX_MACHINES}, not {shown(cell)}"
        )
    return count


def counts_in_the_file(shop: Instance, reading: Reading) -> dict[int, int]:
    return {
        machine: machine_count(entry.value, entry.place)
        for machines, entry in from_the_file("count", shop, reading)
        for machine in machines
        if machine not in shop.terms.unlimited
    }
