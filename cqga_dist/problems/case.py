"""`Case`: one problem on one instance, as the runner knows it. Shops and users' problems are its implementations."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

from cqga_dist.algorithms.shared.interface import Member
from cqga_dist.algorithms.shared.parameters import Value
from cqga_dist.model.instance import Instance
from cqga_dist.model.variant import BLACK_BOX_FORMS, Form, Variant
from cqga_dist.problems.referee import Referee

Row = dict[str, Any]


class UsersClass(NamedTuple):
    """A class that workers import by its name, unless it is `packed`."""

    name: str
    packed: bytes | None


class Case(ABC):
    """It travels to every island, which makes the problem from it.

    `name` and `digest` are the instance's. Seeds follow the digest. `size` counts a solution's jobs or components.
    """

    name: str
    digest: str
    size: int
    variant: Variant
    form: Form
    shop: Instance | None
    # Only a user's problem has a class. A shop with uncertain times has parameters too, and is noisy.
    users_class: UsersClass | None = None
    params: dict[str, Value] | None = None
    is_noisy = False

    @property
    def is_black_box(self) -> bool:
        """Whether every evaluation passes its referee, which can then end a search at any moment."""
        return self.form in BLACK_BOX_FORMS

    @property
    def label(self) -> str:
        return self.name

    def for_algorithms(self, names: Sequence[str]) -> "Case":
        """The case as the islands of one run are to know it."""
        return self

    @abstractmethod
    def problem(self) -> Any:
        """A new object with `cost` or `costs`, and with `jobs` if its solutions are orders."""

    @abstractmethod
    def referee(self, problem: Any, noise_seed: int) -> Referee:
        """For one island. All islands of a run get the same seed."""

    @abstractmethod
    def in_units(self, value: Any) -> float:
        """A search's value as rows have it."""

    @abstractmethod
    def columns(self, best: Member, front: Sequence[Member]) -> Row:
        """What a row says of the problem and of its solution."""
