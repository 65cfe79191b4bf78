"""pymoo's NSGA-II with order crossover and insertion, on two of our objectives."""

import time

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.sampling.rnd import PermutationRandomSampling

from benchmarks.pymoo_ga import Insertion
from cqga_dist import Instance, Variant
from cqga_dist.algorithms.fronts.goals import goal_of
from cqga_dist.model.building.preparing import prepared
from cqga_dist.model.delays import problem_of


class Shop(Problem):
    """Evaluates a whole population at once from the delay matrix, which is pymoo's fastest way."""

    def __init__(self, shop: Instance, objectives: tuple[str, str]) -> None:
        variants = [Variant(name) for name in objectives]
        self.problem = problem_of(prepared(shop, *variants), variants[0])
        self.goals = [goal_of(self.problem, name) for name in objectives]
        super().__init__(n_var=shop.jobs, n_obj=2, xl=0, xu=shop.jobs - 1, vtype=int)

    def _evaluate(self, orders: np.ndarray, out: dict, *args: object, **kwargs: object) -> None:
        delays = self.problem.delays
        starts = delays[np.insert(orders, 0, -1, axis=1)[:, :-1], orders].cumsum(axis=1)
        starts += np.maximum.accumulate(np.maximum(0, self.problem.earliest[orders] - starts), axis=1)
        out["F"] = np.column_stack(
            [
                (starts + delays[orders, -1]).max(axis=1)
                if goal.is_makespan
                else (goal.weights[orders] * np.maximum(0, starts - goal.latest[orders])).sum(axis=1)
                for goal in self.goals
            ]
        )


def nsga2(shop: Instance, objectives: tuple[str, str], seconds: float) -> np.ndarray:
    """The values of its last front."""
    operators = {"sampling": PermutationRandomSampling(), "crossover": OrderCrossover(), "mutation": Insertion()}
    search = NSGA2(pop_size=100, eliminate_duplicates=True, **operators)
    search.setup(Shop(shop, objectives), termination=("n_gen", 10**9), seed=1)
    start = time.process_time()
    while time.process_time() - start < seconds:
        search.next()
    return np.unique(search.opt.get("F"), axis=0)
