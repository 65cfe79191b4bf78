"""Text that spells out lists and objects: JSON, and data for MiniZinc, OPL, MATLAB and AMPL."""

import json
import re
from decimal import Decimal
from typing import Any

from cqga_dist.errors import InputError
from cqga_dist.readers.context.reading import MAX_CELLS, too_large

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
_OPENING = r"(?:array\dd\s*\(|(?:np\.|numpy\.)?array\s*\(|#?[\[{])"
_ASSIGNMENT = re.compile(
    rf"(?<![\w.])([A-Za-z_]\w{{0,60}})(?:\[[^\]=\n]{{0,40}}\]){{0,2}}\s*(?::?=|<-)\s*(?:({_NUMBER})(?![\w.])|(?={_OPENING}))"
)
_LIST_ASSIGNED = re.compile(rf"(?m)^[^,\t\n\"]{{1,80}}?(?:=|<-)\s*{_OPENING}")
# Sizes, and then a matrix that has no name.
_BARE_AFTER_SIZES = re.compile(r"\s*(?:\w{1,60} *= *\d{1,9};?\s+){1,9}(?=[\[{])")
_TOKEN = re.compile(rf"""\s*?(\n|\.\.\.\s*?\n|{_NUMBER}|"[^"\n]*"|'[^'\n]*'|\[\||\|\]|\w+|\S)""")
_DEEPEST = 4


def parse_literal(text: str) -> Any:
    """None if the text is none of these."""
    if sizes := _BARE_AFTER_SIZES.match(text):
        text = f"{sizes[0]}times = {text[sizes.end() :]}"
    # JSON often comes with a comment above it, or inside a code fence.
    bare = re.sub(r"(?m)^[ \t]*(//|#|```|/\*).*", "", text)
    is_json = re.match(r'\s*(\{\s*["\'}]|\[\s*[\[{\]"\d])', bare)
    is_bare_matrix = re.fullmatch(r"\s*[\[{][-+\d\s.,;|\[\]{}]*[\]}][\s;]*", bare)
    is_ampl = re.search(r"(?m)^[ \t]*param\b[^,\n]*[:=]", bare)
    if not (is_json or is_bare_matrix or is_ampl or _LIST_ASSIGNED.search(bare[:100_000])):
        return None
    if sum(map(bare.count, ",[{")) > MAX_CELLS or (not is_json and len(bare.split()) > MAX_CELLS):
        raise too_large(f"it has more than {MAX_CELLS:,} values")
    if re.match(r"\s*(?:[\[{]\s*(?:\"[^\"]*\"\s*:\s*)?){20}", bare):
        raise InputError("its lists are nested too deeply: expected a table of times, with one list for each job")
    if is_json:
        try:
            return _json(bare)
        except InputError:
            if not is_bare_matrix or bare.count("[") != bare.count("]"):
                raise
    code = re.sub(r"(?m)(%|//|#(?!\[)).*", "", _without_block_comments(text))
    if is_bare_matrix:
        return _Lists(code, 0).read()
    return _ampl(code) if is_ampl else _assignments(code)


def _without_block_comments(text: str) -> str:
    first, *others = text.split("/*")
    return first + "".join("\n" * part.partition("*/")[0].count("\n") + part.partition("*/")[2] for part in others)


def _json(text: str) -> Any:
    try:
        return json.loads(text, parse_float=Decimal, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})") from error
    except (ValueError, RecursionError, ArithmeticError) as error:
        raise InputError(f"not usable JSON ({str(error)[:100]})") from error


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries:
            raise InputError(f"the key {key!r} appears twice")
        entries[key] = value
    return entries


def _scalar(token: str) -> object:
    if not re.fullmatch(_NUMBER, token) or len(token) > 60:
        return token.strip("\"'")
    return int(token) if token.lstrip("+-").isdecimal() else Decimal(token)


def _assignments(code: str) -> dict[str, Any]:
    found = []
    at = 0
    while match := _ASSIGNMENT.search(code, at):
        if match[2]:
            value = _scalar(match[2])
            at = match.end()
        else:
            lists = _Lists(code, match.end())
            value = lists.read()
            at = lists.at
        found.append((match[1], value))
    return _without_repeats(found)


