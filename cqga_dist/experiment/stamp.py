"""`Stamp`: what all results in one folder share. The manifest and every part carry it."""

import dataclasses
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cqga_dist.errors import InputError
from cqga_dist.experiment.budget import Budget
from cqga_dist.model.variant import NO_WAIT_MAKESPAN, USERS_VARIANT, Variant, objective_of

# A new folder takes the oldest of these that has room for its rows, so that as many releases as possible can open it.
FORMAT_OF_LINES = 2
FORMAT_OF_PLANS = 3
FORMAT = 4
_BUDGET_FIELDS = {1: 3, FORMAT_OF_LINES: 4, FORMAT_OF_PLANS: 4}


@dataclass(frozen=True)
class Stamp:
    """`problem` names a user's class. A shop with several objectives has them all in `objectives`.

    If it `is_uncertain`, a row's value is a mean over scenarios.
    """

    variant: Variant
    budget: Budget
    format: int = FORMAT_OF_LINES
    has_plans: bool = False
    problem: str | None = None
    objectives: tuple[str, ...] = ()
    is_uncertain: bool = False

    @classmethod
    def from_json(cls, stored: dict[str, Any], source: Path) -> "Stamp":
        number = int(stored["format"])
        if number > FORMAT:
            raise InputError(f"{source} is in format {number}, from a later cqga-dist: upgrade to open it")
        budget = Budget(**stored["budget"])
        if number == FORMAT and stored["class"] is not None:
            return cls(USERS_VARIANT, budget, number, problem=str(stored["class"]))
        try:
            variant = NO_WAIT_MAKESPAN if number == 1 else Variant(**stored["problem"])
            objectives = tuple(Variant(name).objective for name in stored.get("objectives", ()))
        except InputError as error:
            raise InputError(f"{source} may be from a later cqga-dist, so upgrade to open it: {error}") from error
        has_plans = bool(stored.get("plans", number == FORMAT_OF_PLANS))
        return cls(variant, budget, number, has_plans, None, objectives, bool(stored.get("uncertain")))

    def as_json(self) -> dict[str, Any]:
        budget = dict(list(dataclasses.asdict(self.budget).items())[: _BUDGET_FIELDS.get(self.format)])
        if self.format == 1:
            return {"format": 1, "budget": budget}
        stored = {"format": self.format, "problem": dataclasses.asdict(self.variant), "budget": budget}
        if self.format == FORMAT:
            stored |= {"plans": self.has_plans, "class": self.problem, "objectives": self.objectives}
            stored |= {"uncertain": True} if self.is_uncertain else {}
        return stored

    @property
    def is_black_box(self) -> bool:
        return bool(self.has_problem_params or self.objectives)

    @property
    def has_problem_params(self) -> bool:
        return bool(self.problem or self.is_uncertain)

    @property
    def variants(self) -> list[Variant]:
        return [Variant(objective, self.variant.rule) for objective in self.objectives] or [self.variant]

    @property
    def problem_in_words(self) -> str:
        objectives = " and ".join(variant.objective for variant in self.variants)
        return self.problem or f"{self.variant.rule} {objectives}" + " with uncertain times" * self.is_uncertain

    @property
    def value_name(self) -> str:
        return "cost" if self.problem else objective_of(self.variant).label + " in fresh scenarios" * self.is_uncertain

    @property
    def name(self) -> str:
        """Part of every run id, and a folder's default name."""
        if self.problem:
            return re.sub(r"[^\w.-]+", "-", self.problem) + f"-{self.budget.name}"
        if self.is_uncertain:
            return f"uncertain-{self.variant.rule}-{self.variant.objective}-{self.budget.name}"
        if self.variants == [NO_WAIT_MAKESPAN]:
            return self.budget.name
        return "-".join([self.variant.rule, *(variant.objective for variant in self.variants), self.budget.name])

    def difference(self, other: "Stamp") -> str | None:
        """Why these results cannot share a folder with the other's, whatever the format."""
        if self.problem_in_words != other.problem_in_words:
            return f"another problem ({self.problem_in_words}), not {other.problem_in_words}"
        if self.budget != other.budget:
            return f"another budget ({self.budget}), not {other.budget}"
        return None
