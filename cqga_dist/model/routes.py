"""`Routes`: each job's steps, and the machines that each step can use."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cqga_dist.errors import InputError

MAX_OPERATIONS = 100_000
MAX_MODES = 1_000_000
MAX_STEPS = 1_000


class Routes(NamedTuple):
    """An *operation* is one step of one job. A *mode* is one machine that it can use, with its time and set-up there.

    Job j has the operations from `first_operations[j]` up to the next job's, and `first_modes` does so for modes.
    An operation's modes go by rising machine. Only modes that differ in their needs can share one.
    """

    first_operations: np.ndarray
    first_modes: np.ndarray
    machines: np.ndarray
    times: np.ndarray
    setups: np.ndarray

    @classmethod
    def of_line(cls, ticks: np.ndarray) -> "Routes":
        """For a line that is to be planned as a plant, and so has a plant's size limit."""
        check_operations(ticks.size, ticks.size, ticks.shape[1])
        return cls.of_any_line(ticks)

    @classmethod
    def of_any_line(cls, ticks: np.ndarray) -> "Routes":
        jobs, machines = ticks.shape
        firsts = np.arange(jobs + 1) * machines, np.arange(ticks.size + 1)
        return cls(*firsts, np.tile(np.arange(machines), jobs), ticks.ravel(), np.zeros(ticks.size, np.int64))

    @property
    def steps(self) -> np.ndarray:
        """How many each job has."""
        return np.diff(self.first_operations)

    @property
    def job_of_operation(self) -> np.ndarray:
        return owners(self.first_operations)

    @property
    def step_of_operation(self) -> np.ndarray:
        return np.arange(self.first_operations[-1]) - self.first_operations[self.job_of_operation]

    @property
    def operation_of_mode(self) -> np.ndarray:
        return owners(self.first_modes)

    @property
    def job_of_mode(self) -> np.ndarray:
        return self.job_of_operation[self.operation_of_mode]

    def operations_of(self, job: int) -> range:
        return range(self.first_operations[job], self.first_operations[job + 1])

    def modes_of(self, operation: int) -> range:
        return range(self.first_modes[operation], self.first_modes[operation + 1])

    def by_machine(self, machines: int) -> np.ndarray:
        """[job, machine]: the time of all the job's steps that can use that machine."""
        ticks = np.zeros((len(self.steps), machines), np.int64)
        np.add.at(ticks, (self.job_of_mode, self.machines), self.times)
        return ticks

    def with_modes(self, modes: np.ndarray) -> "Routes":
        """With these modes, in rising order and perhaps repeated. An operation that is left without one goes."""
        counts = np.bincount(self.operation_of_mode[modes], minlength=len(self.first_modes) - 1)
        steps = np.bincount(self.job_of_operation[counts > 0], minlength=len(self.steps))
        check_operations(steps.sum(), len(modes), steps.max())
        return Routes(firsts(steps), firsts(counts[counts > 0]), *(column[modes] for column in self[2:]))


def firsts(counts: Sequence[int] | np.ndarray) -> np.ndarray:
    """Where each of several runs begins, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def owners(first_items: np.ndarray) -> np.ndarray:
    """The run that each item belongs to."""
    return np.repeat(np.arange(len(first_items) - 1), np.diff(first_items))


def check_operations(operations: int, modes: int, steps: int) -> None:
    for count, limit, what in (
        (operations, MAX_OPERATIONS, "operations"),
        (modes, MAX_MODES, "pairs of an operation and a machine that it can use"),
        (steps, MAX_STEPS, "steps in one job"),
    ):
        if count > limit:
            raise InputError(f"it has {count:,} {what}, which is past a plant's size limit of {limit:,}")
