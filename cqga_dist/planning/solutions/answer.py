"""`Answer`: what `solve` returns for a user's own problem."""

from dataclasses import dataclass, field
from typing import Any

from cqga_dist.islands.spec import Status


@dataclass(frozen=True)
class Answer:
    """The best solution that `solve` found for your own problem.

    Attributes:
        problem: The class and its parameters.
        instance: The instance's name.
        algorithm: What searched.
        value: The solution's cost, or its first objective. For a noisy problem it is the mean over fresh seeds, unless
            the search was interrupted: it is then the search's own estimate, which is too low.
        value_error: The standard error of that mean. It is 0 without noise, and None for the search's own estimate.
        sequence: The jobs in order, from 0, if solutions are orders.
        solution: The solution, of whatever kind, in Python's plain types.
        front: With several objectives, the points that no other evaluated one dominates, by the first objective.
        front_solutions: The solution of each of those.
        stop_reason: Why the search ended, as in `Status`.
        generations, evaluations, seconds: What it took.
        best_island: The island that found the solution.
    """

    problem: str
    instance: str
    algorithm: str
    value: float
    value_error: float | None
    sequence: list[int] | None
    solution: Any
    front: list[list[float]] = field(repr=False)
    front_solutions: list[Any] = field(repr=False)
    stop_reason: str
    generations: int
    evaluations: int
    seconds: float
    best_island: int | None

    @property
    def status(self) -> Status:
        """`stop_reason` as a member of `Status`."""
        return Status(self.stop_reason)

    @property
    def optimal(self) -> bool:
        """Always False: nothing is proven of your own problem."""
        return False
