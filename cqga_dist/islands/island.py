"""`Island`: one space of one run, with its referee, its share of the budget and its count of migrants."""

import json
import time
from collections import Counter
from collections.abc import Callable

import numpy as np

from cqga_dist.algorithms.shared.interface import FROM_RIVAL, TAKEOVER, VISITOR, Arrivals, Member, Report
from cqga_dist.islands.built_in_space import BuiltInSpace
from cqga_dist.islands.cpu_time import family_clock
from cqga_dist.islands.messages import NO_EXTRAS, Closed, Closing, Extras, Notice, Sample
from cqga_dist.islands.solo import Solo
from cqga_dist.islands.spec import RunSpec
from cqga_dist.problems.encodings import distance, plain
from cqga_dist.problems.referee import OutOfTime, Referee, Spent

Space = Solo | BuiltInSpace
_MOST_SAMPLED = 16


class Island:
    """Once its budget `is_spent`, it answers every step with its last report."""

    space: Space

    def __init__(self, spec: RunSpec, index: int, referee: Referee, is_built_in: bool) -> None:
        self.referee = referee
        self.is_spent = False
        self.runs_users_code = spec.case.users_class is not None or not is_built_in
        self.report: Report | None = None
        self._index = index
        self.is_black_box = spec.case.is_black_box
        self._counts_for_itself = not is_built_in
        self._in_an_archipelago = spec.archipelago is not None
        self._has_begun = False
        self._cut_at: int | None = None
        self._senders: Counter[int] = Counter()
        self._has_new_senders = False
        self._share = spec.share_of(index)
        limits = (self._share, spec.stop.cuts[index] if spec.stop.cuts else None)
        if given := [limit for limit in limits if limit is not None]:
            referee.limit_evaluations(min(given))

    @property
    def outside_seconds(self) -> float:
        return self.space.outside_seconds if self._has_begun else 0.0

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
        is_half = rivals is None and not self._in_an_archipelago
        if self.is_spent:
            assert self.report
            return b"" if is_half else self.report
        try:
            self._limit_time(notice)
            if notice.aim and notice.leader and (arrivals or self._in_an_archipelago):
                self.referee.take_aim(notice.aim)
                self.space.rescore(notice.leader)
                self.referee.raise_pending()
            answer = (
                self._generation(rivals, notice) if self._in_an_archipelago else self._paired(arrivals, rivals, notice)
            )
            self.referee.raise_pending()
            return answer if isinstance(answer, bytes) else self._counted(answer)
        except Spent as end:
            report = self._cut_short(end)
            return b"" if is_half else report

    def with_extras(self, report: Report, notice: Notice) -> Report:
        """These are made off the clock."""
        emigrants: tuple[Member, ...] = ()
        standings = None
        if not self.is_spent:
            emigrants = tuple(self.space.emigrants(notice.emigrants)) if notice.emigrants else ()
            standings = np.sort(self.space.population()[1]).astype(float).tobytes() if notice.wants_standings else None
        extras = self._extras(notice.wants_sample)._replace(emigrants=emigrants, standings=standings)
        return report._replace(extras=extras) if any(extras) or extras.cut_at == 0 else report

    def close(self, closing: Closing) -> Closed:
        costs = self.referee.final_costs(closing.result, self._index, closing.islands) if closing.result else None
        return Closed(self._extras(wants_sample=True) if closing.wants_sample else NO_EXTRAS, costs)

    def _paired(self, arrivals: Arrivals | None, rivals: bytes | None, notice: Notice) -> bytes | Report:
        standings = self.space.explore(arrivals) if arrivals else b""
        answer = standings if rivals is None else self.space.evolve(rivals)
        if taken := self.space.taken:
            senders = {FROM_RIVAL: self._index ^ 1, VISITOR: notice.visitor_from, TAKEOVER: notice.takeover_from}
            for kind in taken:
                self._senders[senders[kind]] += 1  # type: ignore[index]
            taken.clear()
        return answer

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
            self.referee.limit_time(left.wall_seconds - waited, left.cpu_seconds, family_clock())

    def _counted(self, report: Report) -> Report:
        if self.is_black_box:
            report = report._replace(evaluations=self._evaluations())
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
        self._cut_at = self.referee.evaluations if isinstance(end, OutOfTime) else None
        best = self.referee.leader
        if self.report and not self.referee.has_several_objectives:
            best = min(self.report.best, best or self.report.best, key=lambda member: member.value)
        if best is None:
            raise ValueError("the budget ended before the search had costed a whole solution")
        self.report = Report(best, best, self._evaluations())
        self._has_begun = False
        return self.report

    def _extras(self, wants_sample: bool) -> Extras:
        tells_senders = wants_sample or self._has_new_senders
        self._has_new_senders = False
        return Extras(
            sample=self._sample() if wants_sample else None,
            senders=dict(self._senders) if tells_senders else None,
            points=tuple(self.referee.new_points()),
            is_spent=self.is_spent,
            cut_at=self._cut_at,
        )

    def _sample(self) -> Sample:
        if not self._has_begun:
            return Sample(None, None, None, None)
        solutions, values = self.space.population()
        mean = None if self.referee.has_several_objectives else float(values.mean())
        metrics = self.space.metrics()
        as_json = None if metrics is None else json.dumps(plain(dict(metrics)), default=str)
        ranking = np.argsort(values, kind="stable")
        best, *others = (self.referee.coordinates(solutions[index]) for index in _evenly(ranking))
        if not others:
            return Sample(mean, None, best.astype(np.float32), as_json)
        return Sample(mean, distance(best, np.array(others)), None, as_json)


def _evenly(ranking: np.ndarray) -> np.ndarray:
    return ranking[:: -(-len(ranking) // _MOST_SAMPLED)]
