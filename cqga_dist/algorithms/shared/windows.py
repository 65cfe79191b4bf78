"""`WindowSearch`: spaces that share one plan or order. Each improves its own windows of it, and all are merged.

In a *round*, every space merges the last round's patches for itself, and so all hold the same list. Then each anneals
its windows. Where there are more spaces than windows, rivals get the same one, and the better patch goes on.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from cqga_dist.algorithms.shared.interface import Member, Patch
from cqga_dist.algorithms.shared.lifetime import Lifetime
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.algorithms.shared.proof import Work
from cqga_dist.model.variant import Form, Variant

WINDOW_PARAMETERS = (
    "windows",
    "window_width",
    "window_look_ahead",
    "window_horizon",
    "window_price",
    "window_tolerance",
)
# By the clock, the last cooling ends a little before the time is up.
COOLED_AT = 0.985
# A round must be long beside its messages and its merge, and give each window a walk that is worth starting.
_LEAST_ROUND_WORK = 2_500_000
ROUND_WORK_A_SPACE = 120_000
_ROUND_WORK_A_MERGED_WINDOW = 130_000
_LEAST_WINDOW_WORK = 500_000
_FIRST_ROUNDS = 10
_GROWTH = 5
# Once the last cycle has ended, there is little time left.
_SPARE_ROUNDS = 10
# By this share of a window, the edges shift from round to round. They then never fall on the same places again.
_GOLDEN_SHARE = 0.6180339887498949


@dataclass(frozen=True)
class WindowChoice(Lifetime):
    """Without `windows`, each space has a plan of its own, and those that fall behind copy a leader's."""

    windows: bool = False


@dataclass(frozen=True)
class OnlyWindows(Lifetime):
    """For spaces that cannot do without them."""

    steps: int = bounded(1, 1, 1e6)


def has_windows(parameters: object) -> bool:
    return isinstance(parameters, OnlyWindows) or (isinstance(parameters, WindowChoice) and parameters.windows)


def can_have_windows(form: Form, variant: Variant) -> bool:
    """On a line without idling, a job's end depends on all that come behind it."""
    if form is Form.SCENARIOS:
        return True
    return form in (Form.PLANT, Form.LINE_SUM) and variant.objective != "makespan" and variant.rule != "no-idle"


def round_work(windows: float, spaces: int) -> Work:
    """Of each space in one step."""
    overhead = ROUND_WORK_A_SPACE * spaces + round(_ROUND_WORK_A_MERGED_WINDOW * windows)
    return max(_LEAST_ROUND_WORK, overhead, math.ceil(windows / spaces) * _LEAST_WINDOW_WORK)


class Extent(NamedTuple):
    """The first `size` entries are worth searching. Spaces become rivals before a window gets `narrowest`."""

    size: int
    width: float
    narrowest: float


class SharedList(Protocol):
    """One space's copy of the list. But for `anneal`, its methods must do the same in every space."""

    # How many windows the whole list would fill.
    most_windows: float

    @property
    def evaluations(self) -> int: ...

    @property
    def best_value(self) -> float: ...

    @property
    def best_member(self) -> Member: ...

    def begin_cycle(self, work: float, is_spare: bool) -> None:
        """All spaces together have so much work for it. A spare cycle only polishes the best."""

    def prepare(self, cooled: float) -> Extent:
        """For the next round."""

    def anneal(self, edges: np.ndarray, work: Work) -> tuple[float, bytes]:
        """Improve the windows between these edges. Returns the change in energy, and their entries."""

    def merge(self, edges: np.ndarray, entries: bytes) -> None: ...


class WindowSearch:
    """Its cycles grow, until it knows when the run will end. Then the last one is stretched to that end."""

    def __init__(self, shared: SharedList, steps: int = 1, space: int = 0, spaces: int = 1) -> None:
        self.shared = shared
        self.work = steps * round_work(shared.most_windows, spaces)
        self._space = space
        self._spaces = spaces
        self._rounds = 0
        self._end = math.inf
        self._length = _FIRST_ROUNDS
        self._cooled = 0.0
        self._is_last = False
        self._is_spare = False
        self._edges = np.zeros(1, np.int64)
        shared.begin_cycle(self._length * self.work * spaces, is_spare=False)

    def tell_age(self, age: float) -> None:
        """The share of the run that is over."""
        self._end = self._rounds / age

    def anneal(self) -> Patch:
        self._cool()
        extent = self.shared.prepare(self._cooled)
        size = extent.size
        windows = self._windows(extent)
        shift = self._rounds * _GOLDEN_SHARE % 1 - 0.5
        inner = (np.arange(1, windows) + shift) * size / windows
        self._edges = np.array([0, *inner.tolist(), size], np.int64)
        self._rounds += 1
        each = max(1, windows // self._spaces)
        first = self._space % windows * each
        return Patch(first, *self.shared.anneal(self._edges[first : first + each + 1], self.work))

    def merge(self, entries: bytes) -> None:
        self.shared.merge(self._edges, entries)

    def _windows(self, extent: Extent) -> int:
        """As many for each space, or as many rivals for each window."""
        if each := int(extent.size / extent.width / self._spaces):
            return each * self._spaces
        rivals = math.ceil(self._spaces * extent.narrowest / extent.size)
        return max(1, self._spaces // rivals)

    def _cool(self) -> None:
        left = self._end - self._rounds
        if self._cooled >= 1:
            self._is_spare = self._is_spare or self._is_last
            self._length = _SPARE_ROUNDS if self._is_spare else self._length * _GROWTH
            self._cooled = 0.0
            is_last = not self._is_spare and left < self._length * (1 + _GROWTH)
            self.shared.begin_cycle((left if is_last else self._length) * self.work * self._spaces, self._is_spare)
        self._is_last = not self._is_spare and (self._is_last or left < self._length * (1 - self._cooled + _GROWTH))
        self._cooled += (1 - self._cooled) / max(1.0, left) if self._is_last else 1 / self._length
        self._cooled = min(1.0, self._cooled)
