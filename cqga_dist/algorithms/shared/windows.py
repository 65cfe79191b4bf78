"""`WindowSearch`: spaces that share one plan or order. Each improves its own windows of it, and all are merged.

In a *round*, every space merges the last round's patches for itself, and so all hold the same list. Then each anneals
its windows. Where there are more spaces than windows, rivals get the same one, and the better patch goes on.
Far more spaces form *teams*, each of which shares a list of its own.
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
# A job travels one window a round. So beyond this, more rounds gain more than longer ones.
_MOST_WINDOW_WORK = 4_000_000
# A second rival for each window gains less than a second try at the whole list. But so many spaces stay together.
_ALWAYS_ONE_TEAM = 10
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


def team_count(windows: float, spaces: int) -> int:
    return math.ceil(spaces / max(_ALWAYS_ONE_TEAM, windows))


def round_work(windows: float, spaces: int) -> Work:
    """Of each space in one step."""
    team_size = math.ceil(spaces / team_count(windows, spaces))
    overhead = ROUND_WORK_A_SPACE * team_size + round(_ROUND_WORK_A_MERGED_WINDOW * windows)
    useful = max(1, int(windows / team_size)) * _MOST_WINDOW_WORK
    # All teams wait for each other's messages.
    messages = ROUND_WORK_A_SPACE * spaces // 2
    least = math.ceil(windows / team_size) * _LEAST_WINDOW_WORK
    return max(_LEAST_ROUND_WORK, least, messages, min(overhead, useful))


class Extent(NamedTuple):
    """The first `size` entries are worth searching. Spaces become rivals before a window gets `narrowest`."""

    size: int
    width: float
    narrowest: float


class SharedList(Protocol):
    """One space's copy of the list. But for `anneal`, its methods must do the same in every space of a team."""

    # How many windows the whole list would fill.
    most_windows: float

    @property
    def evaluations(self) -> int: ...

    @property
    def best_value(self) -> float: ...

    @property
    def best_member(self) -> Member: ...

    def begin_cycle(self, work: float, is_spare: bool) -> None:
        """The team's spaces together have so much work for it. A spare cycle only polishes the best."""

    def prepare(self, cooled: float) -> Extent:
        """For the next round."""

    def anneal(self, edges: np.ndarray, work: Work) -> tuple[float, bytes]:
        """Improve the windows between these edges. Returns the change in energy, and their entries."""

    def merge(self, edges: np.ndarray, entries: bytes) -> None: ...


class WindowSearch:
    """Its cycles grow, until it knows when the run will end. Then the last one is stretched to that end.

    `place` is this space's number within its team.
    """

    def __init__(self, shared: SharedList, steps: int = 1, space: int = 0, spaces: int = 1) -> None:
        self.shared = shared
        self.work = steps * round_work(shared.most_windows, spaces)
        teams = team_count(shared.most_windows, spaces)
        self.place, self._team = divmod(space, teams)
        self._team_size = len(range(self._team, spaces, teams))
        self._rounds = 0
        self._end = math.inf
        self._length = _FIRST_ROUNDS
        self._cooled = 0.0
        self._is_last = False
        self._is_spare = False
        self._edges = np.zeros(1, np.int64)
        shared.begin_cycle(self._length * self.work * self._team_size, is_spare=False)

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
        each = max(1, windows // self._team_size)
        first = self.place % windows * each
        change, entries = self.shared.anneal(self._edges[first : first + each + 1], self.work)
        return Patch(first, change, entries, self._team)

    def merge(self, entries: bytes) -> None:
        self.shared.merge(self._edges, entries)

    def _windows(self, extent: Extent) -> int:
        """As many for each space, or as many rivals for each window."""
        if each := int(extent.size / extent.width / self._team_size):
            return each * self._team_size
        rivals = math.ceil(self._team_size * extent.narrowest / extent.size)
        return max(1, self._team_size // rivals)

    def _cool(self) -> None:
        left = self._end - self._rounds
        if self._cooled >= 1:
            self._is_spare = self._is_spare or self._is_last
            self._length = _SPARE_ROUNDS if self._is_spare else self._length * _GROWTH
            self._cooled = 0.0
            is_last = not self._is_spare and left < self._length * (1 + _GROWTH)
            self.shared.begin_cycle((left if is_last else self._length) * self.work * self._team_size, self._is_spare)
        self._is_last = not self._is_spare and (self._is_last or left < self._length * (1 - self._cooled + _GROWTH))
        self._cooled += (1 - self._cooled) / max(1.0, left) if self._is_last else 1 / self._length
        self._cooled = min(1.0, self._cooled)
