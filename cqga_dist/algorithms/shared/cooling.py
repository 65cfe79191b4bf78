"""`Cycles`: one order that is cooled again and again, each time from the best so far and for longer."""

import math
from typing import Generic, Protocol, TypeVar

import numpy as np

# A cooling ends in a quench, which settles the differences that are small beside its temperature.
_QUENCH_SHARE = 0.15
_QUENCH_HALVINGS = 10


def cooled_to(hottest: float, halvings: float, cooled: float) -> float:
    """`cooled` runs from 0 to 1."""
    steady = min(1.0, cooled / (1 - _QUENCH_SHARE))
    quenched = max(0.0, 1 - (1 - cooled) / _QUENCH_SHARE)
    return halved(hottest, steady * halvings + quenched * _QUENCH_HALVINGS)


def halved(amount: float, halvings: float) -> float:
    """Straight lines join the halvings, as maths libraries differ in the last bit."""
    whole, rest = divmod(halvings, 1)
    return math.ldexp(amount * (1 - rest / 2), -int(whole))


class Walk(Protocol):
    @property
    def evaluations(self) -> int: ...

    @property
    def current(self) -> np.ndarray: ...

    @property
    def best(self) -> np.ndarray:
        """Of all that it has met, or been sent to."""

    def go_to(self, order: np.ndarray) -> None: ...

    def step(self, cooled: float) -> None: ...


AnyWalk = TypeVar("AnyWalk", bound=Walk)


class Cycles(Generic[AnyWalk]):
    """The cycle in hand has `length` steps, of which `done` are made."""

    def __init__(self, walk: AnyWalk, steps: float, growth: float) -> None:
        self._walk = walk
        self._growth = growth
        self._length = max(2.0, steps)
        self.done = 0
        self._begin()

    @property
    def length(self) -> int:
        return int(self._length)

    @property
    def evaluations(self) -> int:
        return self._walk.evaluations

    @property
    def current(self) -> np.ndarray:
        return self._walk.current

    @property
    def best(self) -> np.ndarray:
        return self._walk.best

    @best.setter
    def best(self, order: np.ndarray) -> None:
        current = self.current.copy()
        self.go_to(order)
        self.go_to(current)

    def go_to(self, order: np.ndarray) -> None:
        self._walk.go_to(order)

    def step(self) -> None:
        if self.done == self.length:
            self._length = self._length * self._growth
            self.done = 0
            self._begin()
        self.done += 1
        self._walk.step(self.done / self.length)

    def _begin(self) -> None:
        self.go_to(self.best)