class _Lists:
    """Nested brackets or braces, with rows ended by `;`, `|` or, in MATLAB's way, a new line."""

    def __init__(self, code: str, at: int) -> None:
        self._code = code
        self.at = at

    def read(self) -> list[Any]:
        call = re.compile(r"\s*(?:array(\d)d|[\w.]*array)\s*\(([^\[]{0,200})").match(self._code, self.at)
        self.at = call.end() if call else self.at
        if self._next(skip_lines=True) not in ("[", "[|", "{"):
            raise self._refusal("a list was expected")
        values = self._list(1)
        if self._code[self.at : self.at + 1] == "'":
            return [list(column) for column in zip(*values, strict=False)] if _are_rows(values) else values
        if not call or call[1] in (None, "1"):
            return values
        sides = re.findall(r"(\d{1,9})\s*\.\.\s*(\d{1,9})", call[2])
        width = int(sides[1][1]) - int(sides[1][0]) + 1 if len(sides) == 2 else 0
        return [values[start : start + width] for start in range(0, len(values), width)] if width > 0 else values

    def _next(self, skip_lines: bool = False) -> str:
        while match := _TOKEN.match(self._code, self.at):
            self.at = match.end()
            if not match[1].startswith("...") and not (skip_lines and match[1] == "\n"):
                return match[1]
        raise self._refusal("a bracket is not closed")

    def _list(self, depth: int) -> list[Any]:
        rows: list[list[Any]] = [[]]
        lines: list[list[Any]] = [[]]
        has_commas = False
        while (token := self._next()) not in ("]", "|]", "}"):
            if token in (";", "|", "\n"):
                lines.append([])
                rows += [[]] if token != "\n" else []
            elif token == ",":
                has_commas = True
            elif token in ("[", "[|", "{") and depth < _DEEPEST:
                rows[-1].append(self._list(depth + 1))
            elif token[0].isalnum() or len(token) > 1:
                rows[-1].append(_scalar(token))
                lines[-1].append(rows[-1][-1])
            else:
                raise self._refusal(f"{token!r} is not a number")
        lines = [line for line in lines if line]
        if len(rows) > 1:
            return [row for row in rows if row]
        return lines if depth == 1 and len(lines) > 1 and not has_commas else rows[0]

    def _refusal(self, problem: str) -> InputError:
        line = self._code.count("\n", 0, self.at) + 1
        return InputError(
            f"line {line}: it looks like MiniZinc, OPL or MATLAB data, but {problem}. Only plain lists are read"
        )


def _are_rows(values: list[Any]) -> bool:
    return all(isinstance(row, list) and len(row) == len(values[0]) for row in values)


def _ampl(code: str) -> dict[str, Any]:
    found: list[tuple[str, Any]] = []
    for statement in code.split(";"):
        if not (match := re.match(r"\s*param\s+(\w+)([^:]*)(?::(?!=)([^:]*))?:=(.*)", statement, re.DOTALL)):
            if statement.split()[:1] == ["param"] or statement.strip().startswith("param:"):
                raise _unread_ampl(statement)
            continue
        cells = [_scalar(token) for token in re.findall(r"[^\s,\[\]]+", match[4])]
        if match[3] is not None:
            width = len(match[3].split()) + 1
            if len(cells) % width or ":" in match[4]:
                raise _unread_ampl(statement)
            rows = [cells[start + 1 : start + width] for start in range(0, len(cells), width)]
            found.append(
                (match[1], [list(column) for column in zip(*rows, strict=True)] if "(tr)" in match[2] else rows)
            )
        else:
            found.append((match[1], cells[0] if len(cells) == 1 else _indexed(cells, statement)))
    return _without_repeats(found)


def _indexed(cells: list[Any], statement: str) -> list[Any]:
    """AMPL's lists: an index and a value, or two indices and a value."""
    if len(cells) % 3 == 0:
        rows, columns = (list(dict.fromkeys(cells[start::3])) for start in (0, 1))
        values = dict(zip(zip(cells[::3], cells[1::3], strict=True), cells[2::3], strict=True))
        if len(rows) * len(columns) == len(values) == len(cells) // 3 and len(columns) > 1:
            return [[values[row, column] for column in columns] for row in rows]
    if len(cells) % 2 == 0 and len(set(cells[::2])) == len(cells) // 2:
        return cells[1::2]
    raise _unread_ampl(statement)


def _unread_ampl(statement: str) -> InputError:
    start = " ".join(statement.split())[:30]
    return InputError(f"it is AMPL data, and {start!r} is in a form that is not read. Save the times as a CSV table")
