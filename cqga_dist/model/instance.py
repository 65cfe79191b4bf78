"""A shop: its jobs, its machines and their times."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.remarks import Doubt
from cqga_dist.model.terms import NO_DETAILS, NO_TERMS, Details, Terms

MAX_JOBS = 5_000
MAX_MACHINES = 500
# Up to here float64, which the results use, holds every whole number.
MAX_TOTAL_TICKS = 2**53


def check_size(jobs: int, machines: int) -> None:
    if jobs > MAX_JOBS or machines > MAX_MACHINES:
        raise InputError(
            f"{jobs:,} jobs × {machines:,} machines is past the size limit of "
            f"{MAX_JOBS:,} jobs and {MAX_MACHINES} machines"
        )
    if jobs < 1 or machines < 1:
        raise InputError("an instance needs at least one job and one machine")


@dataclass(frozen=True, eq=False)
class Instance:
    """A shop: a line or a plant. `read_instance` makes one from a file, a name or a table.

    Attributes:
        name: What results and charts call it.
        ticks: `ticks[j, k]` is job j's time on machine k, as a whole number. In a plant it is the time of all the
            job's steps that can use that machine, or 0.
        ticks_per_unit: How many ticks make one of the input's units.
        job_names: One for each job; by default J1, J2, ….
        machine_names: One for each machine; by default M1, M2, ….
        unit: The input's unit, such as "min", if it is known.
        notes: What a reader assumed or left out.
        doubts: Those of the notes where the evidence was mixed, so that the file may mean another shop. Each is a
            `Doubt`: a sentence that names the option that settles it, with a code, a place and remedies.
        terms, details: Constraints, due dates and the like. What they hold is internal: `read_instance` sets them.

    Raises:
        InputError: The times are no table of whole numbers from 0 up, or are past the size limits.
    """

    name: str
    ticks: np.ndarray = field(repr=False)
    ticks_per_unit: int = 1
    job_names: tuple[str, ...] = field(default=(), repr=False)
    machine_names: tuple[str, ...] = field(default=(), repr=False)
    unit: str = ""
    notes: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    terms: Terms = field(default=NO_TERMS, repr=False, kw_only=True)
    details: Details = field(default=NO_DETAILS, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        ticks = np.asarray(self.ticks)
        if ticks.ndim != 2 or ticks.dtype.kind not in "iu":
            raise InputError("ticks must be a jobs × machines table of whole numbers; use read_instance")
        check_size(*ticks.shape)
        if ticks.min() < 0:
            raise InputError("a processing time is negative")
        if ticks.sum(dtype=np.float64) >= MAX_TOTAL_TICKS:
            raise InputError("the times add up to more than 2^53: use a coarser unit")
        ticks = np.array(ticks, dtype=np.int64, order="C")
        ticks.flags.writeable = False
        object.__setattr__(self, "ticks", ticks)
        doubts = tuple(doubt if isinstance(doubt, Doubt) else Doubt(doubt) for doubt in self.doubts)
        object.__setattr__(self, "doubts", doubts)
        for attribute, prefix, count in ("job_names", "J", self.jobs), ("machine_names", "M", self.machines):
            names = tuple(getattr(self, attribute)) or tuple(f"{prefix}{i + 1}" for i in range(count))
            if len(names) != count:
                raise InputError(f"{attribute} has {len(names)} entries, not {count}")
            object.__setattr__(self, attribute, names)
        if len(self.details.products) not in (0, self.jobs):
            # `dataclasses.replace` has given it other jobs than were read.
            object.__setattr__(self, "details", NO_DETAILS)
        if any(len(array) != self.jobs for array in self.terms.by_job()):
            raise InputError("its constraints are for another number of jobs")
        if (routes := self.terms.routes) and not (
            routes.machines.max() < self.machines and np.array_equal(routes.by_machine(self.machines), ticks)
        ):
            raise InputError("a plant's times come from its routes, so `ticks` cannot be replaced. Build it anew")

    @property
    def has_due_dates(self) -> bool:
        """Whether it has some that an objective can use."""
        return bool(self.details.due and self.details.due.amounts)

    @property
    def unused(self) -> tuple[str, ...]:
        """A sentence for each constraint that was recognised in its file, and was not asked for."""
        return self.details.unused

    @property
    def jobs(self) -> int:
        """The number of jobs."""
        return self.ticks.shape[0]

    @property
    def machines(self) -> int:
        """The number of machines. Each parallel copy counts."""
        return self.ticks.shape[1]

    @property
    def times(self) -> np.ndarray:
        """The jobs × machines times in the input's units."""
        return self.ticks / self.ticks_per_unit

    @cached_property
    def digest(self) -> str:
        """A hash of the times and the terms in use: seeds follow an instance's content, not its name."""
        header = f"{self.jobs} {self.machines} {self.ticks_per_unit} ".encode()
        terms = b"" if self.terms.empty else self.terms.as_json().encode()
        return hashlib.sha256(header + self.ticks.astype("<i8").tobytes() + terms).hexdigest()[:16]

    def in_units(self, ticks: int) -> float:
        """A number of ticks in the input's units."""
        return int(ticks) / self.ticks_per_unit


def identical_jobs(by_job: Sequence[np.ndarray]) -> list[list[int]]:
    """The groups of jobs that are alike in every one of these arrays."""
    groups: dict[bytes, list[int]] = {}
    for job, row in enumerate(np.column_stack(by_job)):
        groups.setdefault(row.tobytes(), []).append(job)
    return list(groups.values())
