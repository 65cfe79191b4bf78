"""`FewestChanges`: among a replanning's equally good plans, those that differ least from the old one."""

from collections.abc import Iterator

from cqga_dist.algorithms.plants.problem import PlantProblem
from cqga_dist.algorithms.plants.proof.prover import Prover
from cqga_dist.algorithms.plants.search.annealer import with_tie_break
from cqga_dist.algorithms.plants.ties.annealers import annealer_for
from cqga_dist.algorithms.plants.ties.two_goals import STRICT, cool
from cqga_dist.algorithms.shared.proof import Work
from cqga_dist.model.plan import Plan
from cqga_dist.model.variant import objective_of

_WORK_A_PAIR = 10_000
_MOST_WORK = 400_000_000
_PROOF_EFFORT = 1.0
# Each cooling: whether it starts from the old plan, the value's weight, and a change's in mean times of an operation.
_COOLINGS = ((True, 1.0, 0.3), (False, STRICT, 1.0), (True, 5.0, 0.5), (False, 1.0, 0.3), (False, STRICT, 1.0))
# Any weight on the second goal turns off the charges that reward an early end.
_NEXT_TO_NOTHING = 1e-9


class FewestChanges:
    """The problem must be told its old places."""

    def __init__(self, problem: PlantProblem, found: Plan, seed: int, deadline: float) -> None:
        self._problem = problem
        self._goals = with_tie_break(objective_of(problem.variant))
        self._annealer = annealer_for(problem, self._goals, seed)
        self._prover = Prover(problem.flat, seed, deadline)
        self._annealer.offer(found)

    @property
    def best(self) -> Plan:
        """It may have a better value too."""
        return self._annealer.best

    def anneal(self, most_work: float) -> Iterator[Work]:
        annealer = self._annealer
        first = self._problem.first_plan
        work = min(_MOST_WORK, _WORK_A_PAIR * self._problem.flat.operations**2, most_work / len(_COOLINGS))
        for is_from_the_old, value_weight, annealer.change_weight in _COOLINGS:
            annealer.go_to(first if first and is_from_the_old else self.best)
            annealer.blend((value_weight, _NEXT_TO_NOTHING), heat_factors=(1.0, 0.0))
            yield from cool(annealer, work)

    def prove(self, value: int) -> Plan | None:
        """On a small plant, CP-SAT's plan with the fewest changes that is no worse than this value."""
        return self._prover.ask(self._goals, (value, None), _PROOF_EFFORT).plan if self._prover.share == 1 else None
