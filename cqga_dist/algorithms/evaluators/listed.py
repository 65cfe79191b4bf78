"""The evaluator of lists of operations in any plant. Each entry stands for its job's next operation."""

from typing import NamedTuple

import numpy as np

from cqga_dist.algorithms.kernels.jit import kernel
from cqga_dist.algorithms.plants.operation_lists import ListModel, decode_list

INLINE = False


class ListedModel(NamedTuple):
    lists: ListModel
    jobs: np.ndarray


@kernel
def evaluate(model: ListedModel, listed: np.ndarray) -> int:
    for position in range(len(listed)):
        model.jobs[position] = model.lists.orders.plant.operations[listed[position]].job
    return decode_list(model.lists, model.jobs)
