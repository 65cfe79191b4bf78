"""How long each run of a sweep may search."""

from dataclasses import dataclass

from cqga_dist.errors import InputError, require_positive, require_whole
from cqga_dist.islands.spec import StopRule
from cqga_dist.problem.instance import Instance


def paper_seconds(instance: Instance) -> float:
    return 3 * instance.jobs**2 * instance.machines / 1000


@dataclass(frozen=True)
class Budget:
    """Either `scale` times the paper's CPU time, or a number of `generations`."""

    scale: float | None
    generations: int | None
    stop_at_optimum: bool

    @classmethod
    def checked(cls, scale: float | None, generations: int | None, stop_at_optimum: bool) -> "Budget":
        if generations is None:
            scale = 1.0 if scale is None else scale
            require_positive("the budget scale", scale)
            return cls(float(scale), None, bool(stop_at_optimum))
        if scale is not None:
            raise InputError("give either a budget scale or a number of generations, not both")
        require_whole("generations", generations, 0, 10**12)
        return cls(None, int(generations), bool(stop_at_optimum))

    @property
    def name(self) -> str:
        amount = f"generations-{self.generations}" if self.scale is None else f"budget-{self.scale:.12g}"
        return amount + ("" if self.stop_at_optimum else "-no-stop")

    def __str__(self) -> str:
        flag = f"--generations {self.generations}" if self.scale is None else f"--budget-scale {self.scale:.12g}"
        return flag + ("" if self.stop_at_optimum else " --no-stop-at-optimum")

    def stop_rule(self, instance: Instance, optimum: int | None, proves: bool) -> StopRule:
        seconds = (self.scale or 1) * paper_seconds(instance)
        if proves:
            # A proof is not cut short by a known optimum, nor by a count meant for generations.
            return StopRule(cpu_seconds=seconds if self.scale else max(seconds, 60))
        optimum = optimum if self.stop_at_optimum else None
        return StopRule(self.generations, seconds if self.scale else None, optimum=optimum)
