"""The evaluator of plants and of black boxes. Any move can change everything there, so each order is costed in full."""

import numpy as np
from numba import int64

from cqga_dist.algorithms.evaluators import callback
from cqga_dist.algorithms.kernels.jit import by_model, keep_small, kernel
from cqga_dist.algorithms.kernels.permutations import copy
from cqga_dist.algorithms.plants import job_orders
from cqga_dist.algorithms.plants.job_orders import OrderModel
from cqga_dist.algorithms.plants.network import job_orders as network_orders
from cqga_dist.algorithms.plants.network.job_orders import NetworkOrders
from cqga_dist.algorithms.plants.problem import PlantProblem
from cqga_dist.algorithms.shared.black_box import CallbackModel
from cqga_dist.model.delays import Problem

INLINE = False
Model = OrderModel | NetworkOrders | CallbackModel
decode = by_model({OrderModel: job_orders, NetworkOrders: network_orders, CallbackModel: callback}, "decode")


def model_of(problem: Problem) -> Model:
    assert isinstance(problem, PlantProblem)
    return problem.order_model()


@kernel
def evaluate(model: Model, sequence: np.ndarray) -> int:
    return decode(model, sequence)


@kernel
def track(model: Model, tour: np.ndarray) -> None:
    model.tracked[0] = decode(model, tour[1:-1])


@kernel
def move_cost(model: Model, tour: np.ndarray, first: int, last: int, after: int) -> int:
    keep_small()
    copy(tour, model.trial)
    low, middle, high = (first, last + 1, after) if after > last else (after + 1, first, last)
    for at in range(low, high + 1):
        model.trial[at + high + 1 - middle if at < middle else at + low - middle] = tour[at]
    return decode(model, model.trial[1 : len(tour) - 1]) - model.tracked[0]


@kernel
def cheapest_move(model: Model, tour: np.ndarray, first: int, last: int) -> tuple[int, int]:
    keep_small()
    cheapest = int64(0)
    best_after = int64(-1)
    for after in range(len(tour) - 1):
        cost = 0 if first - 1 <= after <= last else move_cost(model, tour, first, last, after)
        if cost < cheapest:
            cheapest = cost
            best_after = after
    return cheapest, best_after


@kernel
def swap_cost(model: Model, tour: np.ndarray, low: int, high: int) -> int:
    keep_small()
    copy(tour, model.trial)
    model.trial[low], model.trial[high] = tour[high], tour[low]
    return decode(model, model.trial[1 : len(tour) - 1]) - model.tracked[0]


@kernel
def reverse_cost(model: Model, tour: np.ndarray, low: int, high: int) -> int:
    keep_small()
    for at in range(len(tour)):
        model.trial[at] = tour[low + high - at if low <= at <= high else at]
    return decode(model, model.trial[1 : len(tour) - 1]) - model.tracked[0]


@kernel
def insertion_cost(model: Model, tour: np.ndarray, job: int, after: int) -> int:
    keep_small()
    for at in range(len(tour) - 1):
        model.trial[at + (at > after)] = tour[at]
    model.trial[after + 1] = job
    return decode(model, model.trial[1 : len(tour)]) - model.tracked[0]
