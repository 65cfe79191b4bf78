"""`WalkState`: a plan as the annealer holds it. It is a list of chains and a mode for each operation."""

from typing import NamedTuple

import numpy as np

from cqga_dist.algorithms.plants.model import ANY_MODE, INDEX, PLACED, TIME, PlantModel, Timelines, record
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.plan import Plan
from cqga_dist.model.resumption import NO_PLACE
from cqga_dist.model.routes import firsts
from cqga_dist.model.terms import NEVER

# A job's chains have consecutive numbers, from `job_first` up to `job_stop`.
CHAIN = record(first=INDEX, stop=INDEX, job=INDEX, job_first=INDEX, job_stop=INDEX, position=INDEX)
# Energy charges a job twice, from two origins on. `cost` and `slope` are its energy now, and that of one tick more.
# The `ramp` charges a late job for when its last step would have ended, had its machine stayed open. While closings are
# soft, a job that ends within the ramp after its `night` also gets a `rebate` for each tick that is left of the ramp.
CHARGE = record(
    origin=TIME,
    second_origin=TIME,
    weight=float,
    second_weight=float,
    cost=float,
    slope=float,
    last=INDEX,
    ramp=TIME,
    ramp_weight=float,
    night=TIME,
    rebate=float,
)
KEPT = record(start=TIME, end=TIME, mode=INDEX, pool=INDEX)
# In a replanning, an operation is charged for a start after its `latest`, and for leaving its old place.
TARGET = record(latest=TIME, old_machine=TIME, old_start=TIME, overrun_weight=float, change_weight=float, cost=float)
# Moves begin at the `cursor`, which sweeps the list. The *prefix* is what lies before it.
SWEEP = record(
    cursor=TIME, makespan=TIME, slope=float, prefix_makespan=TIME, prefix_slope=float, exit_cost=float, moves=TIME
)
# The `open` time of a machine before the `end` that was last looked up, whose window has this `closing`.
CLOCK = record(end=TIME, closing=TIME, open=TIME)


class Span(NamedTuple):
    """A walk moves the chains from position `low` up to `high`, and decodes them up to `stop`.

    The jobs that end behind that have the `slope_beyond`. In their place, each open tick that a machine has used by
    then costs the `price`.
    """

    low: int
    high: int
    stop: int
    slope_beyond: float
    price: float


def whole_span(chains: int) -> Span:
    return Span(0, chains, chains, 0.0, 0.0)


class WalkState(NamedTuple):
    """`entry` has the chains before the span, and `prefix` those before the cursor.

    A move is tried on `trial` and `lines`, and ends up in `placed`.
    If it `appends`, every chain is one operation and no gaps are sought. Only a replanning has `targets`.
    """

    chains: np.ndarray
    order: np.ndarray
    trial: np.ndarray
    choices: np.ndarray
    placed: np.ndarray
    kept: np.ndarray
    charges: np.ndarray
    targets: np.ndarray
    entry: Timelines
    prefix: Timelines
    lines: Timelines
    clocks: np.ndarray
    sweep: np.ndarray
    depth: int
    appends: bool


def new_state_of(begins_a_job: np.ndarray, begins_a_chain: np.ndarray, lines: Timelines, depth: int) -> WalkState:
    """From two flags for each operation, and the machines' timelines before any is placed."""
    operations = len(begins_a_job)
    first = np.flatnonzero(begins_a_chain)
    chains = np.zeros(len(first), CHAIN)
    jobs = np.cumsum(begins_a_job)[first] - 1
    job_firsts = firsts(np.bincount(jobs))
    chains["first"], chains["stop"], chains["job"] = first, np.append(first[1:], operations), jobs
    chains["job_first"], chains["job_stop"] = job_firsts[jobs], job_firsts[jobs + 1]
    charges = np.zeros(len(job_firsts) - 1, CHARGE)
    charges["last"] = chains["stop"][job_firsts[1:] - 1] - 1
    return WalkState(
        chains=chains,
        order=np.arange(len(first), dtype=INDEX),
        trial=np.zeros(len(first), INDEX),
        choices=np.full(operations, ANY_MODE),
        placed=np.zeros(operations, PLACED),
        kept=np.zeros(operations, KEPT),
        charges=charges,
        targets=np.zeros(0, TARGET),
        entry=Timelines(lines.slots.copy(), lines.lasts.copy()),
        prefix=Timelines(lines.slots.copy(), lines.lasts.copy()),
        lines=Timelines(lines.slots.copy(), lines.lasts.copy()),
        clocks=np.zeros(len(lines.lasts), CLOCK),
        sweep=np.zeros(1, SWEEP),
        depth=depth,
        appends=depth == 0 and len(first) == operations,
    )


def placed_plan(model: PlantModel, state: WalkState) -> Plan:
    """Its entries go in the order of the list."""
    positions = np.repeat(state.chains["position"], state.chains["stop"] - state.chains["first"])
    columns = model.operations["job"], state.placed["machine"], state.placed["start"], state.placed["end"]
    return Plan(*(column.astype(np.int64) for column in columns)).taken(np.argsort(positions, kind="stable"))


def targets_of(flat: FlatShop) -> np.ndarray:
    if flat.old_places is None and (flat.latest == NEVER).all():
        return np.zeros(0, TARGET)
    targets = np.zeros(flat.operations, TARGET)
    targets["latest"], targets["old_machine"] = flat.latest, NO_PLACE
    if flat.old_places is not None:
        targets["old_machine"], targets["old_start"] = flat.old_places
    return targets
