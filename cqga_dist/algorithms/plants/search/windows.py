"""`PlanWindows`: a plan as the list that spaces share. It suits an objective that sums over the jobs."""

from dataclasses import dataclass, replace

import numpy as np

from cqga_dist.algorithms.plants.model import INDEX
from cqga_dist.algorithms.plants.problem import PlantProblem
from cqga_dist.algorithms.plants.search.annealer import PlanAnnealer, WalkParameters, with_tie_break
from cqga_dist.algorithms.plants.search.archive import sealed
from cqga_dist.algorithms.plants.search.dispatching import dispatched_plans
from cqga_dist.algorithms.plants.search.merging import Judging, Listing, anneal_windows, merge
from cqga_dist.algorithms.plants.search.state import WalkState, placed_plan
from cqga_dist.algorithms.shared.interface import Member
from cqga_dist.algorithms.shared.parameters import bounded
from cqga_dist.algorithms.shared.proof import Work
from cqga_dist.algorithms.shared.windows import Extent
from cqga_dist.model.plan import Plan
from cqga_dist.model.variant import objective_of

# Whole jobs are moved first only if placing them whole makes them end at most so much later, as in a flow line.
_MOST_DELAY_AS_WHOLE_JOBS = 1.1
_JOBS_SHARE = 0.85
# Factors on the temperature. What whole jobs have found must not melt again.
_CHAIN_WARMTH = 1.3
_OPERATION_WARMTH = 0.7
_AFTER_JOBS = 0.3
_SPARE_WARMTH = 0.1
# A cycle with less work than this for each operation starts cooler, as it could not make good the damage.
_ENOUGH_WORK = 300_000
# Moves of single operations soon mend what a neighbour's window has upset.
_OPERATION_TOLERANCE = 10
_WALK_WORK = 500_000
_FEWEST_CHAINS = 6
# A narrow window of single operations holds few whole jobs.
_OPERATION_NARROWING = 0.7
_CHAIN_NARROWING = 0.5
# The share of `halvings` by which windows cool before the quench.
_COOLING = 0.75


@dataclass(frozen=True)
class PlanWindowParameters(WalkParameters):
    """Lengths are in operations for each machine.

    The price is that of delaying all machines, beside that of delaying all late jobs behind.
    """

    window_width: float = bounded(10.0, 0.1, 1e9)
    window_look_ahead: float = bounded(3.0, 0, 1e9)
    window_horizon: float = bounded(12.0, 0, 1e9)
    window_price: float = bounded(1.1, 0, 1e3)
    window_tolerance: float = bounded(3.0, 0, 1e9)  # in temperatures


