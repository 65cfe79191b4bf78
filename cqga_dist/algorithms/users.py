"""Users' own classes: finding a class by its name, checking it, and sending one that no worker could import."""

import dataclasses
import importlib
import os
import pickle
import sys
from functools import cache

from cqga_dist.algorithms.shared import parameters
from cqga_dist.errors import InputError, unknown
from cqga_dist.model.variant import BLACK_BOX_FORMS, NO_WAIT_MAKESPAN, PLANT_FORMS, Form, Variant
from cqga_dist.options import Option
from cqga_dist.users_code import described

# The classes that cannot be imported, by the names that rows store.
_given: dict[str, type] = {}
_unpacked: dict[bytes, type] = {}


def name_of(given: object, kind: str = "an algorithm") -> str:
    """A class gets the name by which it could have been given, so that its runs have the same ids either way."""
    # What a class refers to may have changed since the last call.
    packed.cache_clear()
    if isinstance(given, str):
        return given
    if not isinstance(given, type):
        raise InputError(f"{kind} is a name or a class, not an object of type {type(given).__name__}")
    name = f"{given.__module__}:{given.__qualname__}"
    if not _is_importable(given):
        _given[name] = given
    return name


def _is_importable(found: type) -> bool:
    """Not so a class of a script, a notebook or a function."""
    return (
        found.__module__ != "__main__" and getattr(sys.modules.get(found.__module__), found.__qualname__, None) is found
    )


def _is_sent_whole(name: str, found: type) -> bool:
    return name in _given or found.__module__ == "__main__"


@cache
def packed(name: str, found: type) -> bytes | None:
    """None for a class that workers can import, or that cannot be sent and so runs in this process alone."""
    if not _is_sent_whole(name, found):
        return None
    import cloudpickle

    try:
        data = cloudpickle.dumps(found)
    except Exception:
        return None
    _unpacked[data] = found
    return data


def receive(name: str, data: bytes) -> None:
    """The process that packed the class goes on with that very class."""
    if data not in _unpacked:
        _unpacked[data] = pickle.loads(data)
    _given[name] = _unpacked[data]


def require_support(name: str, found: type, variant: Variant, form: Form) -> None:
    if not callable(supports := getattr(found, "supports", None)):
        if form is not Form.TOUR and form not in BLACK_BOX_FORMS:
            terms = " with releases or an unlimited first or last stage" if variant == NO_WAIT_MAKESPAN else ""
            terms = " in a plant" if form in PLANT_FORMS else terms
            raise InputError(
                f"{name} does not support {variant}{terms}: it has no static method supports(variant), so it is taken "
                f"to know only {NO_WAIT_MAKESPAN} as a tour. Add that method, and minimise problem.cost(order)"
            )
        return
    try:
        supported = supports(variant)
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"{name}.supports(variant) failed. It must be a static method: {cause}") from error
    if not supported:
        raise InputError(f"{name} does not support {variant}, says its supports(variant)")


def _imported(path: str, kind: str) -> type:
    module_name, _, attribute = path.partition(":")
    # A console script does not look in the current folder, but its user expects that.
    if module_name not in sys.modules and os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    try:
        module = importlib.import_module(module_name)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot import {kind} {path!r}: {described(error, only_users_lines=True)}") from error
    classes = {name: value for name, value in vars(module).items() if isinstance(value, type)}
    if attribute not in classes:
        raise unknown(f"class in {module_name}:", attribute, classes)
    return classes[attribute]


def find_class(path: str, kind: str) -> type:
    found = _given.get(path) or _imported(path, kind)
    if not dataclasses.is_dataclass(getattr(found, "Parameters", parameters.NoParameters)):
        raise InputError(f"{path}.Parameters must be a dataclass")
    return found


def users_class(path: str) -> type:
    found = find_class(path, "algorithm")
    if not callable(getattr(found, "step", None)):
        raise InputError(f"{path} has no method step(), which an algorithm needs")
    return found


def require_sendable(name: str, found: type) -> None:
    """Ray's workers must be able to import the class, or to unpickle it."""
    if _is_sent_whole(name, found) and packed(name, found) is None:
        import cloudpickle

        try:
            cloudpickle.dumps(found)
        except Exception as error:
            raise InputError(
                f"{name} cannot be sent to Ray's workers: {error}. Move it to a module that they can import, or use "
                f"{Option.ENGINE} local"
            ) from error
