"""Algorithms by name: the built-in ones, and users' classes as `package.module:Name`."""

import dataclasses
import importlib
import itertools
import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from cqga_dist.algorithms import parameters
from cqga_dist.errors import InputError, unknown

# Paths, not classes, so that listing names does not import numba.
BUILT_IN = {
    "cqga": "cqga.space:CqgaSpace",
    "cqga-plus": "plus.space:PlusSpace",
    "exact": "exact.search:Exact",
    "ga": "baselines.ga:Ga",
    "gasa": "baselines.gasa:Gasa",
    "vns": "baselines.vns:Vns",
    "hpso": "baselines.hpso:Hpso",
    "tmiig": "baselines.tmiig:Tmiig",
}


@dataclass(frozen=True)
class Algorithm:
    name: str
    factory: Any

    @property
    def built_in(self) -> bool:
        return self.name in BUILT_IN

    @property
    def has_spaces(self) -> bool:
        return self.built_in and hasattr(self.factory, "explore")

    @property
    def proves(self) -> bool:
        return self.built_in and hasattr(self.factory, "lower_bound")

    @property
    def parameter_class(self) -> type:
        return getattr(self.factory, "Parameters", parameters.NoParameters)

    def spaces(self, pairs: int) -> int:
        """A search without spaces counts as one."""
        return 2 * pairs if self.has_spaces else 1

    def parameters(self, settings: Mapping[str, object], jobs: int) -> Any:
        """The checked parameters, with any that depend on the size filled in."""
        built = parameters.build(self.parameter_class, settings)
        return built.for_jobs(jobs) if hasattr(built, "for_jobs") else built

    def memory_bytes(self, jobs: int, built: Any) -> int:
        """What one space or search needs, with its copy of the delay matrix."""
        if hasattr(self.factory, "memory_bytes"):
            own = self.factory.memory_bytes(jobs, built)
        else:
            own = 32 * jobs * getattr(built, "population", getattr(built, "particles", 1)) if self.built_in else 0
        return own + 8 * (jobs + 1) ** 2

    def generation_seconds(self, jobs: int, built: Any) -> float:
        """A rough time for one generation of one space, for estimates and to order work."""
        if hasattr(self.factory, "generation_seconds"):
            return self.factory.generation_seconds(jobs, built)
        return 1e-5 * jobs


@cache
def find(name: str) -> Algorithm:
    if ":" in name:
        return Algorithm(name, _users_class(name))
    if name.lower() not in BUILT_IN:
        raise InputError(f"{unknown('algorithm', name, BUILT_IN)} Give your own as package.module:Name.")
    module, attribute = BUILT_IN[name.lower()].split(":")
    return Algorithm(name.lower(), getattr(importlib.import_module(f"{__package__}.{module}"), attribute))


def _users_class(path: str) -> type:
    module_name, _, attribute = path.partition(":")
    # A console script does not look in the current folder, but its user expects that.
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    try:
        module = importlib.import_module(module_name)
    except Exception as error:
        raise InputError(f"cannot import algorithm {path!r}: {type(error).__name__}: {error}") from error
    classes = {name: value for name, value in vars(module).items() if isinstance(value, type)}
    if attribute not in classes:
        raise unknown(f"class in {module_name}:", attribute, classes)
    found = classes[attribute]
    if not callable(getattr(found, "step", None)):
        raise InputError(f"{path} has no method step(), which an algorithm needs")
    if not dataclasses.is_dataclass(getattr(found, "Parameters", parameters.NoParameters)):
        raise InputError(f"{path}.Parameters must be a dataclass")
    return found


def grid(algorithms: list[Algorithm], settings: Mapping[str, list[object]]) -> list[tuple[Algorithm, dict]]:
    """Each algorithm with every combination of the settings that it has a parameter for."""
    known = {algorithm.name: parameters.names(algorithm.parameter_class) for algorithm in algorithms}
    every_name = list(itertools.chain(*known.values()))
    for name, values in settings.items():
        if name not in every_name:
            raise unknown(f"parameter of {', '.join(known)}:", name, every_name)
        if not values:
            raise InputError(f"no value is given for {name}")
    combinations = []
    for algorithm in algorithms:
        own = [name for name in settings if name in known[algorithm.name]]
        for chosen in itertools.product(*(settings[name] for name in own)):
            combinations.append((algorithm, dict(zip(own, chosen, strict=True))))
    return combinations
