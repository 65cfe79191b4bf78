"""Kernels run as plain Python. On a tiny shop that is over before they could have been compiled.

Only the kernels of `exact` for a tour can be run so, and a test holds them to the compiled ones' bits.
"""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from functools import cache
from types import FunctionType
from typing import Any

import numba
import numpy as np

# While kernels are interpreted, this holds the few that are compiled all the same.
_exceptions: ContextVar[tuple | None] = ContextVar("exceptions", default=None)


@contextlib.contextmanager
def interpreting(but: tuple = ()) -> Iterator[None]:
    token = _exceptions.set(but)
    try:
        yield
    finally:
        _exceptions.reset(token)


def is_interpreting(kernel: object = None) -> bool:
    exceptions = _exceptions.get()
    return exceptions is not None and kernel not in exceptions


def interpret(function: Callable[..., Any], *arguments: Any) -> Any:
    """Whole numbers become Python's own, since numba widens a short one before it computes and numpy does not."""
    widened = [argument.astype(object) if _holds_whole_numbers(argument) else argument for argument in arguments]
    # The random numbers wrap around on purpose.
    with np.errstate(over="ignore"):
        result = _plain(function)(*widened)
    for array, wide in zip(arguments, widened, strict=True):
        if _holds_whole_numbers(array) and array.flags.writeable:
            array[...] = wide
    return result


def _holds_whole_numbers(argument: object) -> bool:
    return isinstance(argument, np.ndarray) and argument.dtype.kind in "iu"


def _int64(number: Any) -> int:
    return (int(number) + 2**63) % 2**64 - 2**63


@cache
def _plain(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function, calling plain functions wherever it called kernels."""
    names = {name: function.__globals__[name] for name in function.__code__.co_names if name in function.__globals__}
    for name, value in names.items():
        if value is numba.int64:
            names[name] = _int64
        elif hasattr(value, "py_func"):
            names[name] = _plain(value.py_func)
    return FunctionType(function.__code__, names)
