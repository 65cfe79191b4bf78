"""`Source`: an instance of a user's problem. It is a shop, a file that the problem reads itself, or nothing."""

import hashlib
import os
import pickle
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from cqga_dist.errors import InputError, unknown
from cqga_dist.model.instance import Instance
from cqga_dist.options import Option
from cqga_dist.users_code import described

NO_INSTANCE = "none"


@dataclass(frozen=True, eq=False)
class Source:
    """`instance` is what the problem's constructor gets. Nodes share no disk, so they are sent that, and not `file`."""

    name: str
    digest: str
    instance: Any = field(repr=False)
    file: Path | None = None

    @property
    def is_a_shop(self) -> bool:
        return isinstance(self.instance, Instance) and not self.file

    @cached_property
    def pickled(self) -> bytes | Exception:
        import cloudpickle

        try:
            return cloudpickle.dumps(self.instance)
        except Exception as error:
            return error

    def fresh_instance(self) -> Any:
        """A copy where one can be made, so that what one island does to it is the same on every engine."""
        return pickle.loads(self.pickled) if isinstance(self.pickled, bytes) else self.instance

    def __getstate__(self) -> dict[str, Any]:
        # Only an island unpickles the instance, and so imports the modules that it needs.
        return vars(self) | {"instance": None, "pickled": self.pickled}


def no_source() -> Source:
    return Source(NO_INSTANCE, "", None)


def source_of_shop(shop: Instance) -> Source:
    return Source(shop.name, shop.digest, shop)


def digest_of(file: Path) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()[:16]


def source_of_file(problem: Any, problem_name: str, file: Path, name: str | None = None) -> Source:
    try:
        digest = digest_of(file)
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from error
    try:
        instance = problem.read(file)
    except (Exception, SystemExit) as error:
        is_static = " It must be a static method." if isinstance(error, TypeError) and "argument" in str(error) else ""
        raise InputError(f"{problem_name}.read failed on {file}, with {described(error)}.{is_static}") from error
    return Source(name or os.fsencode(file.stem).decode(errors="replace"), digest, instance, file)


def sources_of_files(problem: Any, problem_name: str, given: object) -> list[Source]:
    """Each file of a folder is an instance."""
    if isinstance(given, str) and not os.path.exists(given):
        given = [part.strip() for part in given.split(",") if part.strip()]
    sources: dict[str, Source] = {}
    for path in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"{problem_name} reads its own files, so an instance must be a path")
        for file in _files_at(Path(os.path.expanduser(path))):
            source = source_of_file(problem, problem_name, file)
            if sources.setdefault(source.name, source).digest != source.digest:
                raise InputError(f"two different instances are named {source.name!r}; rename one")
    if not sources:
        raise InputError(f"{problem_name} reads its own files, and {Option.INSTANCES} names none")
    return list(sources.values())


def _files_at(path: Path) -> list[Path]:
    if path.is_dir():
        return sorted(entry for entry in path.iterdir() if entry.is_file() and not entry.name.startswith((".", "_")))
    if not path.exists():
        raise unknown("file", str(path), map(str, path.parent.glob("*.*")))
    return [path]
