"""A mapping from its TOML file, from a section of the settings, or from a dict. Each refusal names its line."""

import datetime
import os
import re
import tomllib
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

from cqga_dist.errors import InputError, unknown
from cqga_dist.model.remarks import doubt_of
from cqga_dist.model.rules import RULES
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.files.decoding import decode
from cqga_dist.readers.files.loading import file_bytes
from cqga_dist.readers.mapping.model import (
    CLOCK_UNITS,
    MISSING,
    OPTIONS,
    ROLES,
    SINGLE,
    STILL_UNSURE,
    USE_WORDS,
    ColumnMap,
    ShopMap,
    TableMap,
)
from cqga_dist.readers.words.vocabulary import UNITS, unit_named
from cqga_dist.text import printable

SECTION = "map"
_OF_THE_SHOP = ("rule", "overtaking", "only-with-use", "unused", "unsure", "follow")
_OF_JOINS = ("on", "several", "missing")
_KINDS = {bool: "true or false", int: "a whole number", str: "a text in quotation marks", dict: "a table"}
_MOST_TABLES = 200
Keys = tuple[str | int, ...]
PlaceOf = Callable[[Keys], str]


def read_map(given: object, needs_steps: bool = True) -> ShopMap:
    shop_map = _parsed(given)
    if needs_steps and shop_map.follow and not shop_map.of_role("steps"):
        raise InputError(
            f"{shop_map.place('')}: it has no section [steps], which says where the jobs' steps and times are"
        )
    return shop_map


def _parsed(given: object) -> ShopMap:
    if isinstance(given, ShopMap):
        return given
    if isinstance(given, Mapping):
        return _Parser(lambda keys: ", ".join(["the mapping", *(str(key) for key in keys if key)])).shop_map(
            given, os.curdir
        )
    if not isinstance(given, str | os.PathLike):
        raise InputError("a mapping is a TOML file, or a dict with the same content")
    path = Path(os.path.expanduser(given))
    data = file_bytes(path)
    try:
        text = decode(data, Reading("mapping"))
        found = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, InputError, RecursionError) as error:
        raise InputError(f'{path}: {error}. Write a line for each column, as in job = "Order no"') from error
    lines = _lines_of(text)
    section = (SECTION,) if isinstance(found.get(SECTION), dict) else ()

    def place_of(keys: Keys) -> str:
        keys = (*section, *(key for key in keys if key != 0))
        known = (lines[keys[:length]] for length in range(len(keys), 0, -1) if keys[:length] in lines)
        return f"{path}, line {next(known, 1)}"

    return _Parser(place_of).shop_map(found[SECTION] if section else found, str(path.parent))


def _spelled(key: object) -> str:
    return str(key).strip("\"' ").lower().replace("_", "-").replace(" ", "-")


