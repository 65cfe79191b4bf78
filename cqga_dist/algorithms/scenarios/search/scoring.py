"""Scoring a move in float32 lanes, on the same scenarios as the list that it would replace.

A pass may end at a *cut*. Each job and machine then hands its delay on to the operations behind, at a *price* that
a backward pass has found for each scenario. For a makespan that price is the longest path ahead, and is exact.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined, keep_small, kernel, subroutine
from cqga_dist.algorithms.kernels.lanes import (
    LANES,
    aligned,
    excess,
    larger,
    least,
    smaller,
    store,
    total,
    where_above,
    zeros,
)
from cqga_dist.algorithms.kernels.rng import below
from cqga_dist.algorithms.plants.model import INDEX, record
from cqga_dist.algorithms.scenarios.closings import open_time_until
from cqga_dist.algorithms.scenarios.floor import (
    Floor,
    Links,
    block_size,
    copy_lasts,
    link,
    other_row,
    row_at,
    run,
    setup_behind,
)
from cqga_dist.algorithms.scenarios.laws import stratified

# What counts in a score: a job's end or, with a `price_row`, the arc to an operation behind the cut, its `follower`.
# That arc leads from the `operation`, or else from the last on the machine.
ENDING = record(
    origin=np.float64,
    weight=np.float64,
    setup=np.float64,
    operation=np.int64,
    follower=INDEX,
    machine=INDEX,
    row=INDEX,
    price_row=INDEX,
)
# `work` is in rough nanoseconds. A tail's losses have a `scale`. `doubt` is in standard errors.
TALLY = record(blocks=np.int64, endings=np.int64, work=np.int64, moves=np.int64, scale=np.float64, doubt=np.float64)
ON_THE_MACHINE = -1
_LINK_WORK = 5
_STEP_WORK = 3
_BREAK_WORK = 5
_TRIAL_WORK = 60
# Offsets in these steps keep vectors aligned.
_ALIGNMENT = 8


class Scoring(NamedTuple):
    """`times` has a stock for each mode, twice over. To draw new scenarios, each operation gets another offset in it.

    By scenario: the list's `scores`, a trial's, and the `margins` by which the list's value lies within the tail.
    """

    times: np.ndarray
    rows: np.ndarray
    prices: np.ndarray
    pulls: np.ndarray
    endings: np.ndarray
    scores: np.ndarray
    trial_scores: np.ndarray
    margins: np.ndarray
    tally: np.ndarray
    step_work: int


def new_scoring(floor: Floor, laws: np.ndarray, blocks: int, has_prices: bool) -> Scoring:
    times = aligned((len(laws), 2, blocks * LANES), np.float32)
    times[:] = stratified(laws, blocks * LANES)[:, None]
    size = block_size(floor)
    scores, trial_scores, margins = (aligned((blocks * LANES,), np.float32) for _ in range(3))
    return Scoring(
        times.ravel(),
        aligned((blocks, size), np.float32),
        aligned((blocks, size if has_prices else 0), np.float32),
        aligned((size,), np.float32),
        np.zeros(int(floor.operations["is_last"].sum()) + len(floor.first_lasts), ENDING),
        scores,
        trial_scores,
        margins,
        np.zeros(1, TALLY),
        step_work(floor),
    )


def step_work(floor: Floor) -> int:
    return _STEP_WORK + _BREAK_WORK * bool(len(floor.breaks))


def trial_work(floor: Floor, steps: int, blocks: float) -> float:
    return _TRIAL_WORK + steps * (_LINK_WORK + blocks * step_work(floor))


@inlined
def add_ending(scoring: Scoring, operation: int, origin: float, weight: float) -> Any:
    tally = scoring.tally[0]
    ending = scoring.endings[uint64(tally.endings)]
    tally.endings += 1
    ending.operation = operation
    ending.origin = origin
    ending.weight = weight
    ending.setup = 0
    ending.price_row = 0
    return ending


@inlined
def add_job_ends(floor: Floor, scoring: Scoring, order: np.ndarray, first: int, cut: int) -> None:
    for number in order[first:cut]:
        operation = floor.operations[number]
        if operation.is_last and operation.weight > 0:
            add_ending(scoring, int64(number), operation.origin, operation.weight)


@inlined
def price_row(floor: Floor, number: int, is_of_the_machine: bool) -> int:
    row = (int64(number) + 1) * LANES
    return other_row(floor, row) if is_of_the_machine else row


@inlined
def _find_rows(floor: Floor, links: Links, scoring: Scoring) -> None:
    for ending in scoring.endings[: scoring.tally[0].endings]:
        if ending.operation == ON_THE_MACHINE:
            last = links.lasts[ending.machine]
            ending.row = last.row
            ending.setup = setup_behind(floor, last, floor.modes[uint64(links.choices[ending.follower])])
        else:
            ending.row = links.rows[uint64(ending.operation)]


@inlined
def _handed_on(floor: Floor, ending: Any, rows: np.ndarray) -> Any:
    """In the follower's open time, in which a night is no delay."""
    hours = floor.hours[ending.machine]
    times = row_at(rows, ending.row)
    return (open_time_until(floor.breaks, hours, times) if hours.breaks else times) + ending.setup


