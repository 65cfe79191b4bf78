"""`Solo`: a search without spaces of its own, presented to the coordinator as one space."""

import numpy as np

from cqga_dist.algorithms.shared.interface import JOB, Arrivals, Member, Report, Search
from cqga_dist.model.delays import Problem
from cqga_dist.model.line_times import is_permutation


class Solo:
    """Takes only the order from the search, checks it, and works out the value itself."""

    def __init__(self, problem: Problem, search: Search, proves: bool, steps: int = 1) -> None:
        self.problem = problem
        self.search = search
        self.proves = proves
        self.steps = steps
        self._checked: tuple[tuple, Member] | None = None

    @property
    def outside_seconds(self) -> float:
        """The CPU time of another process that a proof has used."""
        return getattr(self.search, "outside_seconds", 0.0) if self.proves else 0.0

    def explore(self, arrivals: Arrivals) -> bytes:
        if arrivals.takeover and arrivals.takeover.value < self._best().value:
            self.search.adopt(arrivals.takeover.jobs().tolist())  # type: ignore[attr-defined]
        if arrivals.age:
            self.search.tell_age(arrivals.age)  # type: ignore[attr-defined]
        return b""

    def evolve(self, rivals: bytes) -> Report:
        for _ in range(self.steps):
            self.search.step()
        return self.report()

    def report(self) -> Report:
        evaluations = self.search.evaluations
        if not isinstance(evaluations, int | np.integer) or not 0 <= evaluations < 2**63:
            raise ValueError(f"evaluations must be a whole number from 0 up, not {evaluations!r}")
        best = self._best()
        bound = self.search.lower_bound if self.proves else None  # type: ignore[attr-defined]
        return Report(best, best, int(evaluations), bound, standings=b"")

    def _best(self) -> Member:
        if self.proves and hasattr(self.search, "plan"):
            return self.problem.member(self.search.plan)  # type: ignore[attr-defined]
        order = np.asarray(self.search.best)
        jobs = self.problem.jobs
        content = order.dtype, order.shape, order.tobytes()
        if self._checked is None or self._checked[0] != content:
            if order.dtype.kind not in "iu" or order.shape != (jobs,) or not is_permutation(order.tolist(), jobs):
                raise ValueError(f"best is not a permutation of 0..{jobs - 1}: {str(order.tolist())[:80]}")
            self._checked = content, Member(self.problem.cost(order), order.astype(JOB).tobytes())
        return self._checked[1]
