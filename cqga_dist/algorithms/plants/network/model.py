"""A network as the arrays that kernels read, and the working space of one decoder.

Machines, people and tools are all *holders*. Each has a *slot*, and the slots of a pool lie side by side.
"""

from typing import NamedTuple

import numpy as np

from cqga_dist.algorithms.plants.model import INDEX, TIME, record

NONE = -1
SMALL = np.int32
# Whether an operation joins its machine's last load, if it fits.
STAYS_OUT, JOINS_WITHOUT_DELAY, JOINS = range(3)

# Its waits are those since the step before. `links` has its `sources`, and behind those its `targets`.
OPERATION = record(
    release=TIME,
    latest=TIME,
    least_end=TIME,
    arrival=TIME,
    least_wait=TIME,
    wait=TIME,
    size=TIME,
    family=SMALL,
    job=INDEX,
    first_lineup=INDEX,
    lineups=INDEX,
    first_link=INDEX,
    sources=INDEX,
    targets=INDEX,
    follows=bool,
    ends_job=bool,
)
# An unlimited machine has no `copies`. The demands of the `setters` stand behind the `demands` of the work.
# `bits` has one for each pool that it holds. One that `is_plain` has no hours, set-up, overlap or load.
LINEUP = record(
    time=TIME,
    setup=TIME,
    lead_in=TIME,
    first_part=TIME,
    last_part=TIME,
    bits=np.uint64,
    slot=INDEX,
    copies=INDEX,
    first_demand=INDEX,
    demands=INDEX,
    setters=INDEX,
    row=SMALL,
    column=SMALL,
    hours=INDEX,
    setup_hours=INDEX,
    oven=SMALL,
    is_plain=bool,
    is_rigid=bool,
)
DEMAND = record(slot=INDEX, copies=INDEX, amount=INDEX)
HOURS = record(
    repeats_at=TIME, week=TIME, longest=TIME, first_window=INDEX, windows=INDEX, pausable=bool, is_always_open=bool
)
# `arcs` has the chains that it waits for, and behind those the ones that wait for it. Links join jobs to a `product`.
CHAIN = record(
    first=INDEX, stop=INDEX, job=INDEX, product=INDEX, first_arc=INDEX, befores=INDEX, afters=INDEX, can_use=np.uint64
)
# Within a pool, holders go by the time from which they are `free`. An unused machine has no changeover `row`.
HOLDER = record(free=TIME, row=SMALL, number=SMALL)
# A machine's last load. While it `is_open`, nothing has counted on its end, and a new member may still delay it.
LOAD = record(
    start=TIME,
    end=TIME,
    time=TIME,
    setup=TIME,
    room=TIME,
    latest_start=TIME,
    free_before=TIME,
    row_before=SMALL,
    family=SMALL,
    leader=SMALL,
    last=SMALL,
    is_open=bool,
)
# The next step can start once it `passes_on` its first pieces. Its `mate` joined the load before it.
PLACED = record(
    start=TIME,
    end=TIME,
    passes_on=TIME,
    setup=TIME,
    least_end=TIME,
    lineup=SMALL,
    machine=SMALL,
    oven=SMALL,
    leader=SMALL,
    mate=SMALL,
)
# Without a `lineup` the decoder takes the best: in the `slot` if there is one, and not the one to `avoid`.
# The best ends least far beyond the `limit` of the operation and those of its holders.
CHOICE = record(limit=TIME, lineup=SMALL, slot=SMALL, avoid=SMALL, joins=SMALL)
# What a lineup's work and a tick to spare count in that choice, beside a tick beyond the limit; and some `noise`.
TASTE = record(thrift=float, relief=float, noise=float, salt=np.uint64)


class NetworkModel(NamedTuple):
    operations: np.ndarray
    lineups: np.ndarray
    demands: np.ndarray
    links: np.ndarray
    chains: np.ndarray
    arcs: np.ndarray
    hours: np.ndarray
    windows: np.ndarray
    changeovers: np.ndarray
    capacities: np.ndarray


class Floor(NamedTuple):
    """All that the work placed so far means for the rest."""

    holders: np.ndarray
    loads: np.ndarray

    def copy(self) -> "Floor":
        return Floor(self.holders.copy(), self.loads.copy())


class Decoding(NamedTuple):
    """`limits` go by slot. `held` is as `Plan.resources` by operation, or empty where nobody asks who they are."""

    placed: np.ndarray
    choices: np.ndarray
    limits: np.ndarray
    taste: np.ndarray
    held: np.ndarray
    spare: Floor


def free_choices(operations: int) -> np.ndarray:
    return np.array([(0, NONE, NONE, NONE, JOINS_WITHOUT_DELAY)], CHOICE).repeat(operations)
