"""What a shop has beyond its times: the `Terms` that runs obey, and the `Details` that a reader found."""

import dataclasses
import datetime
import json
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cqga_dist.model.network_terms import Batching, Needs, Overlaps, UnderWay
from cqga_dist.model.plan import Plan
from cqga_dist.model.remarks import Doubt
from cqga_dist.model.resumption import Resumption
from cqga_dist.model.routes import Routes
from cqga_dist.model.variation import Variation
from cqga_dist.options import Option

# The due date of a job that has none.
NEVER = 2**62
MAX_CHANGEOVER_SIDE = 1_000
_ARRAYS = ("releases", "setups", "due", "weights", "waits", "links", "least_waits", "earliest_ends")
# These terms score a timetable. All others constrain it.
SCORING = frozenset({"due", "weights", "weight_scale", "variation"})


class Changeovers(NamedTuple):
    """On each of `machines`, `table[groups[before], groups[after]]` passes between two jobs."""

    machines: tuple[int, ...]
    groups: np.ndarray
    table: np.ndarray


class Shifts(NamedTuple):
    """In every `week`, counted from time 0, each of `machines` is open in `windows`: rows of opening and closing."""

    machines: tuple[int, ...]
    week: int
    windows: np.ndarray


class Downtime(NamedTuple):
    """Each of `machines` is closed in `periods`: rows of start and end."""

    machines: tuple[int, ...]
    periods: np.ndarray


def _term(default: Any, label: str, *, by_job: bool, in_ticks: bool) -> Any:
    """A field of `Terms`. Messages call it `label`. It may have a value for each job, and be a time."""
    return dataclasses.field(default=default, metadata={"label": label, "by_job": by_job, "in_ticks": in_ticks})


