"""`ProblemView`: a user's problem as a search sees it."""

from typing import Any

import numpy as np

from cqga_dist.problems.encodings import Vectors


class ProblemView:
    """It has all the problem's own members. Only `cost` and `costs` are ours: they count, check, and supply seeds."""

    def __init__(self, referee: Any) -> None:
        self._referee = referee
        self.variant = referee.variant
        if isinstance(referee.encoding, Vectors):
            self.bounds = referee.encoding.low.copy(), referee.encoding.high.copy()

    def cost(self, solution: Any, seed: int | None = None) -> float | tuple[float, ...]:
        objectives = self._referee.cost(solution, seed)
        return objectives[0] if len(objectives) == 1 else objectives

    def costs(self, solutions: Any, seed: int | None = None) -> np.ndarray:
        points = self._referee.costs(solutions, seed)
        return points[:, 0] if points.shape[1] == 1 else points

    def __getattr__(self, name: str) -> Any:
        # pickle asks for these before there is a referee.
        if name == "_referee" or name.startswith("__"):
            raise AttributeError(name)
        return getattr(self._referee.users_problem, name)

    def __deepcopy__(self, _: object) -> "ProblemView":
        """A copy's evaluations would go uncounted."""
        return self