def _lines_of(text: str) -> dict[Keys, int]:
    """By the keys that lead there. A repeated section has its number among them, unless it is the first."""
    lines: dict[Keys, int] = {}
    counts = Counter[Keys]()
    section: Keys = ()
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*(\[\[?)([\w\s.\"'-]+)\]", line):
            section = ()
            names = header[2].split(".")
            for at, name in enumerate(names, 1):
                section = (*section, _spelled(name))
                counts[section] += header[1] == "[[" and at == len(names)
                section = (*section, counts[section] - 1) if counts[section] > 1 else section
            lines.setdefault(section, number)
        elif assignment := re.match(r"\s*([\w\s.\"'-]+)=", line):
            lines.setdefault((*section, *map(_spelled, assignment[1].split("."))), number)
    return lines


class _Parser:
    def __init__(self, place_of: PlaceOf) -> None:
        self._place_of = place_of

    def _refusal(self, keys: Keys, problem: object) -> InputError:
        return InputError(f"{self._place_of(keys)}: {problem}")

    def _section(self, given: object, keys: Keys, known: Collection[str], kind: str) -> dict[str, Any]:
        section: dict[str, Any] = {}
        for written, value in self._of_kind(given, keys, dict).items():
            if (key := _spelled(written)) not in known:
                raise self._refusal((*keys, key), unknown(kind, str(written), known))
            if key in section:
                raise self._refusal((*keys, key), f"{key} is given twice")
            section[key] = value
        return section

    def _of_kind(self, value: Any, keys: Keys, kind: type) -> Any:
        if not (isinstance(value, Mapping if kind is dict else kind) and (kind is bool or type(value) is not bool)):
            raise self._refusal(keys, f"{keys[-1]} takes {_KINDS[kind]}, not {printable(repr(value))[:60]}")
        return value

    def _one_of(self, value: Any, keys: Keys, known: Collection[str]) -> str:
        if self._of_kind(value, keys, str).lower() not in known:
            raise self._refusal(keys, unknown(f"value for {keys[-1]}:", value, known))
        return str(value.lower())

    def _texts(self, value: Any, keys: Keys) -> list[str]:
        """A cell may be given as the number or the date that it shows."""
        values = value if isinstance(value, list | tuple) else [value]
        return [
            str(item) if type(item) in (int, float, datetime.date) else self._of_kind(item, keys, str).strip()
            for item in values
        ]

    def shop_map(self, given: Mapping, folder: str) -> ShopMap:
        data = self._section(given, (), (*ROLES, *_OF_THE_SHOP), "table or key")
        found = ShopMap(folder=folder, place=lambda key: self._place_of((key,)))
        if "rule" in data:
            found.rule = self._one_of(data["rule"], ("rule",), RULES)
        found.overtaking = self._of_kind(data.get("overtaking", False), ("overtaking",), bool)
        found.follow = self._of_kind(data.get("follow", True), ("follow",), bool)
        found.unused = self._texts(data.get("unused", []), ("unused",))
        words = self._texts(data.get("only-with-use", []), ("only-with-use",))
        found.only_with_use = [self._one_of(word, ("only-with-use",), set(USE_WORDS.values())) for word in words]
        place = found.place("unsure")
        for text in self._texts(data.get("unsure", []), ("unsure",)):
            sentence = f"{text}{STILL_UNSURE} ({place})."
            found.unsure.append(doubt_of("unsure", place, sentence, {"Settle it in the mapping": None}))
        for role in (role for role in ROLES if role in data):
            tables = self._listed(data[role], (role,))
            if role in SINGLE and len(tables) > 1:
                raise self._refusal((role, 1), f"a shop has one table of {role}. Add to it with [[{role}.join]]")
            found.tables += [self._table(table, role, (role, at)) for at, table in enumerate(tables)]
        return found

    def _listed(self, given: object, keys: Keys) -> list:
        tables = given if isinstance(given, list) else [self._of_kind(given, keys, dict)]
        if len(tables) > _MOST_TABLES:
            raise self._refusal(keys, f"more than {_MOST_TABLES} tables are past the limit")
        return tables

    def _table(self, given: object, role: str, keys: Keys, is_a_join: bool = False) -> TableMap:
        known = [key for key in (*ROLES[role], *OPTIONS) if is_a_join or key not in _OF_JOINS]
        data = self._section(given, keys, known + ["join"] * (not is_a_join), f"key of [{role}]:")
        table = TableMap(role, place=lambda key: self._place_of((*keys, key)))
        for key, value in data.items():
            at = (*keys, key)
            if key in ROLES[role]:
                table.columns[key] = self._column(value, at)
            elif key == "join":
                joins = enumerate(self._listed(value, at))
                table.joins = [self._table(join, role, (*at, number), is_a_join=True) for number, join in joins]
            else:
                setattr(table, key, self._option(key, value, at))
        if is_a_join and not table.on:
            raise self._refusal(keys, 'a join needs its keys, as in on = { "Work centre" = "id" }')
        for twice, count in Counter(role for part in table.parts for role in part.columns).items():
            if count > 1:
                raise table.refusal(twice, f"{twice} is given here and in a join. Keep one")
        return table

    def _option(self, key: str, value: Any, keys: Keys) -> Any:
        match key:
            case "file" | "separator":
                return self._of_kind(value, keys, str)
            case "sheet":
                return str(value) if type(value) is int else self._of_kind(value, keys, str)
            case "header":
                return 0 if value is False else self._of_kind(value, keys, int)
            case "missing":
                return self._one_of(value, keys, MISSING)
            case "ignore":
                return self._texts(value, keys)
            case "on" if isinstance(value, Mapping):
                return {str(ours): self._of_kind(theirs, keys, str) for ours, theirs in value.items()}
            case "on":
                return {heading: heading for heading in self._texts(value, keys)}
            case "only" | "unless":
                filters = self._of_kind(value, keys, dict).items()
                return {
                    str(name): self._texts(str(cells) if type(cells) is bool else cells, keys)
                    for name, cells in filters
                }
        return self._of_kind(value, keys, bool)

    def _column(self, given: object, keys: Keys) -> ColumnMap:
        known = "column", "value", "unit", "per", "monday"
        data = (
            self._section(given, keys, known, "key of a column:") if isinstance(given, Mapping) else {"column": given}
        )
        headings = tuple(self._texts(data.get("column", []), keys))
        if bool(headings) == ("value" in data):
            raise self._refusal(keys, f'{keys[-1]} needs a column, as in {keys[-1]} = "Heading", or else a value')
        unit = data.get("unit")
        if unit is not None and unit not in CLOCK_UNITS:
            unit = unit_named(self._of_kind(unit, keys, str)) or self._one_of(unit, keys, (*UNITS, *CLOCK_UNITS))
        if (per := self._of_kind(data.get("per", 1), keys, int)) not in (1, 10, 100, 1000, 10_000):
            raise self._refusal(keys, f"per takes 10, 100, 1000 or 10000 pieces, not {per}")
        if (monday := self._of_kind(data.get("monday", 1), keys, int)) not in (0, 1, 2):
            raise self._refusal(keys, f"monday takes 0, 1 or 2, not {monday}")
        value = " ".join(self._texts(data["value"], keys)) if "value" in data else None
        return ColumnMap(headings, value, unit, per, monday)
