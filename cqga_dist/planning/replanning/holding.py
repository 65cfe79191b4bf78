"""What is held beside the past: the frozen operations, and the waits of the jobs that are under way."""

import itertools
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from cqga_dist.model.terms import NEVER
from cqga_dist.planning.replanning.draft import Draft
from cqga_dist.planning.replanning.past import Past, Places, in_time_order

_MOST_CHOICES = 200
_MOST_ORDERS = 40


class Held(NamedTuple):
    """`frozen` has those that can stay. Each of the `drafts` has them, and each chain that is tied to what is held.

    `deadlines` has the latest start of each step that follows the past. Where its wait cannot be met, that is the
    soonest start that was found. On a line, the `leaders` are the jobs that stay first, and the drafts have them whole.
    """

    frozen: Places
    drafts: list[Draft]
    deadlines: dict[int, int]
    leaders: list[int]


def hold(past: Past, wanted: Collection[int], fills_gaps: bool) -> Held:
    """`wanted` are the operations that begin within the freeze. Unless it `fills_gaps`, a line's frozen jobs lead."""
    empty = Draft(past)
    if past.flat.keeps_one_order:
        return _hold_a_line(empty, set(wanted), fills_gaps)
    frozen, draft = _hold_a_plant(empty, set(wanted))
    drafts = [draft]
    # Chain by chain, an operation can seem to lack the changeover that a later one spares it.
    whole = kept_in_time_order(empty, past.old, wanted)
    if all(operation in whole.places for operation in (*wanted, *_tied_heads(empty, {*past.fixed, *wanted}))):
        is_as_good = len(frozen) == len(wanted) and not any(
            _overrun(draft, head) for head in _tied_heads(empty, past.fixed)
        )
        frozen = set(wanted)
        drafts = [whole, *drafts] if is_as_good else [whole]
    return Held({operation: past.old[operation] for operation in frozen}, drafts, _deadlines(drafts[0]), [])


def kept_in_time_order(base: Draft, operations: Collection[int], frozen: Collection[int] = ()) -> Draft:
    """With all of these that can stay as they were. A chain stays whole or not at all, but for its frozen steps."""
    listed = [
        operation
        for operation in in_time_order(base.past.old)
        if operation in operations and operation not in base.places
    ]
    while True:
        draft = base.copy()
        listed = [operation for operation in listed if draft.keep(operation)]
        loose = set()
        for operation in sorted(listed, reverse=True):
            if (
                operation not in frozen
                and draft.waits[operation] < NEVER
                and (operation + 1 in loose or operation + 1 not in draft.places)
            ):
                loose.add(operation)
        if not loose:
            return draft
        listed = [operation for operation in listed if operation not in loose]


def _tied_heads(draft: Draft, held: Collection[int]) -> list[int]:
    return [operation + 1 for operation in held if draft.waits[operation] < NEVER and operation + 1 not in held]


def _overrun(draft: Draft, operation: int) -> int:
    return max(0, draft.places[operation].start - draft.deadline(operation))


def _deadlines(draft: Draft) -> dict[int, int]:
    heads = (head for head in _tied_heads(draft, draft.past.fixed) if head in draft.places)
    return {head: max(draft.deadline(head), draft.places[head].start) for head in heads}


def _hold_a_plant(empty: Draft, frozen: set[int]) -> tuple[set[int], Draft]:
    """A frozen step is let go if its job could then not meet a wait, as nothing has happened to it yet."""
    while True:
        base = kept_in_time_order(empty, frozen, frozen)
        frozen = set(base.places_from_now())
        draft = _with_tied_chains(base)
        if not (
            late := [head for head in _tied_heads(base, base.places) if head - 1 in frozen and _overrun(draft, head)]
        ):
            return frozen, draft
        frozen -= {head - 1 for head in late}


def _with_tied_chains(base: Draft) -> Draft:
    """The most urgent first. A chain that misses its wait goes to the front, for as long as that gives new orders."""
    order = sorted(_tied_heads(base, base.places), key=base.deadline)
    tried: dict[tuple[int, ...], tuple[tuple[int, int], Draft]] = {}
    while tuple(order) not in tried and len(tried) < _MOST_ORDERS:
        draft = base.copy()
        for head in order:
            _place_in_time(draft, draft.chain_from(head))
        missed = [head for head in order if _overrun(draft, head)]
        tried[tuple(order)] = (len(missed), sum(_overrun(draft, head) for head in missed)), draft
        hopeful = [head for head in missed if base.deadline(head) >= base.past.now][-1:]
        order = [*hopeful, *(head for head in order if head not in hopeful)]
    return min(tried.values(), key=lambda attempt: attempt[0])[1]