@inlined
def _score(floor: Floor, scoring: Scoring, block: int) -> Any:
    rows = scoring.rows[block]
    prices = scoring.prices[block]
    score = zeros(rows)
    for ending in scoring.endings[: scoring.tally[0].endings]:
        if floor.is_makespan:
            ends = row_at(rows, ending.row)
            score = larger(score, ends + ending.setup + row_at(prices, ending.price_row) if ending.price_row else ends)
        elif ending.price_row:
            delays = _handed_on(floor, ending, rows) - ending.origin
            score = score + delays * row_at(prices, ending.price_row) * ending.weight
        else:
            score = score + excess(row_at(rows, ending.row), ending.origin) * ending.weight
    return score


@inlined
def centre_the_arcs(floor: Floor, links: Links, scoring: Scoring) -> None:
    """Delays count from near the cut, as float32 would lose them beside the time since the start."""
    _find_rows(floor, links, scoring)
    for ending in scoring.endings[: scoring.tally[0].endings]:
        if ending.price_row:
            ending.origin = least(_handed_on(floor, ending, scoring.rows[0]))


@subroutine
def mean_loss(floor: Floor, links: Links, scoring: Scoring, first: int, cut: int, limit: float) -> float:
    """Of the steps that are linked, against `scores`. It gives up once a block shows it to be over the limit."""
    keep_small()
    tally = scoring.tally[0]
    tally.work += _TRIAL_WORK + (cut - first) * _LINK_WORK
    _find_rows(floor, links, scoring)
    scenarios = tally.blocks * LANES
    sums = squares = zeros(scoring.scores)
    mean = 0.0
    for block in range(tally.blocks):
        lane = block * LANES
        tally.work += (cut - first + tally.endings) * scoring.step_work
        run(floor, links.steps, first, cut, scoring.rows[block], scoring.times[lane:])
        score = _score(floor, scoring, block)
        store(scoring.trial_scores, lane, score)
        margins = row_at(scoring.margins, lane)
        lost = (larger(score - row_at(scoring.scores, lane), margins * -1) + smaller(margins, 0)) * tally.scale
        sums = sums + lost
        squares = squares + lost * lost
        seen = lane + LANES
        mean = total(sums) / seen
        if mean > limit:
            squared_error = (total(squares) / seen - mean * mean) / seen * (1 - seen / scenarios)
            if (mean - limit) * (mean - limit) > tally.doubt * tally.doubt * squared_error:
                break
    return mean


@inlined
def keep_scores(scoring: Scoring, is_a_change: bool) -> None:
    for lane in range(0, scoring.tally[0].blocks * LANES, LANES):
        scores = row_at(scoring.trial_scores, lane)
        if is_a_change:
            store(scoring.margins, lane, row_at(scoring.margins, lane) + (scores - row_at(scoring.scores, lane)))
        store(scoring.scores, lane, scores)


@kernel
def score_anew(
    rng: np.ndarray, floor: Floor, links: Links, scoring: Scoring, order: np.ndarray, values: np.ndarray
) -> None:
    """The whole list on new scenarios, as often as it takes to fill `values`. The last stay in use."""
    keep_small()
    tally = scoring.tally[0]
    scenarios = tally.blocks * LANES
    tally.endings = 0
    add_job_ends(floor, scoring, order, 0, len(order))
    for first in range(0, len(values), scenarios):
        for number in range(len(order)):
            links.offsets[number] = _ALIGNMENT * below(rng, len(scoring.scores) // _ALIGNMENT)
        copy_lasts(floor.first_lasts, links.lasts)
        link(floor, links, order, 0, len(order))
        mean_loss(floor, links, scoring, 0, len(order), math.inf)
        keep_scores(scoring, False)
        for scenario in range(scenarios):
            values[first + scenario] = scoring.scores[scenario]


@kernel
def find_prices(floor: Floor, links: Links, scoring: Scoring, order: np.ndarray) -> None:
    """For the list that was scored whole last. An operation's `pulls` sum up what its followers hand back."""
    keep_small()
    pulls = scoring.pulls
    for block in range(scoring.tally[0].blocks):
        rows = scoring.rows[block]
        prices = scoring.prices[block]
        for row in range(0, len(pulls), LANES):
            store(pulls, row, zeros(pulls))
        for at in range(len(order) - 1, -1, -1):
            step = links.steps[at]
            operation = floor.operations[order[at]]
            ends = row_at(rows, step.row)
            arrivals = row_at(rows, step.job_row)
            set_up = row_at(rows, step.machine_row) + step.setup
            pull = row_at(pulls, step.row)
            if floor.is_makespan:
                of_job = of_machine = pull + (ends - larger(larger(arrivals, step.not_before), set_up))
                store(pulls, int64(step.job_row), larger(row_at(pulls, step.job_row), of_job))
                store(pulls, int64(step.machine_row), larger(row_at(pulls, step.machine_row), of_machine + step.setup))
            else:
                pull = pull + where_above(ends, operation.origin, operation.weight, 0)
                of_job = where_above(arrivals, larger(set_up, step.not_before), pull, 0)
                of_machine = where_above(larger(arrivals, step.not_before), set_up, 0, pull)
                store(pulls, int64(step.job_row), row_at(pulls, step.job_row) + of_job)
                store(pulls, int64(step.machine_row), row_at(pulls, step.machine_row) + of_machine)
            store(prices, price_row(floor, order[at], False), of_job)
            store(prices, price_row(floor, order[at], True), of_machine)
