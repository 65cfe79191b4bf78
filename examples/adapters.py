"""Problems from pymoo and from pygmo. Each library is imported only by its own adapter.

cqga-dist sweep --problem examples.adapters:FromPymoo --problem-set name=zdt1,zdt2 --evaluations 20000 --islands 4

For a problem object of your own, inherit from an adapter and return that object from `make`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

# Each unit by which a constraint is broken adds this to every objective.
PENALTY = 1e6


class FromPymoo:
    @dataclass(frozen=True)
    class Parameters:
        name: str = "zdt1"

    def __init__(self, instance: None, parameters: Parameters) -> None:
        self.problem = self.make(parameters)
        kind = int if self.problem.vtype is int else float
        self.bounds = np.asarray(self.problem.xl, kind), np.asarray(self.problem.xu, kind)

    def make(self, parameters: Parameters) -> Any:
        from pymoo.problems import get_problem

        return get_problem(parameters.name)

    def costs(self, vectors: np.ndarray) -> np.ndarray:
        objectives, above, unequal = self.problem.evaluate(vectors, return_values_of=["F", "G", "H"])
        broken = np.maximum(above, 0).sum(axis=1) + np.abs(unequal).sum(axis=1)
        return objectives + PENALTY * broken[:, None]


class FromPygmo:
    @dataclass(frozen=True)
    class Parameters:
        name: str = "rosenbrock"
        dimension: int = 10

    def __init__(self, instance: None, parameters: Parameters) -> None:
        import pygmo

        self.problem = pygmo.problem(self.make(parameters))
        self.bounds = self.problem.get_bounds()

    def make(self, parameters: Parameters) -> Any:
        import pygmo

        return getattr(pygmo, parameters.name)(parameters.dimension)

    def cost(self, vector: np.ndarray) -> np.ndarray:
        problem = self.problem
        # pygmo's whole-number components come last.
        reals = problem.get_ncx()
        fitness = problem.fitness(np.append(vector[:reals], vector[reals:].round()))
        objectives, unequal, above = np.split(fitness, np.cumsum([problem.get_nobj(), problem.get_nec()]))
        return objectives + PENALTY * (np.maximum(above, 0).sum() + np.abs(unequal).sum())
