"""How long each run of a sweep may search."""

from dataclasses import dataclass

from cqga_dist.errors import InputError, require_positive, require_whole
from cqga_dist.islands.spec import StopRule, paper_seconds
from cqga_dist.model.instance import Instance
from cqga_dist.model.structure import stage_count
from cqga_dist.options import Option

_LEAST_SECONDS_FOR_A_PROOF = 60


@dataclass(frozen=True)
class Budget:
    """One of: `scale` times the paper's CPU time, a number of `generations`, or `nm`·n·m ms of CPU."""

    scale: float | None
    generations: int | None
    stop_at_optimum: bool
    nm: float | None = None

    @classmethod
    def checked(cls, scale: float | None, generations: int | None, nm: float | None, stop_at_optimum: bool) -> "Budget":
        amounts = {"a budget scale": scale, "a budget of n·m ms": nm, "a number of generations": generations}
        given = [name for name, amount in amounts.items() if amount is not None]
        if len(given) > 1:
            raise InputError(f"give either {given[0]} or {given[1]}, not both")
        if generations is not None:
            require_whole("generations", generations, 0, 10**12)
            return cls(None, int(generations), bool(stop_at_optimum))
        if nm is not None:
            require_positive("the budget in n·m ms", nm)
            return cls(None, None, bool(stop_at_optimum), float(nm))
        scale = 1.0 if scale is None else scale
        require_positive("the budget scale", scale)
        return cls(float(scale), None, bool(stop_at_optimum))

    @property
    def _amount(self) -> tuple[str, str]:
        """Its flag and that flag's value."""
        if self.generations is not None:
            return "generations", str(self.generations)
        if self.nm is not None:
            return "budget-nm", f"{self.nm:.12g}"
        return "budget-scale", f"{self.scale:.12g}"

    @property
    def name(self) -> str:
        """Part of every run id, so it never changes."""
        flag, amount = self._amount
        return f"{flag.removesuffix('-scale')}-{amount}" + ("" if self.stop_at_optimum else "-no-stop")

    def __str__(self) -> str:
        flag, amount = self._amount
        return f"{Option.of_key(flag)} {amount}" + (
            "" if self.stop_at_optimum else f" {Option.STOP_AT_OPTIMUM.given(False)}"
        )

    def in_words(self) -> str:
        if self.generations is not None:
            return f"{self.generations:,} generations"
        return f"{self.scale:g} × 3·n²·m ms of CPU" if self.nm is None else f"{self.nm:g}·n·m ms of CPU"

    def stop_rule(self, instance: Instance, optimum: int | None, proves: bool) -> StopRule:
        if self.nm is not None:
            seconds = self.nm * instance.jobs * stage_count(instance) / 1000
        else:
            seconds = (self.scale or 1) * paper_seconds(instance)
        timed = self.generations is None
        if proves:
            # A proof is not cut short by a known optimum, nor by a count meant for generations.
            return StopRule(cpu_seconds=seconds if timed else max(seconds, _LEAST_SECONDS_FOR_A_PROOF))
        optimum = optimum if self.stop_at_optimum else None
        return StopRule(self.generations, seconds if timed else None, optimum=optimum)
