"""Telling a user's own code from libraries, and pointing at its lines."""

import linecache
import sysconfig
import traceback
from pathlib import Path

from cqga_dist.text import shortened

_PACKAGE = Path(__file__).parent


def is_users_file(filename: str | None) -> bool:
    """Not so one of Python's, of ours, or of an installed package."""
    if not filename or filename.startswith("<frozen"):
        return False
    path = Path(filename)
    is_installed = {"site-packages", "dist-packages"} & set(path.parts)
    return not (is_installed or path.is_relative_to(_PACKAGE) or path.is_relative_to(sysconfig.get_path("stdlib")))


def line_at(filename: str, line: int) -> str:
    code = linecache.getline(filename, line).strip()
    return f"{filename}, line {line}" + (f": {shortened(code, 160)}" if code else "")


def described(error: BaseException, only_users_lines: bool = False) -> str:
    """The error, with the last line of the user's own that led to it, or else the one that raised it."""
    frames = traceback.extract_tb(error.__traceback__)
    users = [frame for frame in frames if is_users_file(frame.filename)]
    text = f"{type(error).__name__}: {shortened(str(error), 2000)}"
    if places := users or ([] if only_users_lines else frames):
        text += f" ({line_at(places[-1].filename, places[-1].lineno or 0)})"
    return text