class PlanWindows:
    """A cycle may begin on a list of whole jobs, which goes on from where the last cycle left it."""

    def __init__(self, problem: PlantProblem, parameters: PlanWindowParameters, seed: int) -> None:
        flat = problem.flat
        objective = objective_of(problem.variant)
        self._problem = problem
        self._parameters = parameters
        self._machines = max(1, int(np.count_nonzero(~flat.unlimited)))
        self.most_windows = flat.operations / (parameters.window_width * self._machines)
        cooling = replace(parameters, halvings=_COOLING * parameters.halvings)
        self.annealer = PlanAnnealer(problem, with_tie_break(objective), cooling, seed)
        self._by_jobs = self.annealer.best if self._suits_whole_jobs() else None
        if self.annealer.is_split and self._by_jobs is None:
            for plan in dispatched_plans(problem.tables, objective.charges(flat.terms, flat.jobs)):
                self.annealer.offer(plan)

    @property
    def evaluations(self) -> int:
        return self.annealer.evaluations

    @property
    def best_value(self) -> int:
        return int(self.annealer.archive.values[0, 0])

    @property
    def best_member(self) -> Member:
        return self._problem.member(self.annealer.best)

    def begin_cycle(self, work: float, is_spare: bool) -> None:
        self._warmth = min(1.0, work / self._problem.flat.operations / _ENOUGH_WORK)
        self._jobs_share = 0.0
        if is_spare:
            self._warmth *= _SPARE_WARMTH
        if self._by_jobs is None or is_spare:
            self._go_to(self.annealer.best, whole_jobs=False)
        else:
            self._jobs_share = _JOBS_SHARE
            self._go_to(self._by_jobs, whole_jobs=True)

    def prepare(self, cooled: float) -> Extent:
        """Behind the last late job there is nothing to gain."""
        if self._moves_jobs and cooled > self._jobs_share:
            self._by_jobs = placed_plan(self._problem.tables.model, self._state)
            self._go_to(self._by_jobs, whole_jobs=False)
        if self._moves_jobs:
            self._cool_to(cooled / self._jobs_share, _CHAIN_WARMTH)
        elif self._jobs_share:
            self._cool_to((cooled - self._jobs_share) / (1 - self._jobs_share), _AFTER_JOBS)
        else:
            self._cool_to(cooled, _OPERATION_WARMTH if self._state.appends else _CHAIN_WARMTH)
        charges = self._state.charges
        is_late = (self._state.placed["end"][charges["last"]] > charges["origin"]) & (charges["weight"] > 0)
        last_late = int(self._state.chains["position"][self._last_chains[is_late]].max(initial=0))
        width = max(_FEWEST_CHAINS, self._in_chains(self._parameters.window_width))
        narrowing = _OPERATION_NARROWING if self._state.appends else _CHAIN_NARROWING
        return Extent(min(len(self._state.order), last_late + width), width, narrowing * width)

    def anneal(self, edges: np.ndarray, work: Work) -> tuple[float, bytes]:
        """Its entries are pairs of an operation and its mode."""
        (model, state, archive, _), moves, heat, _ = self._setting
        moves = moves._replace(reach=min(moves.reach, int(edges[1] - edges[0]).bit_length()))
        work //= len(edges) - 1
        walks = max(1, work // _WALK_WORK)
        state.sweep["moves"] = 0
        change = anneal_windows(
            self.annealer.rng,
            model,
            state,
            edges,
            moves,
            heat,
            self._judging,
            self._spare,
            sealed(archive),
            walks,
            work // walks,
        )
        self.annealer.evaluations += int(state.sweep["moves"][0])
        operations = _operations_of(state, state.order[edges[0] : edges[-1]])
        return change, np.column_stack([operations, state.choices[operations]]).astype(INDEX).tobytes()

    def merge(self, edges: np.ndarray, entries: bytes) -> None:
        (model, state, archive, _), _, heat, _ = self._setting
        operations, modes = np.frombuffer(entries, INDEX).reshape(-1, 2).T
        chains = self._chain_begun_by[operations]
        self._offered.order[: edges[-1]] = chains[chains >= 0]
        self._offered.choices[operations] = modes
        merge(model, state, edges, heat, self._judging, self._agreed, self._offered, archive)

    def _suits_whole_jobs(self) -> bool:
        annealer = self.annealer
        if not annealer.can_split_jobs:
            return False
        ends = annealer.best.completions.sum(dtype=float)
        annealer.go_to(annealer.best, whole_jobs=True)
        annealer.settle(annealer.whole)
        as_whole_jobs = placed_plan(self._problem.tables.model, annealer.whole.state)
        return as_whole_jobs.completions.sum(dtype=float) <= _MOST_DELAY_AS_WHOLE_JOBS * ends

    def _go_to(self, plan: Plan, whole_jobs: bool) -> None:
        parameters = self._parameters
        self.annealer.go_to(plan, whole_jobs)
        self._moves_jobs = whole_jobs
        self._state = state = self.annealer.whole.state
        self._agreed, self._offered, self._spare = (Listing(state.order.copy(), state.choices.copy()) for _ in range(3))
        self._chain_begun_by = np.full(len(state.choices), -1)
        self._chain_begun_by[state.chains["first"]] = np.arange(len(state.chains))
        self._last_chains = np.unique(state.chains["job_stop"]) - 1
        self._judging = Judging(
            slopes=np.zeros(len(state.order) + 1),
            look_ahead=self._in_chains(parameters.window_look_ahead),
            horizon=self._in_chains(max(parameters.window_horizon, parameters.window_look_ahead)),
            pricing=parameters.window_price / self._machines,
            tolerance=parameters.window_tolerance
            * (_OPERATION_TOLERANCE if state.appends and self._by_jobs is None else 1),
        )
        self._cool_to(1.0, 1.0)
        # A merge of no windows decodes the list, and finds its slopes.
        self.merge(np.zeros(1, np.int64), b"")

    def _cool_to(self, cooled: float, warmth: float) -> None:
        self._setting = self.annealer.set_up(self.annealer.whole, cooled, self._warmth * warmth, softness=0.0)

    def _in_chains(self, operations_a_machine: float) -> int:
        return round(operations_a_machine * self._machines * len(self._state.order) / len(self._state.choices))


def _operations_of(state: WalkState, chains: np.ndarray) -> np.ndarray:
    if state.appends:
        return chains
    stops = state.chains["stop"][chains].astype(np.int64)
    lengths = stops - state.chains["first"][chains]
    return np.arange(lengths.sum()) + np.repeat(stops - np.cumsum(lengths), lengths)
