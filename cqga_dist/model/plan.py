"""`Plan`: which machine does each operation of a plant, and when."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

NOBODY = -1
_COLUMNS = 4
# No job has this number, so it tells the bytes of a plan with resources from those of one without.
_WITH_RESOURCES = -1


class Holders(NamedTuple):
    """The people and tools of one operation."""

    work: tuple[int, ...] = ()
    setup: tuple[int, ...] = ()


NO_HOLDERS = Holders()


def holders_in(resources: np.ndarray | None, entries: int) -> list[Holders]:
    if resources is None:
        return [NO_HOLDERS] * entries
    return [Holders(*(tuple(filter(NOBODY.__ne__, row)) for row in rows)) for rows in resources.tolist()]


class Plan(NamedTuple):
    """An entry for each operation, with its times in ticks. A job's entries come in the order of its steps.

    Where the shop has people or tools, `resources` is [entry, 0 for the work or 1 for its set-up, place]. NOBODY fills
    the places that are left.
    """

    jobs: np.ndarray
    machines: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    resources: np.ndarray | None = None

    @classmethod
    def from_bytes(cls, packed: bytes | bytearray) -> "Plan":
        numbers = np.frombuffer(packed, np.int64)
        if not len(numbers) or numbers[0] != _WITH_RESOURCES:
            return cls(*numbers.reshape(_COLUMNS, -1))
        entries = int(numbers[1])
        table, resources = np.split(numbers[2:], [_COLUMNS * entries])
        return cls(*table.reshape(_COLUMNS, -1))._replace(resources=resources.reshape(entries, 2, -1))

    def as_bytes(self) -> bytes:
        if self.resources is None:
            return self.table.tobytes()
        head = [_WITH_RESOURCES, len(self.jobs)]
        return np.concatenate([head, self.table.ravel(), self.resources.ravel()], dtype=np.int64).tobytes()

    @property
    def table(self) -> np.ndarray:
        """Rows of the jobs, the machines, the starts and the ends."""
        return np.array(self[:_COLUMNS], np.int64)

    def taken(self, entries: np.ndarray) -> "Plan":
        resources = None if self.resources is None else self.resources[entries]
        return Plan(self.jobs[entries], self.machines[entries], self.starts[entries], self.ends[entries], resources)

    def holders(self) -> list[Holders]:
        """For each entry."""
        return holders_in(self.resources, len(self.jobs))

    def with_holders(self, holders: Sequence[Holders]) -> "Plan":
        width = max((len(row) for rows in holders for row in rows), default=0) or 1
        padded = [[[*row, *[NOBODY] * (width - len(row))] for row in rows] for rows in holders]
        return self._replace(resources=np.array(padded, np.int64).reshape(len(holders), 2, width))

    def in_time_order(self) -> "Plan":
        """Each machine's entries are then in its order too. Operations of no time that tie keep their turns."""
        return self.taken(np.lexsort((self.ends, self.starts)))

    @property
    def by_operation(self) -> np.ndarray:
        """The entry of each operation, job by job."""
        return np.argsort(self.jobs, kind="stable")

    @property
    def steps(self) -> np.ndarray:
        entries = self.by_operation
        steps = np.zeros(len(self.jobs), np.int64)
        steps[entries] = np.arange(len(entries)) - np.searchsorted(self.jobs[entries], self.jobs[entries])
        return steps

    @property
    def sequence(self) -> list[int]:
        """The jobs by their first entries."""
        return list(dict.fromkeys(self.jobs.tolist()))

    @property
    def completions(self) -> np.ndarray:
        """Each job's end."""
        ends = np.zeros(self.jobs.max() + 1, np.int64)
        np.maximum.at(ends, self.jobs, self.ends)
        return ends
