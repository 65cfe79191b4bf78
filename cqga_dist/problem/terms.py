"""What a shop has beyond its times: the `Terms` that runs obey, and the `Details` that a reader found."""

import dataclasses
import datetime
import json
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

# The due date of a job that has none.
NEVER = 2**62
MAX_CHANGEOVER_SIDE = 1_000
_ARRAYS = ("releases", "setups", "due", "weights")


class Changeovers(NamedTuple):
    """On each of `machines`, `table[groups[before], groups[after]]` passes between two jobs."""

    machines: tuple[int, ...]
    groups: np.ndarray
    table: np.ndarray


@dataclass(frozen=True, eq=False)
class Terms:
    """All times are in the shop's ticks, and go by job. With the times, these are an instance's identity.

    `setups` is [job, machine]. `weight_scale` is the weight 1. The first `kept` jobs stay in place.
    """

    releases: np.ndarray | None = None
    setups: np.ndarray | None = None
    changeovers: tuple[Changeovers, ...] = ()
    unlimited: tuple[int, ...] = ()
    kept: int = 0
    due: np.ndarray | None = None
    weights: np.ndarray | None = None
    weight_scale: int = 1

    @property
    def constrain(self) -> bool:
        """Whether they change any timetable, or which orders are allowed."""
        return self.releases is not None or self.have_setups or bool(self.unlimited or self.kept)

    @property
    def have_setups(self) -> bool:
        return self.setups is not None or bool(self.changeovers)

    @property
    def empty(self) -> bool:
        return not self.constrain and self.due is None and self.weights is None

    def limited(self, machines: int) -> list[int]:
        """The machines that hold one job at a time."""
        return [machine for machine in range(machines) if machine not in self.unlimited]

    def scaled(self, factor: int) -> "Terms":
        """In ticks that are `factor` times finer."""
        return replace(
            self,
            releases=None if self.releases is None else self.releases * factor,
            setups=None if self.setups is None else self.setups * factor,
            changeovers=tuple(own._replace(table=own.table * factor) for own in self.changeovers),
            due=None if self.due is None else np.where(self.due == NEVER, NEVER, self.due * factor),
        )

    def by_job(self) -> list[np.ndarray]:
        """Everything that tells two jobs apart."""
        arrays = [getattr(self, name) for name in _ARRAYS] + [own.groups for own in self.changeovers]
        return [array for array in arrays if array is not None]

    def as_json(self) -> str:
        """Folders store this and digests hash it, so it holds only what is set: a later field changes neither."""
        values = {field: getattr(self, field.name) for field in dataclasses.fields(self)}
        changed = {
            field.name: value
            for field, value in values.items()
            if isinstance(value, np.ndarray) or value != field.default
        }
        return json.dumps(changed, sort_keys=True, separators=(",", ":"), default=np.ndarray.tolist)

    @classmethod
    def from_json(cls, text: str) -> "Terms":
        stored: dict[str, Any] = json.loads(text)
        stored |= {name: np.array(stored[name], np.int64) for name in _ARRAYS if name in stored}
        stored["unlimited"] = tuple(stored.get("unlimited", ()))
        stored["changeovers"] = tuple(
            Changeovers(tuple(machines), np.array(groups), np.array(table, np.int64))
            for machines, groups, table in stored.get("changeovers", ())
        )
        return cls(**stored)


class Amounts(NamedTuple):
    """TourProof numbers in the input's units: `numerators` over one `denominator`."""

    numerators: np.ndarray
    denominator: int = 1


class Offer(NamedTuple):
    """Due dates or weights as they were read. What is wrong or doubtful in them counts once an objective needs them."""

    amounts: Amounts | None
    fault: str = ""
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Details:
    """`source` is for messages, `start` is the clock at time 0, and `products` are the jobs' names without their count.

    `unused` has a sentence for each constraint that was recognised and not asked for.
    """

    source: str = ""
    start: datetime.datetime | None = None
    products: tuple[str, ...] = ()
    families: tuple[str, ...] = ()
    due: Offer | None = None
    weights: Offer | None = None
    unused: tuple[str, ...] = ()


NO_TERMS, NO_DETAILS = Terms(), Details()
