"""The old plan made whole again without a search, and a new plan made more like the old one."""

from collections.abc import Iterable, Iterator

from cqga_dist.model.objectives import Objective
from cqga_dist.model.terms import NEVER
from cqga_dist.planning.replanning.draft import Draft
from cqga_dist.planning.replanning.holding import Held, kept_in_time_order, line_order
from cqga_dist.planning.replanning.past import Places, in_time_order

# Seeking gaps for more operations than this would take longer than the search needs to do better.
_MOST_INSERTED, _MOST_PASSES = 1_000, 6


def mended(held: Held) -> Iterator[Places]:
    """What cannot stay either pushes its followers later, or waits for a gap. New jobs come last."""
    for base in held.drafts:
        if base.flat.keeps_one_order:
            yield in_order(base, line_order(base.past), keeps=True)
        else:
            yield _completed(base.copy())
            yield _completed(kept_in_time_order(base, base.past.old))


def in_order(base: Draft, jobs: Iterable[int], keeps: bool = False) -> Places:
    """A line's jobs behind those on the draft."""
    draft = base.copy()
    for operations in map(draft.flat.routes.operations_of, jobs):
        if operations.start not in draft.places and not (keeps and draft.keep_all(operations)):
            draft.place(operations)
    return draft.places


def _completed(draft: Draft) -> Places:
    old, turns = draft.past.old, dict[int, int]()
    for own in (own for own in range(draft.flat.operations) if own not in draft.places):
        before = 0 if draft.is_first[own] else turns.get(own - 1, 0)
        turns[own] = max(before, old[own].start if own in old else NEVER if draft.is_first[own] else 0)
    appends = sum(turn == NEVER for turn in turns.values()) > _MOST_INSERTED
    for own in sorted(turns, key=turns.__getitem__):
        if own not in draft.places and not draft.keep_all(chain := draft.chain_from(own)):
            draft.place(chain, old[own].start if own in old else 0, appends=appends and own not in old)
    return draft.places


def moved(old: Places, places: Places) -> list[int]:
    return [own for own, place in old.items() if places[own][:2] != place[:2]]


def restored(empty: Draft, places: Places, held: Held, objective: Objective) -> Places:
    """With operations back turn their old places, wherever that is free and costs nothing."""
    restorer = _Restorer(empty.copy(), places, held, objective)
    for _ in range(_MOST_PASSES):
        if not restorer.make_a_pass():
            break
    return restorer.draft.places


class _Restorer:
    def __init__(self, draft: Draft, places: Places, held: Held, objective: Objective) -> None:
        self.draft, self._old, self._deadlines = draft, draft.past.old, held.deadlines
        flat, counts = draft.flat, [0] * draft.flat.machines
        self._held = {*draft.past.fixed, *held.frozen}
        for own in (own for own in in_time_order(places) if own not in draft.past.fixed):
            draft.enter(own, places[own], counts[places[own].machine])
            counts[places[own].machine] += 1
        # The latest end of each job that costs nothing.
        self._free_until = [max(place.end for place in places.values())] * flat.jobs
        if objective.sums_over_jobs:
            origins, weights = (own.tolist() for own in objective.charges(flat.terms, flat.jobs))
            ends = (places[last - 1].end for last in flat.routes.first_operations[1:].tolist())
            self._free_until = [
                max(own) if weight else NEVER for weight, *own in zip(weights, origins, ends, strict=True)
            ]

    def make_a_pass(self) -> bool:
        """Those that have become earlier go back from the last to the first, and the others the other way round."""
        old, places = self._old, self.draft.places
        away = sorted((own for own in moved(old, places) if own not in self._held), key=lambda own: old[own].start)
        earlier = [own for own in reversed(away) if places[own].start < old[own].start]
        later = [own for own in away if places[own].start >= old[own].start]
        return sum(self._put_back([own]) or self._put_back(self._chain_of(own)) for own in (*earlier, *later)) > 0

    def _chain_of(self, operation: int) -> list[int]:
        draft, first = self.draft, operation
        while not draft.is_first[first] and draft.waits[first - 1] < NEVER:
            first -= 1
        chain = [own for own in draft.chain_from(first) if own in self._old and own not in self._held]
        return chain if len(chain) > 1 else []

    def _put_back(self, operations: list[int]) -> bool:
        draft, old = self.draft, self._old
        current = {own: draft.places[own] for own in operations if draft.places[own] != old[own]}
        draft.places.update({own: old[own] for own in current})
        suits_the_job = all(map(self._suits_its_job, current))
        draft.places.update(current)
        if not current or not suits_the_job:
            return False
        turns, entered = {own: draft.lift(own) for own in current}, []
        if (
            all(draft.timelines.is_set_up_in_time(current[own].machine, turn) for own, turn in turns.items())
            or draft.flat.keeps_one_order
        ):
            for own in current:
                turn = draft.turn_for(own, old[own])
                if turn is None or (draft.flat.keeps_one_order and turn != turns[own]):
                    break
                draft.enter(own, old[own], turn)
                entered.append(own)
        if len(entered) == len(current):
            return True
        for own in entered:
            draft.lift(own)
        for own in reversed(current):
            draft.enter(own, current[own], turns[own])
        return False

    def _suits_its_job(self, operation: int) -> bool:
        draft, (_, start, end) = self.draft, self._old[operation]
        if not draft.ready(operation) <= start <= self._deadlines.get(operation, draft.deadline(operation)):
            return False
        if operation + 1 == draft.flat.operations or draft.is_first[operation + 1]:
            return end <= self._free_until[draft.past.jobs[operation]]
        return end <= draft.places[operation + 1].start <= draft.deadline(operation + 1)
