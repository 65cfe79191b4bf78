"""Snapshots of runs in progress, one file each."""

import contextlib
import json
import logging
import zlib
from collections.abc import Iterable
from pathlib import Path

from cqga_dist.errors import CqgaError
from cqga_dist.files import atomic_write
from cqga_dist.islands.spec import Snapshot
from cqga_dist.version import code_version

log = logging.getLogger(__name__)


class Checkpoints:
    def __init__(self, results: Path) -> None:
        self._folder = results / "_checkpoints"
        self._present = {path.stem for path in self._folder.glob("*.ckpt")}

    def save(self, snapshot: Snapshot) -> None:
        try:
            self._folder.mkdir(exist_ok=True)
        except OSError as error:
            raise CqgaError(f"cannot write {self._folder}: {error.strerror}") from error
        header = {"code": code_version(), "parts": [(len(part), zlib.crc32(part)) for part in snapshot.parts]}
        with atomic_write(self._folder / f"{snapshot.run_id}.ckpt") as file:
            file.writelines([json.dumps(header).encode() + b"\n", *snapshot.parts])
        self._present.add(snapshot.run_id)

    def load(self, run_id: str) -> Snapshot | None:
        if run_id not in self._present:
            return None
        path = self._folder / f"{run_id}.ckpt"
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError), path.open("rb") as file:
            header = json.loads(file.readline())
            parts = [file.read(length) for length, _ in header["parts"]]
            if header == {"code": code_version(), "parts": [[len(part), zlib.crc32(part)] for part in parts]}:
                return Snapshot(run_id, parts)
        log.warning("%s is damaged or from another version; its run starts again from its seed.", path)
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