@dataclass(frozen=True, eq=False)
class Terms:
    """All times are in the shop's ticks, and go by job. With the times, these are an instance's identity.

    `setups` is [job, machine]. `weight_scale` is the weight 1. The first `kept` jobs stay in place.
    `waits` is [job, step]: the longest wait after that step, or NEVER for the rule's. A line has no `routes`.
    `links` has rows of two operations, of which the first ends before the second starts. `least_waits` go by operation.
    These and the terms behind them need `routes`. With `one_order`, those routes are still a line's.
    A new term is refused everywhere until a form lists it in `variant.MODELLED`.
    """

    releases: np.ndarray | None = _term(None, "releases", by_job=True, in_ticks=True)
    setups: np.ndarray | None = _term(None, "set-ups", by_job=True, in_ticks=True)
    changeovers: tuple[Changeovers, ...] = _term((), "changeovers", by_job=True, in_ticks=True)
    unlimited: tuple[int, ...] = _term((), "unlimited stages", by_job=False, in_ticks=False)
    kept: int = _term(0, f"jobs kept in place ({Option.KEEP})", by_job=False, in_ticks=False)
    due: np.ndarray | None = _term(None, "due dates", by_job=True, in_ticks=True)
    weights: np.ndarray | None = _term(None, "weights", by_job=True, in_ticks=False)
    weight_scale: int = _term(1, "weights", by_job=False, in_ticks=False)
    routes: Routes | None = _term(None, "parallel machines or routes", by_job=False, in_ticks=True)
    overtaking: bool = _term(False, "overtaking", by_job=False, in_ticks=False)
    waits: np.ndarray | None = _term(None, "longest waits", by_job=True, in_ticks=True)
    shifts: tuple[Shifts, ...] = _term((), "shifts", by_job=False, in_ticks=True)
    downtime: tuple[Downtime, ...] = _term((), "downtime", by_job=False, in_ticks=True)
    pausable: tuple[int, ...] = _term((), "pausable work", by_job=False, in_ticks=False)
    variation: Variation | None = _term(None, "uncertain times", by_job=False, in_ticks=False)
    links: np.ndarray | None = _term(None, "links between jobs", by_job=False, in_ticks=False)
    least_waits: np.ndarray | None = _term(None, "least waits", by_job=False, in_ticks=True)
    earliest_ends: np.ndarray | None = _term(None, "earliest ends", by_job=True, in_ticks=True)
    resources: tuple[int, ...] = _term((), "people and tools", by_job=False, in_ticks=False)
    needs: Needs | None = _term(None, "people and tools", by_job=False, in_ticks=False)
    overlaps: Overlaps | None = _term(None, "steps that overlap", by_job=False, in_ticks=True)
    batching: Batching | None = _term(None, "shared loads", by_job=False, in_ticks=False)
    under_way: UnderWay | None = _term(None, "work under way", by_job=False, in_ticks=True)
    one_order: bool = _term(False, "one order on all machines", by_job=False, in_ticks=False)
    # It is set last, on a shop whose ticks are final, and is never stored.
    resumption: Resumption | None = _term(None, "work under way", by_job=False, in_ticks=False)

    @cached_property
    def present(self) -> dict[str, Any]:
        """The terms that are set, by name."""
        values = {field: getattr(self, field.name) for field in dataclasses.fields(self)}
        return {
            field.name: value
            for field, value in values.items()
            if isinstance(value, np.ndarray) or value != field.default
        }

    def labels_beyond(self, names: Collection[str]) -> list[str]:
        """What messages call the terms that are set and are not among these."""
        # A line has its routes only to carry the terms of a network.
        names = {*names, *(("routes", "one_order") if self.one_order and len(self.present) > 2 else ())}
        return list(dict.fromkeys(self._about(name).get("label", name) for name in self.present if name not in names))

    def _about(self, name: str) -> Mapping[str, Any]:
        return self.__dataclass_fields__[name].metadata

    @property
    def constrain(self) -> bool:
        """Whether they change any timetable, or which orders are allowed."""
        return not self.present.keys() <= SCORING

    @property
    def keep_one_order(self) -> bool:
        """Whether all machines take the jobs in the same order."""
        if self.resumption:
            return self.resumption.keeps_one_order
        return (self.routes is None or self.one_order) and not self.overtaking

    @property
    def have_setups(self) -> bool:
        return self.setups is not None or bool(self.changeovers) or bool(self.routes and self.routes.setups.any())

    @property
    def have_times(self) -> bool:
        return any(self._about(name).get("in_ticks") for name in self.present)

    @property
    def empty(self) -> bool:
        return not self.present

    def limited(self, machines: int) -> list[int]:
        """The machines that hold one job, or one load, at a time."""
        return [machine for machine in range(machines - len(self.resources)) if machine not in self.unlimited]

    def of_modes(self, modes: np.ndarray) -> "Terms":
        """With these modes of their routes, as for `Routes.with_modes`. What goes by operation stays as it is."""
        assert self.routes
        return replace(
            self,
            routes=self.routes.with_modes(modes),
            variation=self.variation and self.variation.of_modes(modes),
            needs=self.needs and self.needs.of_modes(modes),
            overlaps=self.overlaps and self.overlaps.of_modes(modes),
        )

    def converted(self, convert: Callable[[np.ndarray], np.ndarray]) -> "Terms":
        """With `convert` applied to all their times, as for another tick."""
        times = {name: value for name, value in self.present.items() if self._about(name).get("in_ticks")}
        return replace(self, **{name: _converted(value, convert) for name, value in times.items()})

    def by_job(self) -> list[np.ndarray]:
        """Everything that tells two jobs apart, but their routes."""
        values = [value for name, value in self.present.items() if self._about(name).get("by_job")]
        return [value for value in values if value is not self.changeovers] + [
            changeovers.groups for changeovers in self.changeovers
        ]

    def as_json(self) -> str:
        """Folders store this and digests hash it, so it holds only what is set: a later field changes neither."""
        return json.dumps(self.present, sort_keys=True, separators=(",", ":"), default=_plain)

    @classmethod
    def from_json(cls, text: str) -> "Terms":
        stored: dict[str, Any] = json.loads(text)
        stored |= {name: np.array(stored[name], np.int64) for name in _ARRAYS if name in stored}
        stored |= {name: tuple(stored[name]) for name in ("unlimited", "pausable", "resources") if name in stored}
        for name, kind in ("routes", Routes), ("overlaps", Overlaps), ("under_way", UnderWay):
            if name in stored:
                stored[name] = kind(*(np.array(column, np.int64) for column in stored[name]))
        if "needs" in stored:
            stored["needs"] = Needs.from_lists(*stored["needs"])
        if "batching" in stored:
            capacities, sizes, families, scale = stored["batching"]
            stored["batching"] = Batching(np.array(capacities), np.array(sizes), np.array(families), scale)
        if "variation" in stored:
            stored["variation"] = Variation(*(np.array(column, float) for column in stored["variation"]))
        stored["shifts"] = tuple(
            Shifts(tuple(machines), week, np.array(windows, np.int64))
            for machines, week, windows in stored.get("shifts", ())
        )
        stored["downtime"] = tuple(
            Downtime(tuple(machines), np.array(periods, np.int64)) for machines, periods in stored.get("downtime", ())
        )
        stored["changeovers"] = tuple(
            Changeovers(tuple(machines), np.array(groups), np.array(table, np.int64))
            for machines, groups, table in stored.get("changeovers", ())
        )
        return cls(**stored)


