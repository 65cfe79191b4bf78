"""`CheckpointRation`: checkpoints pass through the driver, and may take only a share of its time."""

import logging
import time

_SHARE = 0.25
_MOST_SAVED_UP_SECONDS = 5.0
_FIRST_GUESS_SECONDS = 0.02
# How far each checkpoint moves the guess toward what it took.
_LEARNING = 0.1
# Runs come due in waves, so a short queue means nothing.
_REFUSALS_WORTH_TELLING = 1000
log = logging.getLogger(__name__)


class CheckpointRation:
    """A grant costs what a checkpoint is expected to. That is put right when its crew has answered."""

    def __init__(self) -> None:
        self._seconds = _MOST_SAVED_UP_SECONDS
        self._updated = time.monotonic()
        self._expected = _FIRST_GUESS_SECONDS
        self._refusals = 0

    def grant(self) -> float:
        """Returns the seconds that are set aside, or 0 if there are none."""
        now = time.monotonic()
        self._seconds = min(_MOST_SAVED_UP_SECONDS, self._seconds + _SHARE * (now - self._updated))
        self._updated = now
        if self._seconds > 0:
            self._seconds -= self._expected
            return self._expected
        self._refusals += 1
        if self._refusals == _REFUSALS_WORTH_TELLING:
            log.info("Checkpoints come later than usual, as the driver cannot take them all.")
        return 0.0

    def settle(self, granted: float, spent: float | None) -> None:
        """`spent` is None if no checkpoint came."""
        self._seconds += granted - (spent or 0.0)
        if spent:
            self._expected += _LEARNING * (spent - self._expected)
