"""`Replayer`: rerunning stored rows, without running code that came with them."""

import contextlib
import importlib
import importlib.util
import json
import logging
import os
import sys
from collections.abc import Iterator
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import Any

from cqga_dist.engines.setups import make_setups
from cqga_dist.engines.single import SingleRun
from cqga_dist.errors import CqgaError, InputError
from cqga_dist.experiment.stored_plans import as_stored, plan_of_result
from cqga_dist.islands.spec import StopRule
from cqga_dist.model.instance import Instance
from cqga_dist.model.variant import Variant, objective_of, value_in_units

log = logging.getLogger(__name__)


class Replayer:
    def __init__(self, folder: Path, variant: Variant) -> None:
        self._folder = folder
        self._variant = variant
        self._announced: set[str] = set()

    def fault_in(self, row: dict[str, Any], instance: Instance) -> str | None:
        variant = self._variant
        settings = {name: [value] for name, value in json.loads(row["params"]).items()}
        try:
            if ":" in row["algorithm"]:
                self._admit(row["algorithm"].partition(":")[0])
            setup = make_setups([instance], variant, [row["algorithm"]], settings, row["pairs"])[0]
            again = SingleRun(setup, StopRule(row["generations"]), row["seed"], row["replication"]).run()
        except CqgaError as error:
            return f"it cannot be replayed: {error}"
        plan = plan_of_result(instance, variant, again)
        is_same = again.sequence == row["sequence"] if plan is None else as_stored(instance, plan) == row["plan"]
        if not is_same or again.evaluations != row["evaluations"]:
            found = f"{objective_of(variant).label} {value_in_units(instance, variant, again.value)}"
            return f"its replay differs: {found} after {again.evaluations} evaluations"
        return None

    def _admit(self, module: str) -> None:
        """Refuse a module from inside the folder, and name any other before it is imported."""
        if module in self._announced:
            return
        specs = list(_specs(module))
        if len(specs) <= module.count("."):
            raise InputError(f"there is no module {module!r}")
        for spec in specs:
            places = [*(spec.submodule_search_locations or []), *([spec.origin] if spec.has_location else [])]
            if inside := next(filter(self._holds, map(str, places)), None):
                raise InputError(f"{inside} is inside the results folder, and no code is imported from there")
        self._announced.add(module)
        log.warning("Importing the module %s (%s) to replay its rows.", module, specs[-1].origin)
        if self._holds(os.getcwd()):
            # Once it is imported, the current folder is not searched for it. Any error is reported with the row.
            with contextlib.suppress(Exception):
                importlib.import_module(module)
            if module not in sys.modules:
                self._announced.remove(module)
                raise InputError(f"cannot import {module!r}")

    def _holds(self, place: str) -> bool:
        path = Path(os.path.abspath(place))
        return any(folder.resolve().is_relative_to(self._folder.resolve()) for folder in (path, *path.parents))


def _specs(module: str) -> Iterator[ModuleSpec]:
    """Where an import would find each package on the way to the module, and the module. Nothing is run."""
    first, *others = module.split(".")
    with contextlib.suppress(ImportError, ValueError):
        spec = importlib.util.find_spec(first)
        if not spec or not spec.origin:
            # A folder without __init__.py gives way to a real package, also in the current folder.
            spec = PathFinder.find_spec(first, [*sys.path, os.getcwd()]) or spec
        while spec:
            yield spec
            places = list(spec.submodule_search_locations or [])
            spec = PathFinder.find_spec(others.pop(0), places) if others else None
