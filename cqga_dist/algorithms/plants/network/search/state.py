"""What a walk over a network's lists keeps between its calls."""

from typing import NamedTuple

import numpy as np

from cqga_dist.algorithms.plants.model import INDEX, TIME, record
from cqga_dist.algorithms.plants.network.model import SMALL, Decoding, Floor
from cqga_dist.algorithms.plants.network.tables import NetworkTables

# A move gives some chains new keys, and the list is sorted by those. At rest a key is this times the position.
KEYS_A_PLACE = 4
SEAT = record(bits=np.uint64, position=SMALL, key=SMALL)
# An operation in the plan in hand. It could start as late as `latest`, and its arcs let it end as late as the `limit`.
KEPT = record(start=TIME, end=TIME, latest=TIME, limit=TIME, cost=float, slope=float, lineup=SMALL, joins=SMALL)
# A job is charged twice, from two origins on: by the tick, and a lump sum. Over its `ramp`, the first tick costs more.
CHARGE = record(
    origin=TIME,
    second_origin=TIME,
    ramp=TIME,
    weight=float,
    second_weight=float,
    lump=float,
    second_lump=float,
    ramp_weight=float,
)
# In a replanning, an operation is charged for leaving its old place.
OLD_PLACE = record(old_machine=TIME, old_start=TIME)
# Moves begin at the `cursor`, which sweeps the list. The *prefix* is what lies before it.
SWEEP = record(cursor=TIME, makespan=TIME, slope=float, prefix_makespan=TIME, prefix_slope=float, moves=TIME)


class WalkState(NamedTuple):
    """`seats` go by chain, and `bits` and `latest` by slot."""

    order: np.ndarray
    trial: np.ndarray
    seats: np.ndarray
    kept: np.ndarray
    charges: np.ndarray
    old_places: np.ndarray
    sweep: np.ndarray
    bits: np.ndarray
    latest: np.ndarray
    decoding: Decoding
    empty: Floor
    prefix: Floor
    floor: Floor


class Prices(NamedTuple):
    """What energy charges for a tick of each of these, and for each change of a replanning."""

    makespan: float
    work: float
    setup: float
    overrun: float
    change: float


def new_walk_state(tables: NetworkTables) -> WalkState:
    network = tables.network
    chains = len(tables.model.chains)
    old_places = np.zeros(0 if network.old_places is None else network.operations, OLD_PLACE)
    if network.old_places is not None:
        old_places["old_machine"], old_places["old_start"] = network.old_places
    return WalkState(
        order=np.zeros(chains, INDEX),
        trial=np.zeros(chains, INDEX),
        seats=np.zeros(chains, SEAT),
        kept=np.zeros(network.operations, KEPT),
        charges=np.zeros(network.jobs, CHARGE),
        old_places=old_places,
        sweep=np.zeros(1, SWEEP),
        bits=tables.slot_bits,
        latest=np.zeros(network.machines, np.int64),
        decoding=tables.new_decoding(names_holders=False),
        empty=tables.new_floor(),
        prefix=tables.new_floor(),
        floor=tables.new_floor(),
    )