def _place_in_time(draft: Draft, chain: range) -> None:
    """Within its wait, and on the old machines if they will do. Failing that, as soon as it can be."""
    old = draft.past.old
    options = [
        sorted(draft.timelines.modes[operation], key=lambda at: operation not in old or old[operation].machine != at)
        for operation in chain
    ]
    starts = {}
    for machines in itertools.islice(itertools.product(*options), _MOST_CHOICES):
        if draft.place(chain, machines=machines):
            if not _overrun(draft, chain.start):
                return
            starts[machines] = draft.places[chain.start].start
            draft.withdraw(chain)
    draft.place(chain)
    if starts and draft.places[chain.start].start > min(starts.values()):
        draft.withdraw(chain)
        draft.place(chain, machines=min(starts, key=starts.__getitem__))


def line_order(past: Past) -> list[int]:
    """The old order, with new jobs last. A job that has in fact overtaken another stays ahead of it."""
    flat = past.flat
    old = past.old
    limited = flat.terms.limited(flat.machines)

    def turn(job: int) -> tuple:
        operations = [job * flat.machines + machine for machine in limited]
        return -sum(operation in past.fixed for operation in operations), [
            old[operation][1:] if operation in old else (NEVER,) for operation in operations
        ]

    return sorted(range(flat.jobs), key=turn)


def _hold_a_line(draft: Draft, wanted: set[int], fills_gaps: bool) -> Held:
    """A job leads once it is held on a machine that keeps the order. Its other steps then follow at the earliest."""
    flat = draft.flat
    past = draft.past
    frozen = set()
    leaders = []
    others = []
    for job in line_order(past):
        operations = flat.routes.operations_of(job)
        if operations.start not in wanted and operations.start not in past.fixed:
            continue
        kept = _keep_and_go_on(draft, operations, wanted)
        if any(
            not flat.unlimited[draft.places[operation].machine]
            for operation in operations
            if operation in past.fixed or operation in kept
        ):
            leaders.append(job)
            frozen.update(kept)
        else:
            draft.withdraw([operation for operation in operations if operation not in past.fixed])
            others.append(operations)
    for operations in others:
        early = {
            operation for operation in operations if operation in wanted and flat.unlimited[past.old[operation].machine]
        }
        frozen.update(_keep_and_go_on(draft, operations, early))
    leaders = _without_gaps(draft, leaders, frozen) if fills_gaps else leaders
    return Held({operation: past.old[operation] for operation in sorted(frozen)}, [draft], _deadlines(draft), leaders)


def _without_gaps(draft: Draft, leaders: list[int], frozen: set[int]) -> list[int]:
    """Up to the first frozen job in front of which another might fit. From there on, the search has a choice."""
    flat = draft.flat
    past = draft.past
    others = np.delete(flat.shop.ticks, leaders, axis=0)
    free_at = list(past.opens)
    for turn, job in enumerate(leaders):
        ends = np.zeros(len(others), np.int64)
        fits = np.ones(len(others), bool)
        is_bound = False
        for machine, operation in enumerate(flat.routes.operations_of(job)):
            ends = np.maximum(ends, free_at[machine]) + others[:, machine]
            is_bound = operation in frozen or operation in past.fixed or (is_bound and draft.waits[operation - 1] == 0)
            if not flat.unlimited[machine]:
                fits &= operation not in past.fixed and (not is_bound or ends <= draft.places[operation].start)
                free_at[machine] = max(free_at[machine], draft.places[operation].end)
        if fits.any():
            return leaders[:turn]
    return leaders


def _keep_and_go_on(draft: Draft, operations: range, wanted: Collection[int]) -> list[int]:
    """Returns those of the job's steps that stay frozen."""
    left = [operation for operation in operations if operation not in draft.places]
    kept = list(itertools.takewhile(lambda operation: operation in wanted and draft.keep(operation), left))
    while rest := left[len(kept) :]:
        draft.place(range(rest[0], operations.stop))
        if not kept or not _overrun(draft, rest[0]):
            break
        draft.withdraw([kept.pop(), *rest])
    return kept
