"""Printing. Results go to stdout, notices to stderr, and users' text is never interpreted."""

import logging
import sys
import unicodedata
from collections.abc import Sequence

from cqga_dist.text import printable


def notice(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


class _Notices(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._latest_notes: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        # A question, or the board, prepares one shop again and again.
        if message in self._latest_notes:
            return
        is_a_note = message.lstrip().startswith("Note:")
        self._latest_notes = self._latest_notes | {message} if is_a_note else set()
        for line in message.split("\n") if hasattr(record, "preformatted") else [message]:
            notice(line)


def log_to_stderr() -> None:
    logger = logging.getLogger("cqga_dist")
    logger.handlers = [_Notices()]
    logger.propagate = False
    logger.setLevel(logging.INFO)


def _width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(char) in "WF") for char in text)


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int = 1) -> None:
    """The first `text_columns` are aligned left, and the others right."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(_width(line[column]) for line in lines) for column in range(len(header))]
    for line in lines:
        gaps = [" " * (width - _width(cell)) for cell, width in zip(line, widths, strict=True)]
        print(
            "  ".join(
                cell + gap if at < text_columns else gap + cell
                for at, (cell, gap) in enumerate(zip(line, gaps, strict=True))
            ).rstrip()
        )
