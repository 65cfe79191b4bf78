"""`ArchipelagoRun`: any islands on any graph, with migrants on an exact interval.

What is sent at the end of generation g is taken in at the end of g + lag. That fixes the result, so an island can be
given its next generations as soon as all that they take in is known, while slower islands are still at work.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from cqga_dist.algorithms.shared.interface import Member, Report
from cqga_dist.islands.messages import NO_NOTICE, Extras, Notice, Step
from cqga_dist.islands.run import Run
from cqga_dist.islands.spec import RunSpec
from cqga_dist.islands.topology import senders_of

# An island is offered only the best of more than these, or of more than one sender's.
_MOST_OFFERED = 64
# Beyond the lag, islands are given up to so much work in advance. What lies past the run's end is lost.
_AHEAD_SECONDS = 1.0
_MOST_AHEAD = 32


class _Mail(NamedTuple):
    """What each island gets from the others."""

    immigrants: Sequence[tuple[tuple[int, Member], ...]]
    rivals: Sequence[bytes | None]
    notice: Notice


class ArchipelagoRun(Run):
    def __init__(self, spec: RunSpec) -> None:
        super().__init__(spec)
        assert spec.archipelago
        self._archipelago = spec.archipelago
        self._heard = senders_of(spec.archipelago.topology, self.spaces)
        self._sent = 0
        # By the generation in which it was sent.
        self._mail: dict[int, _Mail] = {}

    @property
    def can_step(self) -> bool:
        posted_in = self._sent - self._archipelago.lag
        if posted_in > self.generation and self._posts(posted_in):
            return False
        last = self.spec.stop.generations
        return self._sent - self.generation <= self._most_ahead() and (last is None or self._sent < last)

    @property
    def can_pause(self) -> bool:
        return True

    @property
    def runs_ahead(self) -> bool:
        return self.in_parallel

    def first_notice(self) -> Notice:
        return super().first_notice()._replace(wants_standings=self.spec.competes)

    def next_step(self) -> list[Step]:
        no_mail = _Mail([()] * self.spaces, [None] * self.spaces, NO_NOTICE)
        mail = self._mail.pop(self._sent - self._archipelago.lag, no_mail)
        self._sent += 1
        notice = self._notice_for(self._sent)._replace(
            aim=mail.notice.aim,
            leader=mail.notice.leader,
            emigrants=self._archipelago.migrants * self._migrates(self._sent),
            wants_standings=self.spec.competes,
        )
        return [
            (None, rivals, notice._replace(immigrants=immigrants) if immigrants else notice)
            for immigrants, rivals in zip(mail.immigrants, mail.rivals, strict=True)
        ]

    def take(self, answers: list[Any]) -> bool:
        self.generation += 1
        self.record(answers)
        return True

    def _most_ahead(self) -> int:
        if not self.in_parallel:
            return 0
        generations_a_second = self.generation / self.wall_seconds if self.wall_seconds else 0
        return self._archipelago.lag + min(_MOST_AHEAD, math.ceil(_AHEAD_SECONDS * generations_a_second))

    def _migrates(self, generation: int) -> bool:
        archipelago = self._archipelago
        is_connected = archipelago.migrants > 0 and archipelago.topology != "none" and self.spaces > 1
        return is_connected and generation > 0 and generation % archipelago.interval == 0

    def _posts(self, generation: int) -> bool:
        return self.spec.competes or self._migrates(generation) or self._moves_the_aim(generation)

    def _exchange(self, reports: Sequence[Report], extras: Sequence[Extras]) -> None:
        if not self._posts(self.generation):
            return
        most = max(_MOST_OFFERED, self._archipelago.migrants)
        immigrants = []
        for senders in self._heard if self._migrates(self.generation) else [()] * self.spaces:
            offered = [(sender, member) for sender in senders for member in extras[sender].emigrants]
            immigrants.append(tuple(sorted(offered, key=lambda offer: offer[1].value)[:most]))
        # Islands 2k and 2k + 1 are rivals. An odd last one has none.
        standings = [*(extra.standings for extra in extras), None]
        rivals = [standings[island ^ 1] for island in range(self.spaces)]
        notice = self._with_a_new_aim(NO_NOTICE) if self._moves_the_aim(self.generation) else NO_NOTICE
        self._mail[self.generation] = _Mail(immigrants, rivals, notice)
