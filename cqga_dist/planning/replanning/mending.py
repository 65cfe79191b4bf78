"""The old plan made whole again without a search, and a new plan made more like the old one."""

from collections.abc import Iterable, Iterator

from cqga_dist.model.objectives import Objective
from cqga_dist.model.terms import NEVER
from cqga_dist.planning.replanning.draft import Draft
from cqga_dist.planning.replanning.holding import Held, kept_in_time_order, line_order
from cqga_dist.planning.replanning.past import Places, in_time_order

# Seeking gaps for more operations than this would take longer than the search needs to do better.
_MOST_INSERTED = 1_000
_MOST_PASSES = 6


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
    old = draft.past.old
    turns = dict[int, int]()
    for operation in (operation for operation in range(draft.flat.operations) if operation not in draft.places):
        before = 0 if draft.is_first[operation] else turns.get(operation - 1, 0)
        turns[operation] = max(
            before, old[operation].start if operation in old else NEVER if draft.is_first[operation] else 0
        )
    appends = sum(turn == NEVER for turn in turns.values()) > _MOST_INSERTED
    for operation in sorted(turns, key=turns.__getitem__):
        if operation not in draft.places and not draft.keep_all(chain := draft.chain_from(operation)):
            draft.place(
                chain, old[operation].start if operation in old else 0, appends=appends and operation not in old
            )
    return draft.places


def moved(old: Places, places: Places) -> list[int]:
    return [operation for operation, place in old.items() if places[operation][:2] != place[:2]]


def restored(empty: Draft, places: Places, held: Held, objective: Objective) -> Places:
    """With operations back turn their old places, wherever that is free and costs nothing."""
    restorer = _Restorer(empty.copy(), places, held, objective)
    for _ in range(_MOST_PASSES):
        if not restorer.make_a_pass():
            break
    return restorer.draft.places


class _Restorer:
    def __init__(self, draft: Draft, places: Places, held: Held, objective: Objective) -> None:
        self.draft = draft
        self._old = draft.past.old
        self._deadlines = held.deadlines
        flat = draft.flat
        counts = [0] * draft.flat.machines
        self._held = {*draft.past.fixed, *held.frozen}
        for operation in (operation for operation in in_time_order(places) if operation not in draft.past.fixed):
            draft.enter(operation, places[operation], counts[places[operation].machine])
            counts[places[operation].machine] += 1
        # The latest end of each job that costs nothing.
        self._free_until = [max(place.end for place in places.values())] * flat.jobs
        if objective.sums_over_jobs:
            origins, weights = (column.tolist() for column in objective.charges(flat.terms, flat.jobs))
            ends = (places[last - 1].end for last in flat.routes.first_operations[1:].tolist())
            self._free_until = [
                max(moments) if weight else NEVER for weight, *moments in zip(weights, origins, ends, strict=True)
            ]

    def make_a_pass(self) -> bool:
        """Those that have become earlier go back from the last to the first, and the others the other way round."""
        old = self._old
        places = self.draft.places
        away = sorted(
            (operation for operation in moved(old, places) if operation not in self._held),
            key=lambda operation: old[operation].start,
        )
        earlier = [operation for operation in reversed(away) if places[operation].start < old[operation].start]
        later = [operation for operation in away if places[operation].start >= old[operation].start]
        return (
            sum(
                self._put_back([operation]) or self._put_back(self._chain_of(operation))
                for operation in (*earlier, *later)
            )
            > 0
        )

    def _chain_of(self, operation: int) -> list[int]:
        draft = self.draft
        first = operation
        while not draft.is_first[first] and draft.waits[first - 1] < NEVER:
            first -= 1
        chain = [step for step in draft.chain_from(first) if step in self._old and step not in self._held]
        return chain if len(chain) > 1 else []

    def _put_back(self, operations: list[int]) -> bool:
        draft = self.draft
        old = self._old
        current = {
            operation: draft.places[operation] for operation in operations if draft.places[operation] != old[operation]
        }
        draft.places.update({operation: old[operation] for operation in current})
        suits_the_job = all(map(self._suits_its_job, current))
        draft.places.update(current)
        if not current or not suits_the_job:
            return False
        turns = {operation: draft.lift(operation) for operation in current}
        entered = []
        if (
            all(
                draft.timelines.is_set_up_in_time(current[operation].machine, turn) for operation, turn in turns.items()
            )
            or draft.flat.keeps_one_order
        ):
            for operation in current:
                turn = draft.turn_for(operation, old[operation])
                if turn is None or (draft.flat.keeps_one_order and turn != turns[operation]):
                    break
                draft.enter(operation, old[operation], turn)
                entered.append(operation)
        if len(entered) == len(current):
            return True
        for operation in entered:
            draft.lift(operation)
        for operation in reversed(current):
            draft.enter(operation, current[operation], turns[operation])
        return False

    def _suits_its_job(self, operation: int) -> bool:
        draft = self.draft
        _, start, end = self._old[operation]
        if not draft.ready(operation) <= start <= self._deadlines.get(operation, draft.deadline(operation)):
            return False
        if operation + 1 == draft.flat.operations or draft.is_first[operation + 1]:
            return end <= self._free_until[draft.past.jobs[operation]]
        return end <= draft.places[operation + 1].start <= draft.deadline(operation + 1)
