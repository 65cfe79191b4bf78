"""The one sweep that may write to a results folder."""

import contextlib
import itertools
import logging
import os
import shutil
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from cqga_dist.errors import CqgaError, InputError
from cqga_dist.experiment.folder import MANIFEST, Folder, visible_entries
from cqga_dist.experiment.parts import write_part
from cqga_dist.experiment.plan import Plan
from cqga_dist.experiment.pulse import PULSE, Pulse, beating
from cqga_dist.experiment.stamp import FORMAT
from cqga_dist.files import PARTIAL_FILES, atomic_write
from cqga_dist.options import Option
from cqga_dist.places import can_lock
from cqga_dist.text import first_few

_FLUSH_ROWS = 1000
_FLUSH_SECONDS = 2.0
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
    if plan.stamp.format == FORMAT > folder.stamp.format:
        raise InputError(
            f"{path} holds results of lines, in format {folder.stamp.format}, which has no room for a plant's plans. "
            f"Give another {Option.OUTPUT}."
        )
    for cell in folder.cells.values():
        if cell.instance in plan.instances and plan.instances[cell.instance].digest != cell.digest:
            raise InputError(
                f"{path} holds results for an instance named {cell.instance!r} with other times, due dates or "
                f"constraints. Rename the instance, or give another {Option.OUTPUT}."
            )
    return folder


class Writer:
    """Gathers rows and writes them in parts, soon after they arrive."""

    def __init__(self, folder: Folder, pulse: Pulse) -> None:
        self.folder = folder
        self.pulse = pulse
        self._rows: list[dict[str, Any]] = []
        self._flushed = -_FLUSH_SECONDS

    def add(self, row: dict[str, Any]) -> None:
        self._rows.append(row)

    def flush_if_due(self) -> list[str]:
        due = len(self._rows) >= _FLUSH_ROWS or time.monotonic() - self._flushed >= _FLUSH_SECONDS
        return self.flush() if due else []

    def flush(self) -> list[str]:
        """Returns the runs that are now on disk."""
        rows = self._rows
        if rows:
            write_part(self.folder.path, rows, self.folder.stamp)
            self._rows = []
            self._flushed = time.monotonic()
        return [row["run_id"] for row in rows]

    def set_aside(self, path: Path, reason: str) -> None:
        shelf = self.folder.path / "_set_aside"
        names = itertools.chain([path.name], (f"{path.name}.{copy}" for copy in itertools.count(1)))
        target = next(shelf / name for name in names if not os.path.lexists(shelf / name))
        try:
            shelf.mkdir(exist_ok=True)
            path.rename(target)
        except OSError as error:
            raise CqgaError(f"cannot set aside {path}, though {reason}: {error.strerror}") from error
        log.warning("Set %s aside as %s: %s. Runs that are now missing will be redone.", path.name, target, reason)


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
def writing(path: Path, plan: Plan) -> Iterator[Writer]:
    """Lock the folder and enter the plan in it."""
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
        plan.keep_ids_of(folder.cells.values())
        for _, cell in plan.entries:
            if cell.replications >= folder.cells.get(cell.key(), cell).replications:
                folder.cells[cell.key()] = cell
        folder.save()
        # With this empty part, pandas finds the columns before the first run ends.
        write_part(path, [], folder.stamp)
        with beating(path) as pulse:
            yield Writer(folder, pulse)
