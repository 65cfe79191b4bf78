"""Opening a results folder for the one sweep that may write to it."""

import contextlib
import logging
import os
import shutil
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from filelock import FileLock, Timeout

from cqga_dist.errors import CqgaError, InputError
from cqga_dist.experiment.folder import MANIFEST, Folder, visible_entries
from cqga_dist.experiment.plan import Plan
from cqga_dist.experiment.pulse import PULSE, Pulse, beating
from cqga_dist.experiment.writer import Writer
from cqga_dist.files import PARTIAL_FILES, atomic_write
from cqga_dist.options import Option
from cqga_dist.places import can_lock
from cqga_dist.text import first_few

_LOCK = "_lock"
_EMPTY_PART = "part-schema.parquet"
_OWN_ENTRIES = {MANIFEST, PULSE, _LOCK, _EMPTY_PART, "_instances"}
log = logging.getLogger(__name__)


def inspect(path: Path, plan: Plan) -> Folder | None:
    """The folder as it is, if there is one. Refuses a place that this plan cannot use, and changes nothing."""
    nearest = next(place for place in (path, *path.absolute().parents) if os.path.lexists(place))
    if not nearest.is_dir():
        raise InputError(f"cannot write results to {path}: {nearest} is not a folder")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"cannot write results to {path}: {nearest} is not writable")
    folder = Folder.find(path)
    if folder is None:
        if path.exists() and (others := visible_entries(path)):
            raise InputError(
                f"{path} holds other files, such as {others[0].name}. Give {Option.OUTPUT} a new or empty folder."
            )
        return None
    if difference := folder.stamp.difference(plan.stamp):
        raise InputError(f"{path} holds results of {difference}. Give another {Option.OUTPUT}.")
    if plan.stamp.has_plans and not folder.stamp.has_plans:
        raise InputError(
            f"{path} holds results of lines, in format {folder.stamp.format}, which has no room for a plant's plans. "
            f"Give another {Option.OUTPUT}."
        )
    for cell in folder.cells.values():
        if cell.instance in plan.instances and plan.instances[cell.instance].digest != cell.digest:
            content = "times, due dates or constraints" if plan.instances[cell.instance].shop else "content"
            raise InputError(
                f"{path} holds results for an instance named {cell.instance!r} with other {content}. "
                f"Rename the instance, or give another {Option.OUTPUT}."
            )
    return folder


@contextlib.contextmanager
def _locked(path: Path) -> Iterator[None]:
    """The system releases the lock when its holder dies. Where it has no locks, a live sweep's pulse stands in."""
    lock = FileLock(path / _LOCK, timeout=0)
    try:
        path.mkdir(parents=True, exist_ok=True)
        if can_lock(path):
            lock.acquire()
        elif (pulse := Pulse.read(path)) and pulse.state == "running":
            raise Timeout(lock.lock_file)
    except Timeout:
        raise InputError(f"another sweep is writing to {path}. Wait for it, or give another {Option.OUTPUT}.") from None
    except OSError as error:
        raise InputError(f"cannot write results to {path}: {error.strerror}") from error
    try:
        yield
    finally:
        lock.release()


@contextlib.contextmanager
def _undone_if_refused(path: Path) -> Iterator[None]:
    """A cluster can still refuse a sweep once its folder is made. The folder is then as it was, unless rows came."""
    made = [place for place in (path, *path.absolute().parents) if not os.path.lexists(place)]
    with _locked(path):
        before = set(path.iterdir()) - ({path / _LOCK} if not (path / MANIFEST).exists() else set())
        contents = {file: file.read_bytes() for file in (path / MANIFEST, path / PULSE) if file.is_file()}
        try:
            yield
        except InputError:
            added = set(path.iterdir()) - before
            if all(entry.name.startswith("_") or entry.name == _EMPTY_PART for entry in added):
                with contextlib.suppress(OSError, CqgaError):
                    _restore(added, contents, made)
            raise


def _restore(added: set[Path], contents: dict[Path, bytes], made: list[Path]) -> None:
    for file, content in contents.items():
        with atomic_write(file) as target:
            target.write(content)
    for entry in (entry for entry in added if entry.name in _OWN_ENTRIES):
        if entry.is_dir():
            shutil.rmtree(entry)
        else:
            entry.unlink()
    for folder in made:
        folder.rmdir()


@contextlib.contextmanager
def writing(path: Path, plan: Plan, code: Mapping[str, str], redone: Collection[str]) -> Iterator[Writer]:
    """Lock the folder and enter the plan in it, with its users' `code`. The runs of the classes in `redone` go."""
    with _undone_if_refused(path):
        folder = inspect(path, plan) or Folder(path, plan.stamp, {})
        for leftover in [*path.glob(PARTIAL_FILES), *path.glob(f"_[ci]*/{PARTIAL_FILES}")]:
            leftover.unlink()
        if subfolders := [entry.name for entry in visible_entries(path) if entry.is_dir()]:
            log.warning(
                "pandas.read_parquet(%r) would also read what is in %s. Start such a name with _, or use load_results.",
                str(path),
                first_few(subfolders),
            )
        with beating(path) as pulse:
            writer = Writer(folder, pulse)
            if redone:
                writer.set_aside_runs_of(redone)
            _enter(plan, folder, code)
            yield writer


def _enter(plan: Plan, folder: Folder, code: Mapping[str, str]) -> None:
    plan.keep_ids_of(folder.cells.values())
    folder.code |= code
    for setup, cell in plan.entries:
        if cell.replications >= folder.cells.get(cell.key(), cell).replications:
            folder.cells[cell.key()] = cell
        if defaults := setup.users_defaults | dict(setup.kept_defaults):
            folder.defaults[setup.name] = defaults | folder.defaults.get(setup.name, {})
    folder.save()
