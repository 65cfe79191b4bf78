"""`Island`: one space of one run, with its referee, its share of the budget and its count of migrants."""

import time
from collections import Counter
from collections.abc import Callable

import numpy as np

from cqga_dist.algorithms.registry import Algorithm
from cqga_dist.algorithms.shared.interface import FROM_RIVAL, TAKEOVER, VISITOR, Arrivals, Member, Report
from cqga_dist.islands.built_in_space import BuiltInSpace
from cqga_dist.islands.cpu_time import family_clock
from cqga_dist.islands.messages import NO_EXTRAS, NO_NOTICE, Closed, Closing, Extras, Notice, Sample
from cqga_dist.islands.solo import Solo
from cqga_dist.islands.spec import RunSpec
from cqga_dist.problems.referee import OutOfTime, Referee, Spent

Space = Solo | BuiltInSpace
_MOST_UNCOUNTED = 1000


class Island:
    """Once its budget `is_spent`, it answers every step with its last report."""

    space: Space

    def __init__(self, spec: RunSpec, index: int, referee: Referee, algorithm: Algorithm) -> None:
        self.referee = referee
        self.is_spent = False
        self.runs_users_code = spec.case.users_class is not None or not algorithm.built_in
        self.proves = algorithm.proves
        # Only a black box's is kept up.
        self.report: Report | None = None
        self._index = index
        self.is_black_box = spec.case.is_black_box
        self._counts_for_itself = not algorithm.built_in
        self._in_an_archipelago = spec.archipelago is not None
        self._has_begun = False
        self._cut_at: int | None = None
        self._senders: Counter[int] = Counter()
        self._has_new_senders = False
        self._share = spec.share_of(index)
        limits = (self._share, spec.stop.cuts[index] if spec.stop.cuts else None)
        if given := [limit for limit in limits if limit is not None]:
            referee.limit_evaluations(min(given))

    def begin(self, make_space: Callable[[], Space], notice: Notice) -> Report:
        try:
            self._limit_time(notice)
            self.space = make_space()
            self.referee.raise_pending()
            self._has_begun = True
            return self._counted(self.space.report())
        except Spent as end:
            return self._cut_short(end)

    def step(self, arrivals: Arrivals | None, rivals: bytes | None, notice: Notice) -> bytes | Report:
        """A pair's space returns its standings, unless it has its rival's and so can end the generation."""
        if not self.is_spent:
            try:
                return self._work(arrivals, rivals, notice)
            except Spent as end:
                self._cut_short(end)
        assert self.report
        return b"" if rivals is None and not self._in_an_archipelago else self.report

    def _work(self, arrivals: Arrivals | None, rivals: bytes | None, notice: Notice) -> bytes | Report:
        space = self.space
        if notice is not NO_NOTICE:
            self._limit_time(notice)
            if notice.aim and notice.leader:
                self.referee.take_aim(notice.aim)
                space.rescore(notice.leader)
                self.referee.raise_pending()
        answer: bytes | Report
        if self._in_an_archipelago:
            answer = self._generation(rivals, notice)
        else:
            answer = space.explore(arrivals) if arrivals else b""
            if rivals is not None:
                answer = space.evolve(rivals)
            # Without a notice, all that it takes comes from its rival.
            if notice is not NO_NOTICE or len(space.taken) > _MOST_UNCOUNTED:
                self._count_the_taken(notice)
        if not self.is_black_box:
            return answer
        self.referee.raise_pending()
        return answer if isinstance(answer, bytes) else self._counted(answer)

    def with_extras(self, report: Report, notice: Notice) -> Report:
        """These are made off the clock."""
        emigrants: tuple[Member, ...] = ()
        standings = None
        if self.is_spent:
            # Islands with shorter generations go on, and may still need what it has found.
            emigrants = (report.best,) if notice.emigrants else ()
        else:
            emigrants = tuple(self.space.emigrants(notice.emigrants)) if notice.emigrants else ()
            standings = np.sort(self.space.values()).astype(float).tobytes() if notice.wants_standings else None
        extras = self._extras(notice.wants_sample, emigrants, standings)
        return report._replace(extras=extras) if any(extras) else report

    def close(self, closing: Closing) -> Closed:
        if self._has_begun:
            self._count_the_taken(NO_NOTICE)
        costs = self.referee.final_costs(closing.result, self._index, closing.islands) if closing.result else None
        return Closed(self._extras(wants_sample=True) if closing.wants_sample else NO_EXTRAS, costs)

    def _count_the_taken(self, notice: Notice) -> None:
        taken = self.space.taken
        for kind, sender in (
            (FROM_RIVAL, self._index ^ 1),
            (VISITOR, notice.visitor_from),
            (TAKEOVER, notice.takeover_from),
        ):
            if sender is not None and kind in taken:
                self._senders[sender] += taken.count(kind)
        taken.clear()

    def _generation(self, rivals: bytes | None, notice: Notice) -> Report:
        if notice.immigrants:
            arrived = [(sender, self.referee.revalued(member)) for sender, member in notice.immigrants]
            arrived.sort(key=lambda arrival: arrival[1].value)
            for index in self.space.immigrate([member for _, member in arrived]):
                self._senders[arrived[index][0]] += 1
                self._has_new_senders = True
        return self.space.generation(np.frombuffer(rivals) if rivals else None)

    def _limit_time(self, notice: Notice) -> None:
        if left := notice.time_left:
            waited = 0 if left.sent_at is None else time.monotonic() - left.sent_at
            self.referee.limit_time(left.wall_seconds - waited, left.cpu_seconds, family_clock().read)

    def _counted(self, report: Report) -> Report:
        if self.is_black_box:
            if report.evaluations != (evaluations := self._evaluations()):
                report = report._replace(evaluations=evaluations)
            self.is_spent = self._share is not None and report.evaluations >= self._share
        self.report = report
        return report

    def _evaluations(self) -> int:
        """A user's search may add work that the referee cannot see, such as costing a move by its own formula."""
        own = self.space.evaluations if self._has_begun and self._counts_for_itself else 0
        return max(own, self.referee.evaluations)

    def _cut_short(self, end: Spent) -> Report:
        """The search is left in the middle of a step, so the referee says what it had found."""
        self.is_spent = True
        if self._has_begun:
            self._count_the_taken(NO_NOTICE)
        self._cut_at = self.referee.evaluations if isinstance(end, OutOfTime) else None
        best = self.referee.leader
        if self.report and not self.referee.has_several_objectives:
            best = min(self.report.best, best or self.report.best, key=lambda member: member.value)
        if best is None:
            raise ValueError("the budget ended before the search had costed a whole solution")
        self.report = Report(best, best, self._evaluations())
        self._has_begun = False
        return self.report

    def _extras(self, wants_sample: bool, emigrants: tuple[Member, ...] = (), standings: bytes | None = None) -> Extras:
        tells_senders = wants_sample or self._has_new_senders
        self._has_new_senders = False
        return Extras(
            sample=self._sample() if wants_sample else None,
            senders=dict(self._senders) if tells_senders else None,
            points=tuple(self.referee.new_points()),
            emigrants=emigrants,
            standings=standings,
            is_spent=self.is_spent,
            cut_at=self._cut_at,
        )

    def _sample(self) -> Sample:
        if not self._has_begun:
            return Sample(None, None, None, None)
        sample = self.space.sample()
        return sample._replace(mean=None) if self.referee.has_several_objectives else sample
