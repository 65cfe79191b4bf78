"""`Cargo`: the users' classes that a sweep's workers will need."""

from collections.abc import Iterable
from pathlib import Path

from cqga_dist.algorithms import users
from cqga_dist.engines.setups import Setup
from cqga_dist.problems.fingerprints import users_modules
from cqga_dist.problems.users_case import UsersCase


class Cargo:
    def __init__(self, setups: Iterable[Setup] = ()) -> None:
        self.classes: dict[str, type] = {}
        self._cases: set[UsersCase] = set()
        for setup in setups:
            self.classes |= {found.name: found.factory for found, _ in setup.searches if not found.built_in}
            if isinstance(setup.case, UsersCase):
                self._cases.add(setup.case)
        self.classes |= {case.users_class.name: case.find_class() for case in self._cases}

    def require_sendable(self) -> None:
        for name, found in self.classes.items():
            users.require_sendable(name, found)
        for case in self._cases:
            case.require_sendable()

    def samples(self) -> dict[str, bytes | None]:
        """What a node must be able to load: each class, by its name unless it is packed, and one instance."""
        samples = {name: users.packed(name, found) for name, found in self.classes.items()}
        for case in list(self._cases)[:1]:
            if case.source.file and isinstance(case.source.pickled, bytes):
                samples[f"what {case.users_class.name}.read returns"] = case.source.pickled
        return samples

    def paths(self) -> list[str]:
        """The user's own modules and packages. They travel with the job, so that nodes need only this package."""
        paths = set()
        for module in (module for found in self.classes.values() for module in users_modules(found)):
            if module.__name__ != "__main__" and module.__file__:
                file = Path(module.__file__)
                depth = module.__name__.count(".") + (file.name == "__init__.py")
                paths.add(str(file.parents[depth - 1] if depth else file))
        return sorted(paths)
