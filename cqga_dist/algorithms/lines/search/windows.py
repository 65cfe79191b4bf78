"""`LineWindows`: a line's order as the list that spaces share. It suits a sum, under `buffered` or `blocking`."""

import itertools
from dataclasses import dataclass

import numpy as np

from cqga_dist.algorithms.fronts.annealer import Heat, mean_weight
from cqga_dist.algorithms.fronts.archive import new_archive
from cqga_dist.algorithms.fronts.goals import with_tie_break
from cqga_dist.algorithms.kernels.lanes import LANES
from cqga_dist.algorithms.kernels.rng import new_state
from cqga_dist.algorithms.lines.search.annealer import WalkParameters, first_orders, mean_time, scan_work
from cqga_dist.algorithms.lines.search.metropolis import new_model, walk
from cqga_dist.algorithms.shared.cooling import cooled_to
from cqga_dist.algorithms.shared.interface import JOB, Member
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.algorithms.shared.proof import Work
from cqga_dist.algorithms.shared.windows import Extent
from cqga_dist.model.delays import Problem

_SPARE_WARMTH = 0.1
_NARROWING = 0.7
# A scan takes about twice the work that it is reckoned at, beside the moves of a plant.
_SLOWER = 2
_COLD = Heat(0.0, 0.0)


@dataclass(frozen=True)
class LineWindowParameters(WalkParameters):
    """Lengths are in jobs. The price is that of delaying the last machine, beside that of all late jobs behind."""

    window_width: float = bounded(64.0, 4, 1e9)
    window_look_ahead: float = bounded(24.0, 0, 1e9)
    window_price: float = bounded(0.6, 0, 1e3)
    window_tolerance: float = bounded(3.0, 0, 1e9)  # in temperatures


class LineWindows:
    """A window is annealed as a short line of its own, whose machines are busy at first."""

    def __init__(self, problem: Problem, parameters: LineWindowParameters, seed: int) -> None:
        goals = with_tie_break(problem)
        self._problem = problem
        self._parameters = parameters
        self._rng = new_state(seed)
        self._rate = mean_weight(goals[0])
        self._mean_time = mean_time(problem)
        self._whole = new_model(problem, goals, (1.0, 0.0))
        self._part = new_model(problem, goals, (1.0, 0.0))
        self._archive = new_archive(1, problem.jobs)
        # No value reaches its least, so it takes no part of an order.
        self._sealed = self._archive._replace(least=np.iinfo(np.int64).max)
        self._tour = np.full(problem.jobs + 2, problem.jobs, JOB)
        self._tour[1:-1] = min(first_orders(problem, goals[0]), key=problem.cost)
        self.most_windows = problem.jobs / parameters.window_width
        self.evaluations = 0
        self._follow()

    @property
    def best_value(self) -> int:
        return int(self._archive.values[0, 0])

    @property
    def best_member(self) -> Member:
        return Member(self.best_value, self._archive.orders[0].tobytes())

    def begin_cycle(self, work: float, is_spare: bool) -> None:
        self._warmth = _SPARE_WARMTH if is_spare else 1.0
        self._tour[1:-1] = self._archive.orders[0]
        self._follow()

    def prepare(self, cooled: float) -> Extent:
        parameters = self._parameters
        hottest = self._warmth * parameters.temperature * self._mean_time
        self._temperature = cooled_to(hottest, parameters.halvings, cooled)
        return Extent(self._problem.jobs, parameters.window_width, _NARROWING * parameters.window_width)

    def anneal(self, edges: np.ndarray, work: Work) -> tuple[float, bytes]:
        """Its entries are the jobs."""
        jobs = self._problem.jobs
        order = self._tour[1:-1].copy()
        profile = self._whole.profiles[edges[0]]
        change = 0.0
        for low, high in itertools.pairwise(edges.tolist()):
            stop = min(jobs, high + round(self._parameters.window_look_ahead))
            slope = self._slope_behind(stop)
            part = self._part._replace(makespan_rate=self._parameters.window_price * slope)
            part.profiles[0] = profile
            tour = np.concatenate([self._tour[:1], order[low:stop], self._tour[:1]])
            heat = Heat(self._temperature * (self._rate + slope), self._temperature)
            count = LANES * max(1, work // (len(edges) - 1) // (_SLOWER * scan_work(self._problem, stop - low)))
            for moves, sign in (0, -1), (count, 1):
                walk(self._rng, part, tour, high - low, self._parameters.swaps, moves, heat, self._sealed)
                change += sign * (part.energies[stop - low] + part.makespan_rate * part.ends[stop - low])
            order[low:stop] = tour[1:-1]
            profile = part.profiles[high - low].copy()
            self.evaluations += count
        return change, order[edges[0] : edges[-1]].tobytes()

    def merge(self, edges: np.ndarray, entries: bytes) -> None:
        order = self._tour[1:-1]
        agreed = order.copy()
        offered = np.frombuffer(entries, JOB)
        energy = self._whole.energies[-1]
        for low, high in itertools.pairwise(edges.tolist()):
            allowed = self._parameters.window_tolerance * self._temperature * (self._rate + self._slope_behind(low))
            order[low:high] = offered[low:high]
            self._follow()
            if self._whole.energies[-1] - energy > allowed:
                order[low:high] = agreed[low:high]
                self._follow()
            energy = self._whole.energies[-1]

    def _slope_behind(self, position: int) -> float:
        return float(self._whole.slopes[-1] - self._whole.slopes[position])

    def _follow(self) -> None:
        """Work out the whole order's times, and offer it to the archive."""
        walk(self._rng, self._whole, self._tour, self._problem.jobs, 0.0, 0, _COLD, self._archive)
