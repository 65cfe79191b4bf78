"""`WindowRun`: spaces that share one plan or order. The coordinator only chooses the best patch of each window."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from cqga_dist.algorithms.shared.interface import Arrivals, Member, Patch, Report
from cqga_dist.algorithms.shared.windows import COOLED_AT
from cqga_dist.islands.messages import Extras, Step
from cqga_dist.islands.run import Run
from cqga_dist.islands.spec import RunSpec


def winners(patches: Sequence[Patch]) -> bytes:
    """The competition: of the rivals for each window, the one that has gained most. Returns all their entries."""
    best: dict[int, Patch] = {}
    for patch in patches:
        if patch.window not in best or patch.change < best[patch.window].change:
            best[patch.window] = patch
    return b"".join(best[window].entries for window in sorted(best))


class WindowRun(Run):
    def __init__(self, spec: RunSpec) -> None:
        super().__init__(spec)
        self._is_waiting = False
        stop = spec.stop
        # A run that need not be replayed tells its spaces the time in every round, and so ends on the dot.
        self._follows_the_clock = bool(
            stop.wall_seconds and stop.generations is None and not spec.is_recorded and not spec.params["lifetime"]
        )

    @property
    def can_step(self) -> bool:
        return not self._is_waiting

    @property
    def can_pause(self) -> bool:
        return True

    def next_step(self) -> list[Step]:
        self._is_waiting = True
        notice = self._notice_for(self.generation + 1)
        return [(arrivals, b"", notice) for arrivals in self._arrivals]

    def take(self, answers: list[Any]) -> bool:
        self._is_waiting = False
        self.generation += 1
        self.record(answers)
        return True

    def _leading_island(self, bests: Sequence[Member]) -> int:
        """Ties go to the first, since only the first space of a team sends more than the value."""
        values = [best.value for best in bests]
        return values.index(min(values))

    def _exchange(self, reports: Sequence[Report], extras: Sequence[Extras]) -> None:
        age = self._share_spent() / COOLED_AT if self._follows_the_clock else self._newly_known_age()
        arrivals = Arrivals(reports[0].worst, age=age)
        patches = [report.patch for report in reports if report.patch]
        if not patches:
            # No space has annealed yet.
            self._arrivals = [arrivals] * self.spaces
            return
        offered_by_team = defaultdict(list)
        for patch in patches:
            offered_by_team[patch.team].append(patch)
        arrivals_by_team = {
            team: arrivals._replace(patches=winners(offered)) for team, offered in offered_by_team.items()
        }
        self._arrivals = [arrivals_by_team[patch.team] for patch in patches]
