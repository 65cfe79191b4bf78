"""The three kinds of solution that a black box can have: orders, vectors, and anything that it validates itself."""

import hashlib
import io
import pickle
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from cqga_dist.algorithms.shared.interface import JOB, Member
from cqga_dist.model.variant import Form

# Two random coordinates lie a third apart. Distances are scaled by this, so that those of random solutions are 1.
DISTANCE_SCALE = 3


class Encoding(ABC):
    """A solution's *key* is its bytes, which are equal for equal solutions."""

    form: Form
    size: int

    @abstractmethod
    def argument(self, solution: Any) -> Any:
        """What a cost function is given."""

    def arguments(self, solutions: Any) -> Any:
        """What `costs` is given."""
        return self.argument(solutions)

    @abstractmethod
    def key(self, solution: Any) -> bytes: ...

    @abstractmethod
    def decoded(self, key: bytes) -> Any: ...

    @abstractmethod
    def fault(self, solution: Any) -> str | None:
        """Why it is no solution, in words that go on from its name."""

    @abstractmethod
    def coordinates(self, solution: Any) -> np.ndarray: ...

    def member(self, key: bytes, value: float, objectives: tuple[float, ...]) -> Member:
        return Member(value, b"", solution=key, objectives=objectives)

    def stored(self, member: Member) -> Any:
        """In Python's plain types."""
        return plain(self.decoded(key_of(member)))


def key_of(member: Member) -> bytes:
    return member.solution or member.sequence


def plain(solution: Any) -> Any:
    if isinstance(solution, np.ndarray | np.generic):
        return solution.tolist()
    if isinstance(solution, Mapping):
        return {name: plain(value) for name, value in solution.items()}
    if isinstance(solution, set | frozenset):
        return sorted(map(plain, solution))
    return [plain(item) for item in solution] if isinstance(solution, list | tuple) else solution


def order_fault(solution: Any, jobs: int) -> str | None:
    order = np.asarray(solution)
    if order.dtype.kind in "iu" and order.shape == (jobs,) and (np.sort(order) == np.arange(jobs)).all():
        return None
    return f"is not a permutation of 0..{jobs - 1}: {str(order.tolist())[:80]}"


def positions(order: Any) -> np.ndarray:
    """Where each job stands, or in a list of operations each operation, as a share of the length."""
    return np.argsort(order, kind="stable") / len(order)


def distance(coordinates: np.ndarray, others: np.ndarray) -> float:
    """The mean one. It is 0 between equal solutions, and about 1 between random ones."""
    return DISTANCE_SCALE * float(np.abs(others - coordinates).mean())


class Orders(Encoding):
    form = Form.ORDERS

    def __init__(self, jobs: int) -> None:
        self.size = jobs

    def argument(self, solution: Any) -> np.ndarray:
        return np.array(solution, np.int64)

    def key(self, solution: Any) -> bytes:
        return np.asarray(solution).astype(JOB).tobytes()

    def decoded(self, key: bytes) -> list[int]:
        return np.frombuffer(key, JOB).tolist()

    def fault(self, solution: Any) -> str | None:
        return order_fault(solution, self.size)

    def coordinates(self, solution: Any) -> np.ndarray:
        return positions(solution)

    def member(self, key: bytes, value: float, objectives: tuple[float, ...]) -> Member:
        return Member(value, key, objectives=objectives)


class Vectors(Encoding):
    """They hold whole numbers if both bounds do."""

    form = Form.VECTORS

    def __init__(self, bounds: Sequence[Any]) -> None:
        low, high = map(np.asarray, bounds)
        self._type = np.int64 if low.dtype.kind in "iub" and high.dtype.kind in "iub" else np.float64
        self.low = low.astype(self._type)
        self.high = high.astype(self._type)
        if low.ndim != 1 or low.shape != high.shape or not len(low):
            raise ValueError("they must be two lists of equal length: the lowest values, and the highest")
        if not (np.isfinite(self.high - self.low) & (self.low <= self.high)).all():
            raise ValueError("they must be finite, and no lowest value may be above its highest")
        self.size = len(low)

    def argument(self, solution: Any) -> np.ndarray:
        vector = np.array(solution, self._type)
        if self._type is np.int64 and (vector != solution).any():
            raise ValueError(
                "the problem's bounds are whole numbers, so its vectors are too. For reals, write its bounds as 5.0"
            )
        return vector

    def key(self, solution: Any) -> bytes:
        return np.asarray(solution, self._type).tobytes()

    def decoded(self, key: bytes) -> np.ndarray:
        return np.frombuffer(key, self._type).copy()

    def fault(self, solution: Any) -> str | None:
        vector = np.asarray(solution)
        shown = str(vector.tolist())[:80]
        if vector.dtype.kind not in "iufb" or vector.shape != self.low.shape:
            return f"is not a vector of {self.size} numbers: {shown}"
        if not ((self.low <= vector) & (vector <= self.high)).all():
            return f"is outside the problem's bounds: {shown}"
        return None if (vector == vector.astype(self._type)).all() else f"is not of whole numbers: {shown}"

    def coordinates(self, solution: Any) -> np.ndarray:
        return (np.asarray(solution) - self.low) / np.maximum(self.high - self.low, 1e-300)


class Anything(Encoding):
    """Only an island has the problem's `validate`."""

    form = Form.ANYTHING
    size = 1

    def __init__(self, validate: Callable[[Any], Any] | None = None) -> None:
        self._validate = validate

    def argument(self, solution: Any) -> Any:
        return solution

    def arguments(self, solutions: Any) -> list[Any]:
        return list(solutions)

    def key(self, solution: Any) -> bytes:
        pickler = pickle.Pickler(file := io.BytesIO(), 5)
        # Without its memo, a pickle does not depend on which of a solution's parts are one object.
        pickler.fast = True
        pickler.dump(solution)
        return file.getvalue()

    def decoded(self, key: bytes) -> Any:
        return pickle.loads(key)

    def fault(self, solution: Any) -> str | None:
        import pyarrow as pa

        from cqga_dist.users_code import described

        assert self._validate
        try:
            verdict = self._validate(solution)
        except Exception as error:
            return f"fails the problem's validate, with {described(error)}: {str(solution)[:300]}"
        if verdict is not None and not verdict:
            return f"fails the problem's validate: {str(solution)[:300]}"
        try:
            pa.array([plain(solution)])
        except (pa.ArrowException, TypeError, OverflowError) as error:
            return f"cannot be stored by Arrow ({error}). Use numbers, texts, lists of one type, and dicts of those"
        return None

    def coordinates(self, solution: Any) -> np.ndarray:
        """Nothing is known of how alike two solutions are, so all that differ are as far apart as random ones."""
        return np.frombuffer(hashlib.sha512(self.key(solution)).digest(), np.uint8) / 255
