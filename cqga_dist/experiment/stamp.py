"""`Stamp`: what all results in one folder share. The manifest and every part carry it."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cqga_dist.errors import InputError
from cqga_dist.experiment.budget import Budget
from cqga_dist.model.variant import NO_WAIT_MAKESPAN, Variant

# A folder takes the newest format only if it holds plans, so that older releases can still open any other.
FORMAT = 3
FORMAT_OF_LINES = 2


@dataclass(frozen=True)
class Stamp:
    variant: Variant
    budget: Budget
    format: int = FORMAT_OF_LINES

    @classmethod
    def from_json(cls, stored: dict[str, Any], source: Path) -> "Stamp":
        number = int(stored["format"])
        if number > FORMAT:
            raise InputError(f"{source} is in format {number}, from a later cqga-dist: upgrade to open it")
        try:
            variant = NO_WAIT_MAKESPAN if number == 1 else Variant(**stored["problem"])
        except InputError as error:
            raise InputError(f"{source} may be from a later cqga-dist, so upgrade to open it: {error}") from error
        return cls(variant, Budget(**stored["budget"]), number)

    def as_json(self) -> dict[str, Any]:
        budget = dataclasses.asdict(self.budget)
        if self.format == 1:
            del budget["nm"]
            return {"format": 1, "budget": budget}
        return {"format": self.format, "problem": dataclasses.asdict(self.variant), "budget": budget}

    @property
    def name(self) -> str:
        """Part of every run id, and a folder's default name."""
        if self.variant == NO_WAIT_MAKESPAN:
            return self.budget.name
        return f"{self.variant.rule}-{self.variant.objective}-{self.budget.name}"

    def difference(self, other: "Stamp") -> str | None:
        """Why these results cannot share a folder with the other's, whatever the format."""
        if self.variant != other.variant:
            return f"another problem ({self.variant}), not {other.variant}"
        if self.budget != other.budget:
            return f"another budget ({self.budget}), not {other.budget}"
        return None
