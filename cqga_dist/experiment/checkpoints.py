"""Snapshots of runs in progress, one file each.

They are pickles, and loading a pickle can run any code. So each is signed with a key that only its user has. A file's
owner would prove nothing, since a downloaded folder belongs to whoever downloaded it.
"""

import contextlib
import hmac
import json
import logging
import os
import secrets
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path

import platformdirs

from cqga_dist.errors import CqgaError
from cqga_dist.files import atomic_write
from cqga_dist.islands.spec import Snapshot
from cqga_dist.places import private_temporary_folder, writable
from cqga_dist.version import code_version

_KEY_BYTES = 32
_LONGEST_HEADER = 100_000
log = logging.getLogger(__name__)


def _key_folders() -> Iterator[str | Path | None]:
    yield platformdirs.user_state_dir("cqga-dist")
    yield private_temporary_folder()


@cache
def _key() -> bytes:
    """Made on first use. Where it cannot be kept, it lasts as long as this process."""
    new = secrets.token_bytes(_KEY_BYTES)
    for folder in writable(_key_folders()):
        path = folder / "checkpoint-key"
        with contextlib.suppress(OSError):
            if not path.exists() or path.stat().st_size != _KEY_BYTES:
                # Only its owner can read such a file.
                with tempfile.NamedTemporaryFile(dir=folder, delete=False) as file:
                    file.write(new)
                os.replace(file.name, path)
            return path.read_bytes()
    return new


def _header(run_id: str, parts: Sequence[bytes]) -> dict[str, object]:
    sizes = [len(part) for part in parts]
    signature = hmac.new(_key(), f"{run_id} {code_version()} {sizes}".encode(), "sha256")
    for part in parts:
        signature.update(part)
    return {"code": code_version(), "sizes": sizes, "signature": signature.hexdigest()}


class Checkpoints:
    def __init__(self, results: Path) -> None:
        self._folder = results / "_checkpoints"
        self._present = {path.stem for path in self._folder.glob("*.ckpt")}

    def save(self, snapshot: Snapshot) -> None:
        try:
            self._folder.mkdir(exist_ok=True)
        except OSError as error:
            raise CqgaError(f"cannot write {self._folder}: {error.strerror}") from error
        with atomic_write(self._folder / f"{snapshot.run_id}.ckpt") as file:
            file.writelines([json.dumps(_header(snapshot.run_id, snapshot.parts)).encode() + b"\n", *snapshot.parts])
        self._present.add(snapshot.run_id)

    def load(self, run_id: str) -> Snapshot | None:
        if run_id not in self._present:
            return None
        path = self._folder / f"{run_id}.ckpt"
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError, RecursionError), path.open("rb") as file:
            header = json.loads(file.readline(_LONGEST_HEADER))
            parts = [file.read(min(size, path.stat().st_size)) for size in header["sizes"]]
            if hmac.compare_digest(json.dumps(header), json.dumps(_header(run_id, parts))):
                return Snapshot(run_id, parts)
        log.warning("%s is damaged, or from another user or version; its run starts again from its seed.", path)
        return None

    def remove(self, run_ids: Iterable[str]) -> None:
        if not self._present:
            return
        for run_id in self._present.intersection(run_ids):
            (self._folder / f"{run_id}.ckpt").unlink(missing_ok=True)
            self._present.remove(run_id)
        if not self._present:
            with contextlib.suppress(OSError):
                self._folder.rmdir()
