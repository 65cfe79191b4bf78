"""The annealer that suits a plant, for the searches that weigh two goals."""

from cqga_dist.algorithms.plants.network.problem import NetworkProblem
from cqga_dist.algorithms.plants.network.search.annealer import NetworkAnnealer, NetworkWalkParameters
from cqga_dist.algorithms.plants.problem import PlantProblem
from cqga_dist.algorithms.plants.search.annealer import PlanAnnealer, WalkParameters
from cqga_dist.algorithms.plants.search.energy import Goals

Annealer = PlanAnnealer | NetworkAnnealer


def annealer_for(problem: PlantProblem, goals: Goals, seed: int, room: int = 1) -> Annealer:
    if isinstance(problem, NetworkProblem):
        return NetworkAnnealer(problem, goals, NetworkWalkParameters(), seed, room)
    # A replanning must not reward an early end.
    parameters = WalkParameters() if problem.flat.old_places is None else WalkParameters(margin=0)
    return PlanAnnealer(problem, goals, parameters, seed, room)
