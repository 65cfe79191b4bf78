"""An algorithm's parameters are a frozen dataclass; this module reads and checks values for it."""

import dataclasses
import math
import types
import typing
from collections.abc import Mapping
from functools import cache
from typing import Any, Literal

from cqga_dist.errors import InputError, unknown

Value = bool | int | float | str | None
_SWITCHES = dict.fromkeys(("true", "on", "yes", "1"), True) | dict.fromkeys(("false", "off", "no", "0"), False)


@dataclasses.dataclass(frozen=True)
class NoParameters:
    pass


def bounded(default: float | None, low: float, high: float) -> Any:
    """A dataclass field whose value must lie in [low, high]."""
    return dataclasses.field(default=default, metadata={"range": (low, high)})


@cache
def _kinds(parameters: type) -> dict[str, Any]:
    hints = typing.get_type_hints(parameters)
    return {field.name: hints[field.name] for field in dataclasses.fields(parameters)}


def names(parameters: type) -> list[str]:
    return list(_kinds(parameters))


def build(parameters: type, settings: Mapping[str, object]) -> Any:
    """Make `parameters` from values given as text or as Python values."""
    fields = {field.name: field for field in dataclasses.fields(parameters)}
    values = {}
    for name, given in settings.items():
        if name not in fields:
            raise unknown("parameter", name, fields)
        values[name] = value = _convert(name, given, _kinds(parameters)[name])
        if value is not None and "range" in fields[name].metadata:
            low, high = fields[name].metadata["range"]
            if not low <= value <= high:
                raise InputError(f"{name}={given} is out of range: it must be from {low:g} to {high:g}")
    try:
        return parameters(**values)
    except (TypeError, ValueError) as error:
        raise InputError(f"{parameters.__qualname__}: {error}") from error


def _convert(name: str, given: object, kind: Any) -> Value:
    text = str(given).strip()
    if typing.get_origin(kind) in (types.UnionType, typing.Union):
        return None if given is None else _convert(name, given, typing.get_args(kind)[0])
    if typing.get_origin(kind) is Literal:
        options = {str(option): option for option in typing.get_args(kind)}
        if text not in options:
            raise unknown(f"value of {name}", text, options)
        return options[text]
    if kind is bool:
        if text.lower() not in _SWITCHES:
            raise InputError(f"{name} is a switch: give on or off, not {text!r}")
        return _SWITCHES[text.lower()]
    if kind is str:
        return text
    if kind not in (int, float):
        raise InputError(f"parameter {name} must be declared as bool, int, float, str or Literal")
    try:
        if math.isfinite(value := kind(text)):
            return value
    except (ValueError, OverflowError):
        pass
    raise InputError(f"{name} must be {'a whole number' if kind is int else 'a number'}, not {text!r}")


def as_text(value: Value) -> str:
    return ("off", "on")[value] if isinstance(value, bool) else str(value)
