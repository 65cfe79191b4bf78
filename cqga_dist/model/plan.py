"""`Plan`: which machine does each operation of a plant, and when."""

from typing import NamedTuple

import numpy as np


class Plan(NamedTuple):
    """An entry for each operation, with its times in ticks. A job's entries come in the order of its steps."""

    jobs: np.ndarray
    machines: np.ndarray
    starts: np.ndarray
    ends: np.ndarray

    @classmethod
    def from_bytes(cls, packed: bytes) -> "Plan":
        return cls(*np.frombuffer(packed, np.int64).reshape(len(cls._fields), -1))

    def as_bytes(self) -> bytes:
        return np.array(self, np.int64).tobytes()

    def taken(self, entries: np.ndarray) -> "Plan":
        return Plan(*(column[entries] for column in self))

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
