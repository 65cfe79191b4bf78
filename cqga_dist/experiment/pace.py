"""`Pace`: how long the rest of a sweep will take."""

import time


class Pace:
    """It counts from the first progress, so that start-up and resumed checkpoints do not skew it."""

    def __init__(self) -> None:
        self._first: tuple[float, float] | None = None

    def seconds_left(self, fraction: float) -> float | None:
        now = time.monotonic()
        if self._first is None and fraction > 0:
            self._first = now, fraction
        if self._first and self._first[1] < fraction < 1:
            return (now - self._first[0]) / (fraction - self._first[1]) * (1 - fraction)
        return None
