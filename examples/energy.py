"""A problem of your own: the energy that a no-wait line uses. Its machines are on from their first job to their last.

cqga-dist sweep --problem examples.energy:Energy --problem-set idle_power=0.1,0.3 --instances ta001 --evaluations 20000
"""

from dataclasses import dataclass

import numpy as np

import cqga_dist


class Energy:
    @dataclass(frozen=True)
    class Parameters:
        idle_power: float = 0.3  # as a share of a working machine's

    def __init__(self, instance: cqga_dist.Instance, parameters: Parameters) -> None:
        self.jobs = instance.jobs
        self.idle_power = parameters.idle_power
        self.delays = cqga_dist.Problem.from_times(instance.ticks).delays
        self.ends = instance.ticks.cumsum(axis=1)
        self.starts = self.ends - instance.ticks
        self.work = instance.ticks.sum()

    def cost(self, order: np.ndarray) -> float:
        return self.work + self.idle_power * self.idle_time(order)

    def idle_time(self, order: np.ndarray) -> int:
        last_launch = self.delays[order[:-1], order[1:]].sum()
        time_on = (last_launch + self.ends[order[-1]] - self.starts[order[0]]).sum()
        return time_on - self.work
