"""How long each run of a sweep may search."""

from dataclasses import dataclass

from cqga_dist.errors import InputError, require_positive, require_whole
from cqga_dist.islands.spec import StopRule, paper_seconds
from cqga_dist.model.structure import stage_count
from cqga_dist.options import Option
from cqga_dist.problems.case import Case

_LEAST_SECONDS_FOR_A_PROOF = 60
# Each kind of budget: its field, its option, its name in a message, and one amount in words.
_KINDS = {
    "scale": (Option.BUDGET_SCALE, "a budget scale", "{:g} × 3·n²·m ms of CPU"),
    "nm": (Option.BUDGET_NM, "a budget of n·m ms", "{:g}·n·m ms of CPU"),
    "generations": (Option.GENERATIONS, "a number of generations", "{:,} generations"),
    "evaluations": (Option.EVALUATIONS, "a number of evaluations", "{:,} evaluations"),
    "cpu_time": (Option.CPU_TIME, "a CPU time", "{:g} s of CPU"),
    "time_limit": (Option.TIME_LIMIT, "a time limit", "{:g} s by the wall clock"),
}
_SECONDS = {
    "scale": "the budget scale",
    "nm": "the budget in n·m ms",
    "cpu_time": "the CPU time",
    "time_limit": "the time limit",
}


@dataclass(frozen=True)
class Budget:
    """It has one amount. `scale` counts in the paper's CPU time, `nm` in n·m ms of CPU, and the times in seconds."""

    scale: float | None = None
    generations: int | None = None
    stop_at_optimum: bool = True
    nm: float | None = None
    evaluations: int | None = None
    cpu_time: float | None = None
    time_limit: float | None = None

    @classmethod
    def checked(cls, stop_at_optimum: bool, **amounts: float | None) -> "Budget":
        """Without an amount, it is the paper's."""
        given = {kind: amount for kind in _KINDS if (amount := amounts.get(kind)) is not None} or {"scale": 1.0}
        kind, *others = given
        if others:
            raise InputError(f"give either {_KINDS[kind][1]} or {_KINDS[others[0]][1]}, not both")
        if kind in _SECONDS:
            require_positive(_SECONDS[kind], given[kind])
        else:
            require_whole(kind, given[kind], 0 if kind == "generations" else 1, 10**12)
        amount = float(given[kind]) if kind in _SECONDS else int(given[kind])
        return cls(stop_at_optimum=bool(stop_at_optimum), **{kind: amount})  # type: ignore[arg-type]

    @property
    def kind(self) -> str:
        return next(kind for kind in _KINDS if getattr(self, kind) is not None)

    @property
    def option(self) -> Option:
        return _KINDS[self.kind][0]

    @property
    def is_cpu_time(self) -> bool:
        return self.kind in ("scale", "nm", "cpu_time")

    @property
    def _amount(self) -> str:
        amount = getattr(self, self.kind)
        return f"{amount:.12g}" if self.kind in _SECONDS else str(amount)

    @property
    def name(self) -> str:
        """Part of every run id, so it never changes."""
        name = f"{self.option.key.removesuffix('-scale')}-{self._amount}"
        return name + ("" if self.stop_at_optimum else "-no-stop")

    def __str__(self) -> str:
        text = f"{self.option} {self._amount}"
        return text + ("" if self.stop_at_optimum else f" {Option.STOP_AT_OPTIMUM.given(False)}")

    def in_words(self) -> str:
        return _KINDS[self.kind][2].format(getattr(self, self.kind))

    def stop_rule(self, case: Case, optimum: float | None, proves: bool) -> StopRule:
        cpu_seconds = self._cpu_seconds(case) if self.is_cpu_time else None
        if not proves:
            optimum = optimum if self.stop_at_optimum else None
            return StopRule(self.generations, cpu_seconds, self.time_limit, optimum, evaluations=self.evaluations)
        # A proof is not cut short by a known optimum, nor by a count that is meant for searches.
        if self.kind not in _SECONDS:
            cpu_seconds = max(self._cpu_seconds(case), _LEAST_SECONDS_FOR_A_PROOF)
        return StopRule(cpu_seconds=cpu_seconds, wall_seconds=self.time_limit)

    def _cpu_seconds(self, case: Case) -> float:
        if self.cpu_time is not None:
            return self.cpu_time
        if not (shop := case.shop):
            raise InputError(
                f"the paper's budget goes by a shop's size, and this problem has no shop. Give {Option.EVALUATIONS}, "
                f"{Option.GENERATIONS}, {Option.CPU_TIME} or {Option.TIME_LIMIT}"
            )
        if self.nm is not None:
            return self.nm * shop.jobs * stage_count(shop) / 1000
        return (self.scale or 1) * paper_seconds(shop)
