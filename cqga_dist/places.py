"""Folders for what the package keeps between runs, and what their file systems can do."""

import contextlib
import os
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path


def writable(folders: Iterable[str | Path | None]) -> Iterator[Path]:
    """Those of the folders that can be made and written to."""
    for folder in folders:
        if folder:
            try:
                Path(folder).mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
            except OSError:
                continue
            yield Path(folder)


def private_temporary_folder() -> Path | None:
    """For a user without a writable home. None if somebody else could have put files there."""
    user = os.getuid() if hasattr(os, "getuid") else None
    with contextlib.suppress(OSError):
        folder = Path(tempfile.gettempdir(), f"cqga-dist-{user}")
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
        # Windows has a temporary folder for each user.
        if user is None or (found.st_uid == user and not found.st_mode & 0o077):
            return folder
    return None


def can_lock(folder: Path) -> bool:
    """Lustre and NFS are often mounted without `flock`."""
    try:
        import fcntl
    except ImportError:
        return True
    try:
        with tempfile.TemporaryFile(dir=folder, prefix=".") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True
