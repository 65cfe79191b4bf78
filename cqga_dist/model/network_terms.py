"""The terms that make a plant a *network*: steps that hold more than a machine, or wait for more than the one before.

People and tools are *resources*. They are numbered like machines, behind the last of those.
"""

from typing import NamedTuple

import numpy as np

NO_NEEDS = 0


class Need(NamedTuple):
    """So many of these resources."""

    amount: int
    resources: tuple[int, ...]


class Needs(NamedTuple):
    """Each mode has one of the `kinds` for its work, and one for its set-up. The first kind is to need nothing.

    No resource meets two needs at once.
    """

    kinds: tuple[tuple[Need, ...], ...]
    of_work: np.ndarray
    of_setups: np.ndarray

    @classmethod
    def from_lists(cls, kinds: list, of_work: list[int], of_setups: list[int]) -> "Needs":
        as_tuples = tuple(tuple(Need(amount, tuple(resources)) for amount, resources in kind) for kind in kinds)
        return cls(as_tuples, np.array(of_work, np.int64), np.array(of_setups, np.int64))

    def of_modes(self, modes: np.ndarray) -> "Needs":
        return self._replace(of_work=self.of_work[modes], of_setups=self.of_setups[modes])


class Overlaps(NamedTuple):
    """By mode, in ticks of work, or NEVER where steps do not overlap.

    The next step may start after `first_parts` of this one. `last_parts` of this one follow the end of the step before.
    """

    first_parts: np.ndarray
    last_parts: np.ndarray

    def of_modes(self, modes: np.ndarray) -> "Overlaps":
        return Overlaps(self.first_parts[modes], self.last_parts[modes])


class Batching(NamedTuple):
    """By machine, the `capacities` of a load, or 0 for one job at a time. `sizes` go by operation, `families` by job.

    Sizes and capacities are whole numbers, of which `scale` make one of the input's.
    """

    capacities: np.ndarray
    sizes: np.ndarray
    families: np.ndarray
    scale: int = 1


class UnderWay(NamedTuple):
    """Operations that are on their machines already. Each goes on there at its start, without a set-up."""

    operations: np.ndarray
    machines: np.ndarray
    starts: np.ndarray
