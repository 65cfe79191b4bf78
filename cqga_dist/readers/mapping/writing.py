"""A mapping as a TOML file, with comments that help a person to check it and to change it."""

import json
import re
import textwrap
from collections.abc import Iterator
from typing import Any

from cqga_dist.errors import InputError
from cqga_dist.options import Option
from cqga_dist.readers.mapping.model import ROLES, ShopMap, TableMap
from cqga_dist.readers.mapping.shelf import Shelf, table_of
from cqga_dist.readers.mapping.tables import column_in
from cqga_dist.readers.tables.table import Table
from cqga_dist.text import counted, first_few, printable, shortened

_WIDTH = 118
_COMMENTS_AT = 44
_ABOUT_THE_SHOP = {
    "follow": "The files can be read without a mapping, and the draft below gives another shop than that. To follow "
    "the draft all the same, delete this line.",
    "only-with-use": f"These count only with {Option.USE}. Take a word out, and they always count.",
    "unused": "These tables are not read.",
    "unsure": "Each of these is a doubt until you have checked it, and deleted its line.",
}
_HELP = """More that you can say, in the section of a table:
  time = { column = "Run", unit = "s" }     a unit: s, min, h, d, h:mm or mm:ss
  job = ["Order", "Line"]                   a name from several columns; several times are added up
  only = { Status = ["open", "released"] }  only such rows count; unless = { ... } is the opposite
  alternatives = false                      rows with one step number all run, and are no alternatives
  rank = "Priority"                         1 is the most urgent; with weight, the largest is
  header = 3                                the row that has the headings
  [[steps.join]]                            a further table: its file or sheet, its keys as
                                            on = { "Work centre" = "id" }, and the roles of its columns
And above the first section: rule = "buffered".
The sections are [steps], [orders], [machines], [people], [calendar], [downtime], [changeovers] and [under-way]."""
_NEEDED = {"job": ("job",), "machine": ("machine",), "time": ("time", "piece-time", "rate")}


def toml_value(value: Any, indent: int | None = None) -> str:
    """JSON's numbers, texts and lists of those are TOML's too."""
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_key(key)} = {toml_value(item)}' for key, item in value.items())} }}"
    return json.dumps(value, ensure_ascii=False, indent=indent).replace("\x7f", "\\u007f")


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key)


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(printable(text), _WIDTH, break_on_hyphens=False)]


def _beside(line: str, comment: str) -> str:
    return f"{line:<{_COMMENTS_AT - 2}}  # {printable(comment)}" if comment else line


def values_of(table: Table, index: int) -> list[str]:
    """The first few that differ."""
    distinct = (cell for cell in dict.fromkeys(table.columns[index][:200]) if cell)
    return [shortened(cell.removesuffix(" 00:00:00"), 24) for cell, _ in zip(distinct, range(5), strict=False)]


def without_flags(doubt: str) -> str:
    """In a mapping, a line is changed in place of a flag being given."""
    return " ".join(sentence for sentence in re.split(r"(?<=\.) (?=[A-Z])", doubt) if " --" not in sentence) or doubt


def map_text(shop_map: ShopMap, shelf: Shelf | None = None, prefix: str = "") -> str:
    """With a `shelf`, it shows the tables' values. A `prefix` puts it into a section of another file."""
    lines = (
        [f"[{prefix[:-1]}]"] if prefix else _comment(f"What the shop's tables mean. Give this file as {Option.MAP}.")
    )
    for key, value in shop_map.as_data().items():
        if key == "unsure":
            items = [f"    {toml_value(without_flags(doubt))}," for doubt in value]
            lines += ["", *_comment(_ABOUT_THE_SHOP[key]), "unsure = [", *items, "]"]
        elif key not in ROLES:
            lines += ["", *_comment(_ABOUT_THE_SHOP.get(key, "")), f"{key} = {toml_value(value)}"]
    for name in shop_map.unused if shelf else ():
        lines += _comment(_about_unused(name, shelf)) if shelf else []
    for table in shop_map.tables:
        name = f"{prefix}{table.role}"
        is_alone = len(shop_map.of_role(table.role)) == 1
        lines += ["", f"[{name}]" if is_alone else f"[[{name}]]", *_part(table, _table(table, shop_map, shelf))]
        if table.role == "steps":
            is_wide = not table.roles.isdisjoint(("stages", "choices"))
            lacking = [role for role, any_of in _NEEDED.items() if table.roles.isdisjoint(any_of) and not is_wide]
            lines += [f'# {role} = "?"   <- needed: name its column, and take the # away' for role in lacking]
        if shelf and not table.square:
            others = [role for role in ROLES[table.role] if role not in table.roles]
            lines += _comment(f"Other roles: {', '.join(others)}.") if others else []
        for join in table.joins:
            lines += ["", f"[[{name}.join]]", *_part(join, _table(join, shop_map, shelf))]
    return "\n".join([*lines, *(["", *(f"# {line}" for line in _HELP.split("\n"))] if shelf else []), ""])


def _about_unused(name: str, shelf: Shelf) -> str:
    table = next((source.table for source in shelf.sources if shelf.name_of(source) == name), None)
    return f"Not used: {name}, with {first_few(table.header, 12)}." if table else ""


def _table(entry: TableMap, shop_map: ShopMap, shelf: Shelf | None) -> Table | None:
    try:
        return table_of(shelf.source_of(entry, shop_map.folder), entry) if shelf and not entry.square else None
    except InputError:
        return None


def _part(entry: TableMap, table: Table | None) -> Iterator[str]:
    def sample(headings: tuple[str, ...]) -> str:
        try:
            return first_few(values_of(table, column_in(table, headings[0], entry, ""))) if table and headings else ""
        except InputError:
            return ""

    if table:
        yield f"# {counted(len(table.rows), 'row')}"
    for key, value in entry.as_data().items():
        if key == "ignore":
            yield "ignore = ["
            yield from (_beside(f"    {toml_value(heading)},", sample((heading,))) for heading in value)
            yield "]"
        elif key == "on":
            yield _beside(f"on = {toml_value(value)}", f"the keys: {sample(tuple(value.values()))}" if table else "")
        elif key != "join":
            column = entry.columns.get(key)
            hint = "; write rank if 1 is the most urgent, or weight if the largest is" * (key == "priority")
            yield _beside(f"{key} = {toml_value(value)}", sample(column.headings) + hint if column else "")
