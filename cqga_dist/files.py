"""Writes that either happen whole or not at all."""

import contextlib
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from cqga_dist.errors import CqgaError

PARTIAL_FILES = ".*.partial"


@contextlib.contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """Open a hidden file that takes the place of `path` once it is complete and on disk.

    A symbolic link is replaced too, as one in a results folder from elsewhere could lead to any file.
    """
    with _naming_errors(path), _replacing(path) as file:
        yield file


@contextlib.contextmanager
def named_output(path: Path) -> Iterator[BinaryIO]:
    """The same for a file that the user has named. A link stays one, and its target keeps its permissions."""
    target = Path(os.path.realpath(path))
    with _naming_errors(path):
        # A device or a pipe must not be replaced.
        if target.exists() and not target.is_file():
            with target.open("wb") as file:
                yield file
            return
        with _replacing(target) as file:
            with contextlib.suppress(OSError):
                shutil.copymode(target, file.name)
            yield file


@contextlib.contextmanager
def _naming_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CqgaError(f"cannot write {path}: {error.strerror or error}") from error


@contextlib.contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    # Parquet readers skip a name that starts with a dot.
    partial = path.with_name(f".{path.name[:100]}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def write_text(path: Path, text: str) -> None:
    with atomic_write(path) as file:
        file.write(text.encode())
