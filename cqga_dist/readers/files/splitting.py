"""Text to rows of cells."""

import csv
import re
import sys
from collections.abc import Iterator

from cqga_dist.errors import InputError
from cqga_dist.model.instance import MAX_MACHINES
from cqga_dist.readers.cells.grid import Grid, Row
from cqga_dist.readers.cells.numbers import is_number
from cqga_dist.readers.context.reading import MAX_CELLS, MAX_LINES, MAX_SIDE, Reading, too_large
from cqga_dist.readers.words.vocabulary import names_a_job, names_a_machine

# A spreadsheet's error values start with # too.
COMMENT = re.compile(r"#(?!N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)|//|%")
_MARKUP = {
    "XML or HTML": r"\A\s*(?:<[?!]\w|<\w+[^<>\n]*>\s*<\w)",
    "YAML": r"(?m)^\w+:\n *- (?:\w+: |\[|- )",
}
_LONGEST_LINE = 500_000
_SAMPLE_LINES = 200
_SEVERAL_NUMBERS = re.compile(r"[\d.]+(?:[\s;|,]+[\d.]+)+")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060"))
_TOKEN = re.compile(r'"([^"]*)"|([^ \t\f\v\u3000]+)')


def grid_of_text(text: str, reading: Reading) -> Grid:
    for kind, pattern in _MARKUP.items():
        if re.search(pattern, text[:5000]):
            raise InputError(f"it looks like {kind}, which is not read. Save the table as xlsx, CSV or JSON")
    if reading.options.sheet is not None:
        raise InputError("it is no workbook, so it has no sheets")
    return Grid(list(split(text, reading)))


def split_table(text: str, reading: Reading) -> list[Row]:
    """For a table that may have no figures, by which `split` finds the delimiter."""
    rows = list(split(text, reading))
    first = "\n".join(text.lstrip().split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES])
    if reading.delimiter or not (delimiter := max("\t;|,", key=first.count)) or delimiter not in first:
        return rows
    return split_by(delimiter, text, reading)


def split_by(delimiter: str, text: str, reading: Reading) -> list[Row]:
    return [row._replace(line=row.line - 1) for row in split(f"sep={delimiter}\n{text}", reading)]


def split(text: str, reading: Reading) -> Iterator[Row]:
    """The rows that hold anything. Sets `reading.delimiter`, which stays None for spaces."""
    if text.count("\n") > MAX_LINES:
        raise too_large(f"it has more than {MAX_LINES:,} lines")
    lines = text.translate(_INVISIBLE).split("\n")
    if max(map(len, lines)) > _LONGEST_LINE:
        raise too_large(f"a line is longer than {_LONGEST_LINE:,} characters")
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0], re.IGNORECASE):
        reading.delimiter, lines[0] = declared[1], ""
    else:
        reading.delimiter = _sniff(lines)
    return _limited(_delimited(lines, reading.delimiter) if reading.delimiter else _spaced(lines))


def _limited(rows: Iterator[Row]) -> Iterator[Row]:
    cells = wide_rows = 0
    for row in rows:
        while row.cells and not row.cells[-1]:
            row.cells.pop()
        cells += len(row.cells)
        # A row this wide can only be a machine.
        wide_rows += len(row.cells) > 3 * MAX_MACHINES
        if cells > 2 * MAX_CELLS or len(row.cells) > 2 * MAX_SIDE or wide_rows > MAX_MACHINES + 20:
            raise too_large(f"it has too many cells by line {row.line}")
        # Rules such as ---|--- and +++++ are layout.
        if any(cell.strip("-=+_*:| ") for cell in row.cells):
            yield Row(row.line, list(map(sys.intern, row.cells)))


def _sniff(lines: list[str]) -> str | None:
    """The first delimiter that most lines of figures have, and that leaves no numbers stuck together."""
    with_digits = (line for line in lines if re.search(r"\d", line) and not re.match(r"\s*(# |//|%)", line))
    sample = [line[:2000] for line, _ in zip(with_digits, range(_SAMPLE_LINES), strict=False)]
    if delimiter := _shared_with_the_header(lines, sample):
        return delimiter
    for delimiter in "\t;|,":
        having = [line for line in sample if delimiter in line.strip()]
        if not having or 2 * len(having) < len(sample) - 2 * (len(having) > 1):
            continue
        cells = [cell.strip() for line in having for cell in re.sub(r'"[^"]*"', "0", line).split(delimiter)]
        numbers = sum(map(is_number, cells))
        stuck = sum(
            bool(_SEVERAL_NUMBERS.fullmatch(cell)) and not is_number(cell) and cell.count(".") != 2 for cell in cells
        )
        only_names = not numbers and all(sum(map(is_number, cell.split())) < 2 for cell in cells) and len(having) == 1
        # Times may stand in brackets behind their machines, as "Saw (20)".
        are_bracketed = (
            not numbers and 2 * sum(bool(re.search(r"\w ?\([\d.]+\)$", cell)) for cell in cells) > len(cells) / 2
        )
        if 4 * stuck < numbers or only_names or are_bracketed:
            return delimiter
    return None


