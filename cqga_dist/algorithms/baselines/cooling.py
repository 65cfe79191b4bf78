"""The annealers' temperature."""

from typing import Protocol

import numpy as np

from cqga_dist.algorithms.baselines.moves import mean_time


class CoolingParameters(Protocol):
    """Temperatures are shares of the mean processing time."""

    @property
    def temperature(self) -> float: ...

    @property
    def final_temperature(self) -> float: ...

    @property
    def cooling(self) -> float: ...


class Cooling:
    """Geometric cooling. A search never learns its budget, so it reheats once it is frozen."""

    def __init__(self, parameters: CoolingParameters, times: np.ndarray) -> None:
        self._parameters, self._mean_time = parameters, mean_time(times)
        self._share = parameters.temperature

    @property
    def temperature(self) -> float:
        return self._share * self._mean_time

    def step(self) -> bool:
        """Returns whether it reheated."""
        self._share *= self._parameters.cooling
        frozen = self._share < self._parameters.final_temperature
        if frozen:
            self._share = self._parameters.temperature
        return frozen