def _plain(value: np.ndarray | bytes) -> list:
    """A replanning's first plan is hashed as its four columns."""
    return (Plan.from_bytes(value).table if isinstance(value, bytes) else value).tolist()


def _converted(times: Any, convert: Callable[[np.ndarray], np.ndarray]) -> Any:
    match times:
        case Routes():
            return times._replace(times=convert(times.times), setups=convert(times.setups))
        case Changeovers():
            return times._replace(table=convert(times.table))
        case Shifts():
            return times._replace(week=int(convert(np.array([times.week]))[0]), windows=convert(times.windows))
        case Downtime():
            return times._replace(periods=convert(times.periods))
        case Overlaps():
            return Overlaps(convert(times.first_parts), convert(times.last_parts))
        case UnderWay():
            return times._replace(starts=convert(times.starts))
        case tuple():
            return tuple(_converted(part, convert) for part in times)
    return convert(times)


class Amounts(NamedTuple):
    """Exact numbers in the input's units: `numerators` over one `denominator`."""

    numerators: np.ndarray
    denominator: int = 1


class ScoringColumn(NamedTuple):
    """Due dates or weights as they were read. What is wrong or doubtful in them counts once an objective needs them."""

    amounts: Amounts | None
    fault: str = ""
    notes: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()


@dataclass(frozen=True, eq=False)
class Details:
    """`source` is for messages, `start` is the clock at time 0, and `products` are the jobs' names without their count.

    `unused` has a sentence for each constraint that was recognised and not asked for. `rule` is the one that holds
    unless another is given. `stages` has each machine's name without its copy's number, if any has one. `places` has
    the line of each job's steps, or one for the whole job. `date_order` is the user's, for a timetable's dates.
    `steps_over` has how many of each job's steps were over before the start, and so are not in its route.
    `centres` has pairs of a work centre and a machine that belongs to it. The `rule_doubt` counts only if no
    rule is given. `breakdowns` are the closed periods that the user has given for single machines, as MACHINE=FROM..TO.
    `quantities` go by job and `step_labels` by operation, both as the file has them.
    """

    source: str = ""
    start: datetime.datetime | None = None
    products: tuple[str, ...] = ()
    families: tuple[str, ...] = ()
    due: ScoringColumn | None = None
    weights: ScoringColumn | None = None
    unused: tuple[str, ...] = ()
    rule: str = "no-wait"
    stages: tuple[str, ...] = ()
    places: tuple[tuple[str, ...], ...] = ()
    date_order: str | None = None
    steps_over: tuple[int, ...] = ()
    centres: tuple[tuple[str, str], ...] = ()
    rule_doubt: Doubt | None = None
    is_strict: bool = False
    quantities: tuple[str, ...] = ()
    step_labels: tuple[str, ...] = ()
    breakdowns: tuple[str, ...] = ()
    forgets_breakdowns: bool = False


NO_TERMS = Terms()
NO_DETAILS = Details()
