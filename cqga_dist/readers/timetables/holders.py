"""The people, tools and pins that a timetable's rows name."""

from collections.abc import Callable

from cqga_dist.errors import InputError
from cqga_dist.model.instance import Instance
from cqga_dist.model.plan import Holders
from cqga_dist.readers.cells.amounts import is_blank
from cqga_dist.readers.tables.keys import nearest, shown
from cqga_dist.readers.timetables.rows import TimetableRow
from cqga_dist.readers.words import plant_words

Finder = Callable[[str], list[int]]


def holders_of(row: TimetableRow, shop: Instance, find: Finder) -> Holders:
    return Holders(_named(row.resources, row, shop, find), _named(row.setters, row, shop, find))


def _named(cell: str, row: TimetableRow, shop: Instance, find: Finder) -> tuple[int, ...]:
    if is_blank(cell) or not shop.terms.resources:
        return ()
    names = [cell] if find(cell) else cell.split(" + ")
    names = [part.strip() for name in names for part in ([name] if find(name) else name.replace(",", "+").split("+"))]
    found = []
    for name in names:
        if not (resources := [number for number in find(name) if number in shop.terms.resources]):
            known = [shop.machine_names[resource] for resource in shop.terms.resources]
            raise InputError(f"{row.place}: the shop has no person or tool {shown(name)}.{nearest(name, known)}")
        found.append(resources[0])
    return tuple(dict.fromkeys(found))


def is_pinned(row: TimetableRow) -> bool:
    mark = row.pinned.lower()
    if mark not in plant_words.YES | plant_words.NO | {"pinned", "pin", "1.0", "0.0"}:
        raise InputError(f"{row.place}: {shown(row.pinned)} is no mark for a pin. Write x, or leave the cell empty")
    return mark not in plant_words.NO | {"0.0"}
