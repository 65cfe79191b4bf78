"""Keys: the values by which tables name each other's rows."""

import difflib
import re
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache

from cqga_dist.readers.tables.table import Table
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import printable, shortened

_WHOLE = re.compile(r"(\d+)[.,]0+")
_OR = "or|oder|ou|o|of|oppure|lub|albo|nebo|eller|tai|vagy|sau|veya|atau|или"
_BETWEEN_NAMES = re.compile(rf"\s*[,;/|、\n]\s*|\s+(?:{_OR})\s+|或|または", re.IGNORECASE)
_CODES = re.compile(r"[^\W\d_]+-?\d+(?: +[^\W\d_]+-?\d+)+|\d\d?(?: +\d\d?)+")


@lru_cache(maxsize=200_000)
def key_of(cell: str) -> str:
    """What two cells share if they differ only in case, in spaces, or as 7 does from 7.0."""
    key = words.name_key(cell).replace(" ", "")
    return whole[1] if (whole := _WHOLE.fullmatch(key)) else key


def names_in(cell: str) -> list[str]:
    """Those that it may list. Spaces part only codes, as in "M1 M2"."""
    names = cell.split() if _CODES.fullmatch(cell) else _BETWEEN_NAMES.split(cell.strip("[]{}"))
    return [name.strip("'\"") for name in names if name]


def keys_of(cells: Iterable[str]) -> set[str]:
    return {key_of(cell) for cell in set(cells) if cell}


def share_known(cells: Iterable[str], known: Collection[str]) -> float:
    """Of the distinct cells."""
    keys = keys_of(cells)
    return sum(key in known for key in keys) / len(keys) if keys else 0.0


def columns_naming(table: Table, known: Collection[str]) -> list[int]:
    """Those of which at least half is known, or that have most of what is known; the best first.

    A column of numbers can match by chance, so it counts only if it is the first, or its heading is that of a name.
    """
    fits = {}
    for index, cells in enumerate(table.columns):
        keys = keys_of(cells)
        meaning = words.meaning(table.header[index])
        heads_names = meaning in ("job", "serial", "machine") or "serial" in words.senses(table.header[index])
        is_name = index == 0 or heads_names or not all(key.isdigit() for key in keys)
        if is_name and (shared := sum(key in known for key in keys)) and 2 * shared >= min(len(keys), len(known)):
            fits[index] = shared
    return sorted(fits, key=lambda index: -fits[index])


def shown(cell: str) -> str:
    return repr(shortened(printable(str(cell)), 40))


def nearest(cell: str, names: Sequence[str]) -> str:
    """A sentence to add to a refusal, or nothing."""
    by_key = {key_of(name): name for name in names}
    found = difflib.get_close_matches(key_of(cell), by_key, 1, 0.6)
    return f" Did you mean {shown(by_key[found[0]])}?" if found else ""


def is_slip(rare: str, common: str) -> bool:
    """Not so "Mill 3" beside "Mill 2", or "Oven B" beside "Oven"."""
    stems = [
        name.rstrip("0123456789 #-_").rpartition(" ")[0] or name.rstrip("0123456789 #-_") for name in (rare, common)
    ]
    return stems[0] != stems[1] and not (rare[:-1] == common[:-1] and rare[-1].isupper())