def _shared_with_the_header(lines: list[str], sample: list[str]) -> str | None:
    """Where cells hold lists, as 1|2|3, the delimiter is the one that the header has too, and as often."""
    header = next((line for line in lines if line.strip()), "")
    signs = [sign for sign in "\t;|," if sign in header]
    if (
        len(signs) != 1
        or '"' in header
        or not any(sign in line for line in sample for sign in ";|" if sign != signs[0])
    ):
        return None
    return signs[0] if all(line.count(signs[0]) == header.count(signs[0]) for line in sample) else None


def _delimited(lines: list[str], delimiter: str) -> Iterator[Row]:
    # A quotation mark in a comment must not swallow the lines after it.
    kept = ("" if COMMENT.match(line) and line.count('"') % 2 else line for line in lines)
    line = 1
    try:
        reader = csv.reader((text + "\n" for text in kept), delimiter=delimiter, skipinitialspace=True)
        for cells in reader:
            if any(
                cell.count("\n")
                and delimiter in cell.rpartition("\n")[2]
                and re.search(rf"\d{re.escape(delimiter)}\d", cell)
                for cell in cells
            ):
                raise InputError(f"line {line}: a quotation mark is not closed")
            yield Row(line, _unstuck([_clean(cell) for cell in cells], delimiter))
            line = reader.line_num + 1
    except (csv.Error, TypeError) as error:
        raise InputError(f"line {line}: {error}") from error


def _unstuck(cells: list[str], delimiter: str) -> list[str]:
    """Any mix of blanks separates figures: a size line may have spaces above rows with tabs or commas."""
    filled = [cell for cell in cells if cell] if delimiter == "\t" or not any(cells[1:]) else []
    if not any(" " in cell for cell in filled) or not all(map(is_number, " ".join(filled).split())):
        return cells
    # Beside other cells, a space may group thousands.
    return " ".join(filled).split() if len(filled) == 1 or not all(map(is_number, filled)) else cells


def _clean(cell: str) -> str:
    cell = cell.strip()
    if "#" in cell and is_number(before := cell.partition(" #")[0].strip()):
        return before
    # Spreadsheets write ="007" and '12 to keep a cell as text.
    if cell.startswith(('="', "'")) and is_number(inner := cell.strip("=\"'")):
        return inner
    return cell


def _spaced(lines: list[str]) -> Iterator[Row]:
    for number, line in enumerate(lines, 1):
        line = re.sub(r"(?<=\d)\s+(#|//).*", "", line).strip()
        if not COMMENT.match(line):
            yield Row(number, _tokens(line))


def _tokens(line: str) -> list[str]:
    # "M1: 12 25" has a label; "Rye 1:30 0:45" has none.
    if labelled := re.fullmatch(r"([^:]{1,80})(?::\s+|(?<![\s\d]\d)(?<!^\d):)([-+]?\d.*)", line):
        return [labelled[1].strip(), *labelled[2].split()]
    # A no-break space inside a number groups its thousands; anywhere else it is a space.
    line = re.sub(r"[\u00a0\u202f](?!\d{3}\b)|(?<!\d)[\u00a0\u202f]", " ", line)
    tokens = [quoted or bare for quoted, bare in _TOKEN.findall(line)]
    words = next((index for index, token in enumerate(tokens) if is_number(token)), len(tokens))
    if words == len(tokens):
        columns = re.split(r"\s{2,}|\t", line)
        return columns if len(columns) > 1 and '"' not in line else tokens
    joined: list[str] = []
    for index, token in enumerate(tokens):
        # "Job 3" and "Machine 2" are one name.
        name = f"{tokens[index - 1]} {token}"
        if (
            index
            and token.isdecimal()
            and len(tokens[index - 1]) > 1
            and tokens[index - 1].isalpha()
            and (names_a_job(name) or names_a_machine(name))
        ):
            joined[-1] = name
        else:
            joined.append(token)
    leading = next((index for index, token in enumerate(joined) if is_number(token)), 0)
    return [" ".join(joined[:leading]), *joined[leading:]] if leading > 1 else joined
