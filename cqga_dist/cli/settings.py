"""`--settings` and `--save-settings`: a file gives the defaults of a command's flags."""

from pathlib import Path
from typing import Annotated, Any

from typer import Context, Option

from cqga_dist.cli.output import notice
from cqga_dist.text import first_few


def _names(context: Context) -> dict[str, str]:
    """Each parameter's name in Python, by its flag without the dashes."""
    return {
        parameter.opts[0].removeprefix("--"): parameter.name or ""
        for parameter in context.command.params
        if parameter.opts[0][0] == "-"
    }


def _load(context: Context, path: Path | None) -> Path | None:
    if path:
        from cqga_dist.readers.settings import OF_ONE_RUN, read_settings

        names = _names(context)
        # Another command must not write over the plan's chart.
        left_out = () if context.command.name == "solve" else OF_ONE_RUN
        given = read_settings(path).items()
        context.default_map = {names[key]: value for key, value in given if key in names and key not in left_out}
    return path


Settings = Annotated[
    Path | None,
    Option(
        "--settings",
        metavar="FILE",
        is_eager=True,
        callback=_load,
        help="Take flags from this TOML file. A flag on the command line wins.",
    ),
]
SaveSettings = Annotated[
    Path | None, Option(metavar="FILE", help="Write the flags that are the same every day to a .toml file.")
]


def is_from_the_file(context: Context, name: str) -> bool:
    return _source(context, name) == "DEFAULT_MAP"


def _source(context: Context, name: str) -> str:
    return getattr(context.get_parameter_source(name), "name", "DEFAULT")


def tell_what_is_replaced(context: Context) -> None:
    """A breakdown on the command line would otherwise take the holidays away in silence."""
    for key, name in _names(context).items():
        stored = (context.default_map or {}).get(name)
        adds_to_them = context.command.name in ("what-if", "quote") and key.startswith(("also-", "add"))
        if (
            isinstance(stored, list)
            and not adds_to_them
            and (lost := [value for value in stored if value not in (context.params[name] or ())])
        ):
            remedy = "To add to those, give --also-down" if key == "down" else "To keep both, give both"
            notice(f"  Note: --{key} replaces the settings' {first_few(lost)}. {remedy}.")


def save(context: Context, path: Path) -> None:
    from cqga_dist.readers.settings import KEYS, OF_ONE_RUN, write_settings

    given: dict[str, Any] = {
        key: list(value) if isinstance(value := context.params[name], tuple) else value
        for key, name in _names(context).items()
        if key in KEYS and _source(context, name) != "DEFAULT"
    }
    stored = {
        key: value
        for key, value in given.items()
        if key not in OF_ONE_RUN or is_from_the_file(context, _names(context)[key])
    }
    write_settings(
        {key: value if isinstance(value, list | bool | int | float) else str(value) for key, value in stored.items()},
        path,
    )
    left_out = ", ".join(f"--{key}" for key in given if key not in stored)
    notice(f"Wrote {path}" + (f", without what belongs to this run alone: {left_out}." if left_out else "."))
