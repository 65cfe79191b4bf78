"""What it costs to run stretches of the tour in another order: exactly in O(n), and at least in O(1).

The one move is an *exchange*. It takes four cuts, and swaps the stretch between the first two with the one between
the last two. Cut k lies behind position k. The middle stretch may be empty.
"""

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined, subroutine
from cqga_dist.algorithms.timed.model import TimedModel, energy_of

# The last job so far, its start, the change in the jobs' energy, and the latest end.
State = tuple[int, int, float, int]
Cuts = tuple[int, int, int, int]
# The estimate is too kind to a few jobs that move far, and they are quick to cost.
_SHORT = 3


@inlined
def state_at(model: TimedModel, tour: np.ndarray, position: int) -> State:
    place = model.places[uint64(position)]
    return int64(tour[uint64(position)]), place.start, 0.0, place.ended


@inlined
def with_job(model: TimedModel, state: State, following: int) -> State:
    job = model.jobs[uint64(following)]
    start = max(state[1] + model.delays[uint64(state[0]), uint64(following)], job.earliest)
    return int64(following), start, state[2] + energy_of(job, start), max(state[3], start + job.length)


@inlined
def with_stretch(model: TimedModel, tour: np.ndarray, state: State, low: int, high: int) -> State:
    """Append the jobs between two cuts."""
    for at in range(uint64(low + 1), uint64(high + 1)):
        job, start, change, end = with_job(model, state, tour[at])
        state = job, start, change - model.places[at].energy, end
    return state


@inlined
def with_rest(model: TimedModel, tour: np.ndarray, state: State, low: int) -> float:
    """Append all jobs behind a cut. Returns the whole change in energy."""
    size = len(tour) - 2
    before, start, change, end = state
    if low < size:
        start += model.delays[uint64(before), tour[uint64(low + 1)]] - model.places[uint64(low + 1)].gap
    for at in range(uint64(low + 1), uint64(size + 1)):
        job = model.jobs[tour[at]]
        place = model.places[at]
        start = max(start + place.gap, job.earliest)
        if start == place.start:
            end = max(end, place.ending)
            break
        change = change + energy_of(job, start) - place.energy
        end = max(end, start + job.length)
    return change + model.makespan_rate * (end - model.places[size].ended)


@subroutine
def exchange_cost(model: TimedModel, tour: np.ndarray, cuts: Cuts) -> float:
    state = state_at(model, tour, cuts[0])
    for stretch in range(2, -1, -1):
        state = with_stretch(model, tour, state, cuts[stretch], cuts[stretch + 1])
    return with_rest(model, tour, state, cuts[3])


@inlined
def _with_shifted(model: TimedModel, tour: np.ndarray, state: State, low: int, high: int) -> State:
    """As `with_stretch`, but no figure is too high. Energy is convex in the shift, so it lies above its tangents."""
    places = model.places
    head = tour[uint64(low + 1)]
    tail = tour[uint64(high)]
    first = places[uint64(low + 1)]
    last = places[uint64(high)]
    shift = max(state[1] + model.delays[uint64(state[0]), head], model.jobs[head].earliest) - first.start
    # A job at its release cannot move up, and the wait before it absorbs a delay.
    moving = min(high, first.pinned - 1)
    before = places[uint64(low)]
    moved = places[uint64(moving)]
    if_none_late = before.energies - moved.energies
    if_all_late = shift * (moved.steepest - before.steepest) - (moved.slack - before.slack)
    change = state[2] + max(shift * (moved.slope - before.slope), if_none_late, if_all_late)
    start = last.start + (shift if moving == high else max(0, shift - (last.idle - first.idle)))
    return int64(tail), start, change, max(state[3], start + model.jobs[tail].length)


@inlined
def least_exchange_cost(model: TimedModel, tour: np.ndarray, cuts: Cuts) -> float:
    size = len(tour) - 2
    state = state_at(model, tour, cuts[0])
    for stretch in range(2, -1, -1):
        low = cuts[stretch]
        high = cuts[stretch + 1]
        if high - low > _SHORT:
            state = _with_shifted(model, tour, state, low, high)
        else:
            state = with_stretch(model, tour, state, low, high)
    if cuts[3] < size:
        state = _with_shifted(model, tour, state, cuts[3], size)
    return state[2] + model.makespan_rate * (state[3] - model.places[size].ended)
