"""`GoalAnnealer`: an order, the energy that steers it, and the archive of the best that it has met."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from cqga_dist.algorithms.fronts.archive import Found, contents, new_archive
from cqga_dist.algorithms.fronts.goals import Goal, Goals
from cqga_dist.algorithms.kernels.rng import new_state
from cqga_dist.algorithms.shared.cooling import cooled_to
from cqga_dist.algorithms.shared.interface import JOB
from cqga_dist.algorithms.shared.proof import Work
from cqga_dist.model.delays import Problem

# A move that costs this many temperatures is not worth a random number.
HOPELESS = 12.0


class Heat(NamedTuple):
    """A wasted tick costs more the more late jobs stand behind it. So that all places cool together, so does heat."""

    base: float
    by_slope: float


class CoolingSettings(Protocol):
    @property
    def temperature(self) -> float: ...

    @property
    def halvings(self) -> float: ...


class GoalAnnealer(ABC):
    """The archive holds up to `capacity` orders. A `step` is `moves` moves. Temperatures are multiples of `waste`."""

    moves: int

    def __init__(
        self,
        problem: Problem,
        goals: Goals,
        cooling: CoolingSettings,
        waste: float,
        seed: int,
        order: np.ndarray,
        capacity: int,
    ) -> None:
        self._problem = problem
        self._goals = goals
        self._cooling = cooling
        self._waste = waste
        self._rng = new_state(seed)
        self.archive = new_archive(capacity, problem.jobs)
        self.evaluations = 1
        self._tour = np.full(problem.jobs + 2, problem.jobs, JOB)
        self._work = np.zeros((3, problem.jobs + 2), JOB)
        self._weigh((1.0, 0.0))
        self._heat = Heat(0.0, 0.0)
        self.go_to(order)

    @property
    @abstractmethod
    def work(self) -> Work:
        """Of one step."""

    @abstractmethod
    def _weigh(self, factors: tuple[float, float]) -> None:
        """From now on, energy is the goals' values times these."""

    @abstractmethod
    def _starts(self) -> np.ndarray:
        """Each position's end, less its job's length."""

    @abstractmethod
    def _walk(self, count: int, heat: Heat) -> None:
        """Try `count` moves. Even for none, catch up with the tour and offer it to the archive."""

    @property
    def current(self) -> np.ndarray:
        return self._tour[1:-1]

    @property
    def found(self) -> Found:
        return contents(self.archive)

    @property
    def best(self) -> np.ndarray:
        return self.archive.orders[0]

    def go_to(self, order: np.ndarray) -> None:
        """The archive is offered it too."""
        self._tour[1:-1] = order
        self._walk(0, Heat(0.0, 0.0))

    def slopes(self) -> tuple[float, float]:
        """What a tick's delay at a typical place of the current order adds to each goal, or soon would."""
        starts = self._starts()
        slopes = []
        for goal in self._goals:
            late = goal.weights[self.current] * (starts > goal.latest[self.current])
            behind = sum(late[::-1].cumsum().tolist()) / len(late)
            slopes.append(behind + mean_weight(goal))
        return slopes[0], slopes[1]

    def blend(self, factors: tuple[float, float]) -> None:
        """Weigh the goals by these factors from now on."""
        self._weigh(factors)
        rates = (factor * mean_weight(goal) for factor, goal in zip(factors, self._goals, strict=True))
        self._heat = Heat(sum(rates), 1.0)
        self._walk(0, Heat(0.0, 0.0))

    def focus_on_first(self, compaction: float) -> None:
        """The second goal's part in the energy is `compaction`, beside the first's 1."""
        first, second = self.slopes()
        self.blend((1.0, compaction * first / second))

    def scale_heat(self, factor: float) -> None:
        """Until the goals are next weighed."""
        self._heat = Heat(factor * self._heat.base, factor * self._heat.by_slope)

    def focus_on_second(self) -> None:
        """Minimise a makespan as the second goal, while one tick more of the first is out of reach."""
        self.blend((100 * self._waste, 1.0))
        self._heat = Heat(1.0, 0.0)

    def cool(self, steps: int) -> Iterator[Work]:
        for done in range(1, steps + 1):
            self.step(done / steps)
            yield self.work

    def step(self, cooled: float) -> None:
        temperature = cooled_to(self._cooling.temperature * self._waste, self._cooling.halvings, cooled)
        self._walk(self.moves, Heat(temperature * self._heat.base, temperature * self._heat.by_slope))
        self.evaluations += self.moves


def mean_weight(goal: Goal) -> float:
    return 1.0 if goal.is_makespan else max(1, int(goal.weights.sum())) / len(goal.weights)
