"""`Replayer`: rerunning stored rows, without running code that came with them."""

import contextlib
import importlib
import importlib.util
import json
import logging
import os
import sys
from collections.abc import Iterator
from functools import lru_cache
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import Any

import pyarrow as pa

from cqga_dist.algorithms.users import users_class
from cqga_dist.engines.configurations import make_setups
from cqga_dist.engines.single import SingleRun
from cqga_dist.errors import CqgaError, InputError
from cqga_dist.experiment.folder import Folder
from cqga_dist.islands.spec import StopRule
from cqga_dist.problems.case import Case, Row
from cqga_dist.problems.fingerprints import fingerprint
from cqga_dist.problems.scenarios import ScenarioCase
from cqga_dist.problems.shops import ShopCase, TradeOffCase
from cqga_dist.problems.sources import Source, digest_of, no_source, source_of_file, source_of_shop
from cqga_dist.problems.users_case import UsersCase, problem_class
from cqga_dist.users_code import is_users_file

_COMPARED = ("value", "sequence", "plan", "front")
log = logging.getLogger(__name__)


class Replayer:
    def __init__(self, folder: Folder) -> None:
        self._results = folder
        self._folder = folder.path
        self._announced: set[str] = set()
        self._case_of = lru_cache(maxsize=16)(self._new_case)

    def fault_in(self, row: Row) -> str | None:
        stamp = self._results.stamp
        settings = {name: [value] for name, value in json.loads(row["params"]).items()}
        searches = [name for name in row["algorithm"].split("+") if ":" in name]
        try:
            for name in [*searches, *filter(None, [stamp.problem])]:
                self._admit(name.partition(":")[0])
            case = self._case_of(row["instance"], row.get("problem_params"))
            setup = make_setups([case], [row["algorithm"]], settings, row["pairs"])[0]
            evaluations = None if setup.algorithm.proves else stamp.budget.evaluations
            if len(cuts := tuple(row.get("cuts") or ())) not in (0, setup.spaces):
                raise InputError("its cuts are not one for each island")
            stop = StopRule(row["generations"], evaluations=evaluations, cuts=cuts)
            again = SingleRun(setup, stop, row["seed"], row["replication"]).run()
        except CqgaError as error:
            return f"it cannot be replayed: {error}"
        columns = setup.case.columns(again.best, again.front)
        is_same = (
            all(columns.get(name) == row.get(name) for name in _COMPARED) and again.evaluations == row["evaluations"]
        )
        if is_same and _are_alike(columns.get("solution"), row.get("solution")):
            return None
        found = f"{stamp.value_name} {columns['value']} after {again.evaluations} evaluations"
        return f"its replay differs: {found}{self._edits(searches)}"

    def _edits(self, searches: list[str]) -> str:
        classes = {name: users_class(name) for name in searches}
        classes |= {name: problem_class(name) for name in filter(None, [self._results.stamp.problem])}
        code = self._results.code
        edited = [name for name, found in classes.items() if code.get(name) not in (None, fingerprint(found))]
        return f". The code of {' and '.join(edited)} has changed since" if edited else ""

    def _new_case(self, instance: str, problem_params: str | None) -> Case:
        stamp = self._results.stamp
        if stamp.problem:
            found = problem_class(stamp.problem)
            # The folder chooses the class, so it may not be any that a library has.
            has_a_cost = hasattr(found, "cost") or hasattr(found, "costs")
            if not has_a_cost and not is_users_file(getattr(sys.modules.get(found.__module__), "__file__", None)):
                raise InputError(f"{stamp.problem} has no method cost")
            return UsersCase(
                stamp.problem, self._source_of(instance, stamp.problem), json.loads(problem_params or "{}")
            )
        shop = self._source_of(instance, "").instance
        if stamp.is_uncertain:
            return ScenarioCase(shop, stamp.variant, json.loads(problem_params or "{}"))
        return TradeOffCase(shop, stamp.variants) if stamp.objectives else ShopCase(shop, stamp.variant)

    def _source_of(self, instance: str, problem: str) -> Source:
        folder = self._results
        if problem and (saved := folder.saved_source(instance)):
            if saved[0] is None:
                return no_source()
            digests = {cell.digest for cell in folder.cells.values() if cell.instance == instance}
            # The original comes first, as it may name files beside it.
            for file in saved[0]:
                if file.is_file() and digest_of(file) in digests:
                    return source_of_file(problem_class(problem), problem, file, instance)
        elif stored := folder.instance(instance):
            return source_of_shop(stored[0])
        raise InputError("its instance is not stored in the folder")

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


def _are_alike(solution: Any, stored: Any) -> bool:
    """A stored one has the widest type of its column."""
    try:
        first, second = pa.array([solution, stored]).to_pylist()
    except pa.ArrowException:
        return False
    return first == second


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
