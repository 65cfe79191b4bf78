"""`Variation`: how a shop's times differ from day to day, and how often its machines fail."""

from typing import NamedTuple

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.options import Option

NO_RANGE = -1.0
MOST_PERCENT = 300
# In percent. A risk of 90 means the mean of the worst 10% of the scenarios.
LEAST_RISK = 1
MOST_RISK = 99
NO_RISK_WITHOUT_VARIATION = (
    f"{Option.RISK} needs uncertain times. Give {Option.VARY}, {Option.FAILURES} or {Option.USE} ranges"
)


class Variation(NamedTuple):
    """Its times are in the shop's unit, and so outlast a change of tick.

    By machine: `shares` are coefficients of variation, `uptimes` the mean work between failures or 0 for none, and
    `repairs` the mean repair. By mode, or on a line by job and machine: the `shortest` and `longest` time, or NO_RANGE.
    These two are empty if no step has a range. A range wins over a share.
    """

    shares: np.ndarray
    uptimes: np.ndarray
    repairs: np.ndarray
    shortest: np.ndarray
    longest: np.ndarray

    @classmethod
    def none(cls, machines: int) -> "Variation":
        return cls(np.zeros(machines), np.zeros(machines), np.zeros(machines), np.zeros(0), np.zeros(0))

    @property
    def has_ranges(self) -> bool:
        return len(self.shortest) > 0

    @property
    def is_nil(self) -> bool:
        return not (self.shares.any() or self.repairs.any() or (self.shortest < self.longest).any())

    def of_machines(self, machines: np.ndarray) -> "Variation":
        return self._replace(
            shares=self.shares[machines], uptimes=self.uptimes[machines], repairs=self.repairs[machines]
        )

    def with_more_machines(self, count: int) -> "Variation":
        shares, uptimes, repairs = (np.pad(column, (0, count)) for column in self[:3])
        return self._replace(shares=shares, uptimes=uptimes, repairs=repairs)

    def of_modes(self, modes: np.ndarray) -> "Variation":
        return self._replace(shortest=self.shortest[modes], longest=self.longest[modes]) if self.has_ranges else self


def risk_in(given: object) -> float | None:
    if given is None:
        return None
    try:
        risk = float(str(given).strip().removesuffix("%").replace(",", "."))
    except ValueError:
        risk = 0.0
    if not LEAST_RISK <= risk <= MOST_RISK:
        raise InputError(
            f"{Option.RISK} takes a percentage from {LEAST_RISK} to {MOST_RISK}, not {str(given)[:30]!r}. "
            "With 90, the worst 10% of the scenarios count"
        )
    return risk
