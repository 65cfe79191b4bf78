"""The search over plans that suits a plant's form, with its tuned parameters."""

from typing import Protocol

from cqga_dist.algorithms.plants.hybrid.search import HybridParameters, HybridSearch
from cqga_dist.algorithms.plants.job_shop.search import RelinkingSearch
from cqga_dist.algorithms.plants.network.problem import NetworkProblem
from cqga_dist.algorithms.plants.network.search.cycles import NetworkParameters, NetworkSearch
from cqga_dist.algorithms.plants.no_wait.search import NoWaitParameters, NoWaitSearch
from cqga_dist.algorithms.plants.problem import PlantProblem
from cqga_dist.algorithms.plants.search.cycles import CycleParameters, PlanSearch
from cqga_dist.algorithms.plants.search.lone_windows import LoneWindowSearch
from cqga_dist.model.delays import form_of_problem
from cqga_dist.model.plan import Plan
from cqga_dist.model.variant import Form


class PlanFinder(Protocol):
    """Setting `best` offers it a plan. `work` is that of one step, in rough nanoseconds.

    One that can fit its cycles to a run without a deadline also has `tell_age`.
    """

    best: Plan

    @property
    def work(self) -> int: ...

    @property
    def evaluations(self) -> int: ...

    def step(self) -> None: ...


def search_for(
    problem: PlantProblem, seed: int, deadline: float, has_windows: bool = False, justify: bool = False
) -> PlanFinder:
    if has_windows:
        return LoneWindowSearch(problem, seed, deadline)
    match form_of_problem(problem):
        case Form.JOB_SHOP:
            return RelinkingSearch(problem, seed, deadline)
        case Form.HYBRID:
            return HybridSearch(problem, HybridParameters(), seed, deadline)
        case Form.NO_WAIT_JOB_SHOP:
            return NoWaitSearch(problem, NoWaitParameters(), seed)
        case Form.NETWORK:
            assert isinstance(problem, NetworkProblem)
            return NetworkSearch(problem, NetworkParameters(justify=justify), seed, deadline)
    return PlanSearch(problem, CycleParameters(), seed, deadline)
