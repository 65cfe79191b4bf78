"""Two objectives in a plant: the plans that no other beats on both, and the shortest makespan among equal plans."""

import itertools
import math
from collections.abc import Iterator

from cqga_dist.algorithms.plants.problem import PlantProblem
from cqga_dist.algorithms.plants.proof.prover import Prover
from cqga_dist.algorithms.plants.search.archive import Values
from cqga_dist.algorithms.plants.search.energy import Goals
from cqga_dist.algorithms.plants.ties.annealers import Annealer, annealer_for
from cqga_dist.algorithms.shared.proof import Work
from cqga_dist.model.plan import Plan

_MOST_PLANS = 500
_MOST_ENTRIES = 2_000_000
_BLENDS = 6
_GOLDEN = 0.618034
_LEAST_SHARE = 0.01
_FIRST_WORK_A_PAIR = 300
_MOST_FIRST_WORK = 200_000_000
_GROWTH = 1.5
# CP-SAT's effort on one question, in its deterministic seconds, and what one of those counts as.
_FIRST_EFFORT = 0.3
_WORK_AN_EFFORT = 2e9
_WORK_A_QUESTION = 3e7
_TIE_COOLINGS = 4
_TIE_WORK_A_PAIR = 10_000
_MOST_TIE_WORK = 150_000_000
_TIE_EFFORT = 0.5
# One tick of the first goal then outweighs any gain in the second that a move can make.
STRICT = 1e4
_LENIENT = 8.0


def cool(annealer: Annealer, work: float, warmth: float = 1.0) -> Iterator[Work]:
    steps = max(2, int(work / annealer.work))
    for done in range(1, steps + 1):
        annealer.step(done / steps, warmth)
        yield annealer.work


class PlantFront:
    """Anneals blends of the objectives in rounds that grow. On a small plant, CP-SAT then makes the front `whole`."""

    def __init__(self, problem: PlantProblem, goals: Goals, seed: int, deadline: float) -> None:
        self._goals = goals
        self._operations = problem.flat.operations
        self._prover = Prover(problem.flat, seed, deadline)
        room = max(2, min(_MOST_PLANS, _MOST_ENTRIES // self._operations))
        self._annealer = annealer_for(problem, goals, seed, room)
        self._bounds = [problem.bound(goal) for goal in goals]
        self._empty: list[tuple[float, float]] = []
        self.whole = False

    @property
    def lower_bound(self) -> int:
        return self._bounds[0]

    @property
    def found(self) -> list[tuple[Values, Plan]]:
        return self._annealer.found

    def steps(self) -> Iterator[Work]:
        """Ends only once the front is whole."""
        work = float(min(_MOST_FIRST_WORK, _FIRST_WORK_A_PAIR * self._operations**2))
        for round_number in itertools.count():
            blends = ((blend + round_number * _GOLDEN % 1) / _BLENDS for blend in range(_BLENDS))
            for share in 1, 0, *blends:
                self._start_blend(min(max(share, _LEAST_SHARE), 1 - _LEAST_SHARE))
                yield from cool(self._annealer, work, 1.0 if work < _MOST_FIRST_WORK or round_number else 0.1)
            yield from self._fill(_FIRST_EFFORT * 2**round_number)
            if self.whole:
                return
            work *= _GROWTH

    def _start_blend(self, share: float) -> None:
        """Start from the plan that is best for this blend, with each objective scaled by its range on the front."""
        found = self.found
        best_first, worst_second = found[0][0]
        worst_first, best_second = found[-1][0]
        ranges = (
            max(worst_first - best_first, 1 + best_first / 50),
            max(worst_second - best_second, 1 + best_second / 50),
        )
        factors = (1 - share) / ranges[0], share / ranges[1]
        self._annealer.go_to(min(found, key=lambda pair: pair[0][0] * factors[0] + pair[0][1] * factors[1])[1])
        self._annealer.blend(factors)

    def _open_corners(self) -> list[tuple[float, float]]:
        """A plan that is missing from the front keeps within both limits of one of these."""
        firsts, seconds = zip(*(values for values, _ in self.found), strict=True)
        return [
            (first - 1, second - 1)
            for first, second in zip([*firsts, math.inf], [math.inf, *seconds], strict=True)
            if first > self._bounds[0] and second > self._bounds[1]
            and not any(first - 1 <= one and second - 1 <= other for one, other in self._empty)
        ]  # fmt: skip

    def _fill(self, effort: float) -> Iterator[Work]:
        """Until a question proves too hard."""
        while (corners := self._open_corners()) and self._prover.share == 1 and not self._annealer.archive.size[1]:
            first, second = (None if limit == math.inf else int(limit) for limit in corners[0])
            # The goal without a limit could not be minimised within any horizon.
            if first is None:
                answer = self._prover.ask(self._goals[::-1], (second, None), effort)
            else:
                answer = self._prover.ask(self._goals, (first, second), effort)
            if answer.plan is not None:
                self._annealer.offer(answer.plan)
            elif answer.is_settled:
                self._empty.append(corners[0])
                self._bounds[0] = first + 1 if first is not None and second is None else self._bounds[0]
            yield int(_WORK_A_QUESTION + answer.effort * _WORK_AN_EFFORT)
            if not answer.is_settled:
                return
        self.whole = not corners and not self._annealer.archive.size[1]


class PlantTieBreak:
    """Among the plans with one value on the first goal, the best on the second."""

    def __init__(self, problem: PlantProblem, goals: Goals, plan: Plan, seed: int, deadline: float) -> None:
        self._goals = goals
        self._operations = problem.flat.operations
        self._annealer = annealer_for(problem, goals, seed)
        self._prover = Prover(problem.flat, seed, deadline)
        self._annealer.offer(plan)
        self._problem = problem
        self.is_proven = False

    @property
    def best(self) -> Plan:
        """It may have a better value too."""
        return self._annealer.best

    def anneal(self) -> Iterator[Work]:
        for _ in range(_TIE_COOLINGS):
            self._annealer.go_to(self.best)
            self._annealer.blend((STRICT, 1.0), heat_factors=(0.0, 1.0))
            yield from cool(self._annealer, min(_MOST_TIE_WORK, _TIE_WORK_A_PAIR * self._operations**2))

    def prove(self) -> Iterator[Work]:
        """For a value that is proven optimal. Gives up on a plant that takes long."""
        self._ask(_TIE_EFFORT)
        yield 0

    def _ask(self, effort: float) -> bool:
        """Returns whether no plan with this value is better on the second goal."""
        if self._prover.share < 1:
            return False
        value, second = self._annealer.values_of(self.best)
        answer = self._prover.ask(self._goals[::-1], (second - 1, value), effort)
        if answer.plan is not None:
            self._annealer.offer(answer.plan)
        return answer.is_settled

    def pursue(self) -> Iterator[Work]:
        """For a second goal that the user chose. It goes on in growing rounds, and ends only with a proof."""
        annealer = self._annealer
        work = float(min(_MOST_TIE_WORK, _TIE_WORK_A_PAIR * self._operations**2))
        for round_number in itertools.count():
            # Passing through worse values reaches further, but may never come back.
            for strictness in STRICT, _LENIENT, STRICT:
                annealer.go_to(self.best)
                annealer.blend((strictness * annealer.rates[1] / annealer.rates[0], 1.0), heat_factors=(0.0, 1.0))
                yield from cool(annealer, work)
            if annealer.values_of(self.best)[1] <= self._problem.bound(self._goals[1]) or self._ask(
                _TIE_EFFORT * 2**round_number
            ):
                self.is_proven = True
                return
            work *= _GROWTH
