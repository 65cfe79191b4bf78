"""What a user has edited since a folder's rows were made. Rows of different code or defaults are never pooled."""

import logging
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from cqga_dist.algorithms.shared.parameters import Value, as_text
from cqga_dist.engines.setups import Setup
from cqga_dist.errors import InputError, unknown
from cqga_dist.experiment.folder import Folder
from cqga_dist.options import Option
from cqga_dist.text import counted

CHANGED_CODE = ("keep", "redo")
log = logging.getLogger(__name__)


def is_made_by(algorithm: str, folder: Folder, classes: Collection[str]) -> bool:
    """Whether a row with this `algorithm` depends on one of the classes."""
    return folder.stamp.problem in classes or any(name in classes for name in algorithm.split("+"))


def classes_to_redo(folder: Folder | None, code: Mapping[str, str], choice: str | None) -> list[str]:
    """Those whose runs must go. Refuses where finished ones are at stake, until the user has chosen."""
    if choice is not None and choice not in CHANGED_CODE:
        raise unknown(f"value of {Option.CHANGED_CODE}", str(choice), CHANGED_CODE)
    edited = [
        name for name, fingerprint in code.items() if folder and folder.code.get(name, fingerprint) != fingerprint
    ]
    if not folder or not edited or choice == "keep":
        return []
    algorithms = (name for part in folder.parts(lambda *_: None) for name in part["algorithm"].to_pylist())
    if choice is None and (rows := sum(is_made_by(name, folder, edited) for name in algorithms)):
        changes = " and ".join(f"{name} has changed ({folder.code[name]}, now {code[name]})" for name in edited)
        raise InputError(
            f"the code of {changes} since it made {counted(rows, 'row')} in {folder.path}. To go on, choose:\n"
            f"  {Option.CHANGED_CODE} redo   sets those rows aside, and makes the runs again\n"
            f"  {Option.CHANGED_CODE} keep   keeps them, if the edit cannot change a result\n"
            f"  another {Option.OUTPUT}      leaves the folder as it is"
        )
    return edited


def with_the_folders_labels(setups: Sequence[Setup], folder: Folder | None, redone: Collection[str]) -> list[Setup]:
    """A label names what differs from the defaults. In one folder those stay the first that it met."""
    kept: dict[tuple, dict[str, Value]] = {}
    labelled = []
    for setup in setups:
        defaults = setup.users_defaults
        key = setup.name, *defaults.items()
        if key not in kept:
            is_known = folder and defaults and not is_made_by(setup.name, folder, redone)
            earlier = _earlier_defaults(setup.name, folder) if folder and is_known else {}
            kept[key] = {
                name: earlier[name] for name in defaults if earlier.get(name, defaults[name]) != defaults[name]
            }
            _tell_of(kept[key], setup)
        labelled.append(replace(setup, kept_defaults=kept[key]) if kept[key] else setup)
    return labelled


def _earlier_defaults(algorithm: str, folder: Folder) -> dict[str, Value]:
    """A folder from an earlier release has no list of them, but its cells hold what their labels leave out."""
    cells = [cell for cell in folder.cells.values() if cell.algorithm == algorithm]
    unsaid = {
        name: value for cell in cells[::-1] for name, value in cell.params.items() if f" {name}=" not in cell.config
    }
    return unsaid | folder.defaults.get(algorithm, {})


def _tell_of(earlier: Mapping[str, Value], setup: Setup) -> None:
    for name, value in earlier.items():
        now = f"{name}={as_text(setup.defaults[name])}"
        before = f"{name}={as_text(value)}"
        log.warning(
            f"A default of %s has changed, from %s to %s. In this folder a label without it still means %s, and runs "
            f"with %s say so. To go on with the old ones, give {Option.SET} %s.",
            *(setup.name, before, now, before, now, before),
        )


def tell_of_the_problems_defaults(setups: Sequence[Setup], folder: Folder | None, given: Iterable[str]) -> None:
    """Rows name all of a problem's parameters, so other values are another instance. That may surprise."""
    stored = (
        [cell.problem_params for cell in folder.cells.values() if cell.problem_params is not None] if folder else []
    )
    params = setups[0].case.params or {}
    for name in sorted(params.keys() - set(given)) if stored else ():
        if all(earlier.get(name) != params[name] for earlier in stored):
            before = stored[0].get(name)
            remedy = (
                f" To go on with those, give {Option.PROBLEM_SET} {name}={as_text(before)}."
                if name in stored[0]
                else ""
            )
            log.warning(
                "The problem now has %s=%s by default, which no run in this folder had. So all runs are new, and the "
                "old ones stay beside them.%s",
                name,
                as_text(params[name]),
                remedy,
            )
