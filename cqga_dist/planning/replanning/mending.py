"""The old plan made whole again without a search, and a new plan made more like the old one."""

from collections.abc import Iterable, Iterator

from cqga_dist.model.objectives import Objective
from cqga_dist.model.terms import NEVER
from cqga_dist.planning.replanning.draft import Board
from cqga_dist.planning.replanning.holding import Held, kept_in_time_order, line_order
from cqga_dist.planning.replanning.past import Places, in_time_order

# Seeking gaps for more operations than this would take longer than the search needs to do better.
_MOST_INSERTED, _MOST_PASSES = 1_000, 6


def mended(held: Held) -> Iterator[Places]:
    """What cannot stay either pushes its followers later, or waits for a gap. New jobs come last."""
    for base in held.boards:
        if base.flat.keeps_one_order:
            yield in_order(base, line_order(base.past), keeps=True)
        else:
            yield _completed(base.copy())
            yield _completed(kept_in_time_order(base, base.past.old))


def in_order(base: Board, jobs: Iterable[int], keeps: bool = False) -> Places:
    """A line's jobs behind those on the board."""
    board = base.copy()
    for operations in map(board.flat.routes.operations_of, jobs):
        if operations.start not in board.places and not (keeps and board.keep_all(operations)):
            board.place(operations)
    return board.places


def _completed(board: Board) -> Places:
    old, turns = board.past.old, dict[int, int]()
    for own in (own for own in range(board.flat.operations) if own not in board.places):
        before = 0 if board.is_first[own] else turns.get(own - 1, 0)
        turns[own] = max(before, old[own].start if own in old else NEVER if board.is_first[own] else 0)
    appends = sum(turn == NEVER for turn in turns.values()) > _MOST_INSERTED
    for own in sorted(turns, key=turns.__getitem__):
        if own not in board.places and not board.keep_all(chain := board.chain_from(own)):
            board.place(chain, old[own].start if own in old else 0, appends=appends and own not in old)
    return board.places


def moved(old: Places, places: Places) -> list[int]:
    return [own for own, place in old.items() if places[own][:2] != place[:2]]


def restored(empty: Board, places: Places, held: Held, objective: Objective) -> Places:
    """With operations back at their old places, wherever that is free and costs nothing."""
    restorer = _Restorer(empty.copy(), places, held, objective)
    for _ in range(_MOST_PASSES):
        if not restorer.make_a_pass():
            break
    return restorer.board.places


class _Restorer:
    def __init__(self, board: Board, places: Places, held: Held, objective: Objective) -> None:
        self.board, self._old, self._deadlines = board, board.past.old, held.deadlines
        flat, counts = board.flat, [0] * board.flat.machines
        self._held = {*board.past.fixed, *held.frozen}
        for own in (own for own in in_time_order(places) if own not in board.past.fixed):
            board.enter(own, places[own], counts[places[own].machine])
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
        old, places = self._old, self.board.places
        away = sorted((own for own in moved(old, places) if own not in self._held), key=lambda own: old[own].start)
        earlier = [own for own in reversed(away) if places[own].start < old[own].start]
        later = [own for own in away if places[own].start >= old[own].start]
        return sum(self._put_back([own]) or self._put_back(self._chain_of(own)) for own in (*earlier, *later)) > 0

    def _chain_of(self, operation: int) -> list[int]:
        board, first = self.board, operation
        while not board.is_first[first] and board.waits[first - 1] < NEVER:
            first -= 1
        chain = [own for own in board.chain_from(first) if own in self._old and own not in self._held]
        return chain if len(chain) > 1 else []

    def _put_back(self, operations: list[int]) -> bool:
        board, old = self.board, self._old
        current = {own: board.places[own] for own in operations if board.places[own] != old[own]}
        board.places.update({own: old[own] for own in current})
        suits_the_job = all(map(self._suits_its_job, current))
        board.places.update(current)
        if not current or not suits_the_job:
            return False
        indices, entered = {own: board.lift(own) for own in current}, []
        if (
            all(board.is_set_up_at(current[own].machine, at) for own, at in indices.items())
            or board.flat.keeps_one_order
        ):
            for own in current:
                at = board.index_for(own, old[own])
                if at is None or (board.flat.keeps_one_order and at != indices[own]):
                    break
                board.enter(own, old[own], at)
                entered.append(own)
        if len(entered) == len(current):
            return True
        for own in entered:
            board.lift(own)
        for own in reversed(current):
            board.enter(own, current[own], indices[own])
        return False

    def _suits_its_job(self, operation: int) -> bool:
        board, (_, start, end) = self.board, self._old[operation]
        if not board.ready(operation) <= start <= self._deadlines.get(operation, board.deadline(operation)):
            return False
        if operation + 1 == board.flat.operations or board.is_first[operation + 1]:
            return end <= self._free_until[board.past.jobs[operation]]
        return end <= board.places[operation + 1].start <= board.deadline(operation + 1)
