"""`WindowSpace`: a space of cqga-plus that works on its windows of a list that all spaces share."""

from cqga_dist.algorithms.shared.interface import Arrivals, Member, Patch, Report
from cqga_dist.algorithms.shared.windows import SharedList, WindowSearch


class WindowSpace:
    """A generation is a round. A team knows one best, so only its first space sends it, and only when it is new."""

    def __init__(self, shared: SharedList, steps: int) -> None:
        self._shared = shared
        self._steps = steps

    def take_place(self, space: int, spaces: int) -> None:
        self._search = WindowSearch(self._shared, self._steps, space, spaces)
        self._tells_the_best = self._search.place == 0
        self._told_value: float | None = None
        self._patch: Patch | None = None

    def report(self) -> Report:
        shared = self._shared
        value_alone = Member(shared.best_value, b"")
        is_news = self._tells_the_best and shared.best_value != self._told_value
        best = shared.best_member if is_news else value_alone
        return Report(best, value_alone, 1 + shared.evaluations, patch=self._patch)

    def explore(self, arrivals: Arrivals) -> bytes:
        self._told_value = self._shared.best_value
        if arrivals.patches is not None:
            self._search.merge(arrivals.patches)
        if arrivals.age:
            self._search.tell_age(arrivals.age)
        return b""

    def evolve(self, rivals: bytes) -> Report:
        self._patch = self._search.anneal()
        return self.report()
