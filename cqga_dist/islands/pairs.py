"""`PairedRun`: the paper's islands. Two rivals compete and swap members in each generation, and pairs visit pairs."""

import math
from collections.abc import Sequence
from typing import Any

from cqga_dist.algorithms.shared.interface import Arrivals, Report
from cqga_dist.islands.breeding import Breeding
from cqga_dist.islands.messages import NO_NOTICE, Extras, Notice, Step
from cqga_dist.islands.replacement import Replacement
from cqga_dist.islands.run import Run
from cqga_dist.islands.spec import RunSpec
from cqga_dist.islands.topology import heard_by


def compete(values: Sequence[bytes]) -> list[bytes]:
    """Step 11: each space gets its rival's values. Spaces 2k and 2k + 1 are a pair."""
    return [values[space ^ 1] for space in range(len(values))]


def migrate(reports: Sequence[Report], swap: bool, topology: str) -> list[Arrivals]:
    """Step 15: rivals swap their best and their worst. Each pair is visited by the best of those that it hears."""
    bests = [min(reports[first].best, reports[first + 1].best) for first in range(0, len(reports), 2)]
    arrivals = []
    for pair, best in enumerate(bests):
        heard = heard_by(pair, len(bests), topology)
        visitor = min(bests[other] for other in heard) if heard else None
        guide = min(best, visitor) if visitor else best
        for rival in reports[2 * pair + 1], reports[2 * pair]:
            arrivals.append(Arrivals(guide, (rival.best, rival.worst) if swap else None, visitor))
    return arrivals


def shared_orders_for(pair: int, reports: Sequence[Report], topology: str) -> tuple[bytes, ...]:
    heard = (reports[2 * other + side] for other in heard_by(pair, len(reports) // 2, topology) for side in (0, 1))
    return tuple(shared_order for report in heard for shared_order in report.shared_orders)


class PairedRun(Run):
    """A lone search is one too, with a single space."""

    def __init__(self, spec: RunSpec) -> None:
        super().__init__(spec)
        # What the spaces are yet to be given: none have `arrivals` within a generation, once they have explored.
        self.arrivals: list[Arrivals] = []
        self.standings: list[bytes] = []
        self._senders: list[tuple[int | None, int | None]] = []
        self._aim = NO_NOTICE
        self._is_waiting = False
        self._nothing = [None] * self.spaces
        self._replacement = None
        # The rivals of a lone pair have their own contests.
        has_others = spec.pairs > 1 or not spec.migration
        if spec.cooperation and spec.cooperation.replace != "nobody" and has_others:
            self._replacement = Replacement(spec.cooperation, self.spaces, spec.space_seed(self.spaces))
        self._breeding = Breeding(spec.exchange, self.spaces, spec.space_seed(self.spaces)) if spec.exchange else None

    @property
    def can_step(self) -> bool:
        return not self._is_waiting

    @property
    def can_pause(self) -> bool:
        return bool(self.arrivals)

    @property
    def starts_with_a_half(self) -> bool:
        return not self.standings

    def next_step(self) -> list[Step]:
        """A whole generation where the spaces have foreseen their standings, or else its next half."""
        self._is_waiting = True
        rivals: Sequence[bytes | None] = self._nothing
        if self.standings:
            rivals = compete(self.standings) if self.spaces > 1 else [b""]
        return list(zip(self.arrivals or self._nothing, rivals, self._notices(), strict=True))

    def take(self, answers: list[Any]) -> bool:
        self._is_waiting = False
        if not self.standings:
            self.arrivals = []
            self.standings = answers
            return False
        self.generation += 1
        self.record(answers)
        return True

    def _notices(self) -> Sequence[Notice | None]:
        notice = self._notice_for(self.generation + 1)
        if self.arrivals and self._aim.aim:
            notice = notice._replace(aim=self._aim.aim, leader=self._aim.leader)
        if self.arrivals and self._senders:
            return [notice._replace(visitor_from=visitor, takeover_from=other) for visitor, other in self._senders]
        return self._nothing if notice is NO_NOTICE else [notice] * self.spaces

    def _exchange(self, reports: Sequence[Report], extras: Sequence[Extras]) -> None:
        self._aim = self._with_a_new_aim(NO_NOTICE) if self._moves_the_aim(self.generation) else NO_NOTICE
        self._migrate(reports)
        if self.spec.has_lifetime and (age := self._newly_known_age()):
            self.arrivals = [arriving._replace(age=age) for arriving in self.arrivals]
        if self._breeding:
            self._breeding.set_clock(self.generation, self.lifetime or math.inf)
            self.arrivals = self._breeding.with_parents(reports, self.arrivals)
        takeovers = (
            self._replacement.takeovers(self.generation, reports) if self.generation and self._replacement else {}
        )
        for space, order in takeovers.items():
            self.arrivals[space] = self.arrivals[space]._replace(takeover=order)
        if self._aim.leader:
            # All the values that were reported are those of the old aim.
            self.arrivals = [Arrivals(self._aim.leader)] * self.spaces
        may_have_guests = takeovers or (self.spec.pairs > 1 and self.spec.migration)
        self._senders = self._senders_among(reports) if may_have_guests else []
        foreseen = [report.standings for report in reports if report.standings is not None]
        self.standings = foreseen if len(foreseen) == self.spaces and not takeovers else []

    def _migrate(self, reports: Sequence[Report]) -> None:
        if not (migration := self.spec.migration):
            self.arrivals = [Arrivals(min(report.best for report in reports))] * self.spaces
            return
        # The paper's first migration comes at the end of generation 1.
        begun = self.generation > 0
        visits = begun and self.generation % migration.interval == 0
        self.arrivals = migrate(reports, begun and migration.swap, migration.topology if visits else "none")
        if self.spec.pairs > 1 and any(report.shared_orders for report in reports):
            self.arrivals = [
                arriving._replace(shared_orders=shared_orders_for(space // 2, reports, migration.topology))
                for space, arriving in enumerate(self.arrivals)
            ]

    def _senders_among(self, reports: Sequence[Report]) -> list[tuple[int | None, int | None]]:
        """Of each space's visitor and takeover. Several spaces can hold equal members, so those go by identity."""
        if not any(arriving.visitor or arriving.takeover for arriving in self.arrivals):
            return []
        holder = {id(member): space for space, report in enumerate(reports) for member in (report.best, report.worst)}
        return [(holder.get(id(arriving.visitor)), holder.get(id(arriving.takeover))) for arriving in self.arrivals]
