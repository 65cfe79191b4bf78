"""The annealers' temperature."""

from typing import Protocol

from cqga_dist.algorithms.operators.moves import temperature_unit
from cqga_dist.model.delays import Problem


class CoolingParameters(Protocol):
    """Temperatures are shares of `temperature_unit`."""

    @property
    def temperature(self) -> float: ...

    @property
    def final_temperature(self) -> float: ...

    @property
    def cooling(self) -> float: ...


class GeometricCooling:
    """Geometric cooling. A search never learns its budget, so it reheats once it is frozen."""

    def __init__(self, parameters: CoolingParameters, problem: Problem) -> None:
        self._parameters = parameters
        self._unit = temperature_unit(problem)
        self._share = parameters.temperature

    @property
    def temperature(self) -> float:
        return self._share * self._unit

    def step(self) -> bool:
        """Returns whether it reheated."""
        self._share *= self._parameters.cooling
        frozen = self._share < self._parameters.final_temperature
        if frozen:
            self._share = self._parameters.temperature
        return frozen
