"""A settings file: flags that are the same every day, in TOML, each under its name without the dashes."""

import datetime
import functools
import inspect
import os
import re
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar, cast

from cqga_dist.errors import InputError, unknown
from cqga_dist.files import named_output
from cqga_dist.options import Option, keyword_of
from cqga_dist.readers.context.options import declarations
from cqga_dist.readers.context.reading import Reading, split_spec
from cqga_dist.readers.files.decoding import decode
from cqga_dist.readers.files.loading import file_bytes
from cqga_dist.readers.mapping.parsing import SECTION, read_map
from cqga_dist.readers.mapping.writing import map_text, toml_value

Function = TypeVar("Function", bound=Callable[..., Any])
_KINDS: dict[type, str] = {
    bool: "json verbose",
    int: "generations evaluations seed pairs islands cpus keep pick scenarios",
    float: "time-limit",
    list: "set problem-set",
    str: "objective then rule problem algorithm engine address from now freeze risk schedule gantt front",
}
KEYS = {key: kind for kind, keys in _KINDS.items() for key in keys.split()}
KEYS |= {declaration.key: declaration.kind for declaration in declarations()}
_KIND_NAMES = {bool: "true or false", int: "a whole number", float: "a number", list: "a list of texts", str: "a text"}
# These name files, which are found from the settings' own folder.
_FILES = {"map", "with", "changeovers", "from", "schedule", "gantt", "front"}
# Saved, they would make tomorrow's run replan from today, or write over today's plan.
OF_ONE_RUN = ("from", "now", "schedule", "gantt", "front", "pick", "json", "also-down", "forget-down", "verbose")


def read_settings(path: str | os.PathLike) -> dict[str, Any]:
    """Each value as the command line would give it."""
    path = Path(os.path.expanduser(path))
    data = file_bytes(path)
    try:
        text = decode(data, Reading("settings"))
        given = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, InputError, RecursionError) as error:
        raise InputError(f'{path}: {error}. Write a line for each flag, as in start = "2026-03-02 06:00"') from error
    settings: dict[str, Any] = {}
    for written, value in given.items():
        key = written.lstrip("-").replace("_", "-").rstrip("-").lower()
        try:
            if key not in KEYS:
                raise unknown("setting", written, KEYS)
            if key in settings:
                raise InputError(f"{key} is given twice")
            # A section [map] is read from this same file.
            settings[key] = path.name if key == SECTION and isinstance(value, dict) else _as_flag(key, value)
        except InputError as error:
            raise InputError(f"{path}: line {_line_of(written, text)}: {error}") from None
    return {key: _moved(key, value, lambda file: str(path.parent / file)) for key, value in settings.items()}


def _line_of(key: str, text: str) -> int:
    found = re.search(rf"""^[ \t\[]*["']?{re.escape(key)}["']?[ \t]*[=\].]""", text, re.MULTILINE)
    return text.count("\n", 0, found.start() if found else 0) + 1


def _as_flag(key: str, value: Any) -> Any:
    kind = KEYS[key]
    if kind is list and isinstance(value, dict):
        return [f"{name}={_text(key, item)}" for name, given in value.items() for item in _listed(given)]
    if kind is list:
        return [_text(key, item) for item in _listed(value)]
    if kind is str:
        return ",".join(_text(key, item) for item in _listed(value))
    if type(value) is not kind and (kind, type(value)) != (float, int):
        raise InputError(f"{key} takes {_KIND_NAMES[kind]}, not {value!r}")
    return value


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _text(key: str, value: Any) -> str:
    is_plain = isinstance(value, str | int | float | datetime.date | datetime.time)
    if not is_plain or (isinstance(value, bool) and key not in ("set", "problem-set")):
        raise InputError(f"{key} takes {_KIND_NAMES[KEYS[key]]}, not {value!r}")
    return str(value)


def _moved(key: str, value: Any, move: Callable[[str], str]) -> Any:
    """With the file's name in `[MACHINE=]FILE[:SHEET]` changed, unless it is absolute."""
    if key not in _FILES:
        return value
    if isinstance(value, list):
        return [_moved(key, item, move) for item in value]
    machines = split_spec(value)[0] if key == "changeovers" else ""
    prefix = f"{machines}=" if machines else ""
    file = value.removeprefix(prefix)
    return value if os.path.isabs(os.path.expanduser(file)) else prefix + move(file)


def write_settings(settings: Mapping[str, Any], path: Path) -> None:
    lines = [
        f"# Flags for cqga-dist {Option.SETTINGS}. One on the command line wins. Files are found from this folder."
    ]
    settings = dict(settings)
    section = ""
    if SECTION in settings and path.exists() and path.samefile(settings[SECTION]):
        section = "\n" + map_text(read_map(settings.pop(SECTION)), prefix=f"{SECTION}.")
    for key, given in settings.items():
        value = _moved(key, given, lambda file: os.path.relpath(file, path.parent))
        lines.append(f"{key} = {toml_value(value, indent=4)}")
    with named_output(path) as file:
        file.write(("\n".join(lines) + "\n" + section).encode())


def takes_settings(function: Function) -> Function:
    """Keywords that a call leaves out come from its `settings`. A shop that is not yet read is read by them too."""
    keywords = list(inspect.signature(function).parameters)

    @functools.wraps(function)
    def with_settings(*arguments: Any, settings: str | os.PathLike | None = None, **given: Any) -> Any:
        if settings is None:
            return function(*arguments, **given)
        from cqga_dist.model.instance import Instance
        from cqga_dist.readers.selection import read_instance

        found = {keyword_of(key): value for key, value in read_settings(settings).items()}
        for keyword in found.keys() & {"params", "problem_params"}:
            found[keyword] = {
                name.strip().replace("-", "_"): value
                for name, _, value in (assignment.partition("=") for assignment in found[keyword])
            }
        given = {name: value for name, value in found.items() if name in keywords} | given
        if given.get("now") is None and "freeze" in found and given.get("freeze") == found["freeze"]:
            del given["freeze"]
        if keywords[0] == "instance" and not given.get("problem") and (arguments or "instance" in given):
            shop, arguments = (arguments[0], arguments[1:]) if arguments else (given.pop("instance"), ())
            arguments = (shop if isinstance(shop, Instance) else read_instance(shop, settings=settings), *arguments)
        return function(*arguments, **given)

    return cast(Function, with_settings)
