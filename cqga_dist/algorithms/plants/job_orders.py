"""A job order is a plan too: each job in turn takes the gaps and machines in which its steps end first."""

from typing import NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import keep_small, kernel
from cqga_dist.algorithms.plants.decoder import clear, place_chain
from cqga_dist.algorithms.plants.model import ANY_MODE, PLACED, PlantModel, Tables, Timelines
from cqga_dist.algorithms.shared.interface import JOB
from cqga_dist.model.objectives import Objective

# Released: it decides what an order means. Looking further back would take quadratic time on a large plant.
_DEPTH = 64
INLINE = False


class OrderModel(NamedTuple):
    """`trial` and `tracked` are the evaluator's: room for a changed tour, and the value of the one that it follows."""

    plant: PlantModel
    lines: Timelines
    placed: np.ndarray
    choices: np.ndarray
    first_operations: np.ndarray
    depth: int
    origins: np.ndarray
    weights: np.ndarray
    is_makespan: bool
    trial: np.ndarray
    tracked: np.ndarray


def order_model(tables: Tables, objective: Objective) -> OrderModel:
    flat = tables.flat
    origins, weights = objective.charges(flat.terms, flat.jobs)
    return OrderModel(
        plant=tables.model,
        lines=tables.new_timelines(),
        placed=np.zeros(flat.operations, PLACED),
        choices=np.full(flat.operations, ANY_MODE),
        first_operations=flat.routes.first_operations.astype(np.int64),
        depth=0 if flat.keeps_one_order else _DEPTH,
        origins=origins.astype(np.int64),
        weights=weights.astype(np.int64),
        is_makespan=not objective.sums_over_jobs,
        trial=np.zeros(flat.jobs + 2, JOB),
        tracked=np.zeros(1, np.int64),
    )


@kernel
def decode(model: OrderModel, sequence: np.ndarray) -> int:
    """The value of these jobs in this order. Their operations are left in `placed`."""
    keep_small()
    clear(model.plant, model.lines)
    total = makespan = int64(0)
    for job in sequence:
        first = model.first_operations[job]
        stop = model.first_operations[uint64(job + 1)]
        place_chain(model.plant, model.lines, model.placed, model.choices, first, stop, model.depth)
        end = model.placed[uint64(stop - 1)].end
        total = total + model.weights[job] * max(0, end - model.origins[job])
        makespan = max(makespan, end)
    return makespan if model.is_makespan else total
