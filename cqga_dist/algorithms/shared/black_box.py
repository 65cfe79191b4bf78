"""`BlackBox`: a problem over orders of which our searches know only what each order costs."""

import ctypes
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from cqga_dist.algorithms.shared.interface import JOB

_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_double)
_PROBES = 15


class CallbackModel(NamedTuple):
    """A kernel puts a whole order into `order`, and calls the function at `address[0]` for its value.

    The other arrays are the evaluator's working space.
    """

    address: np.ndarray
    order: np.ndarray
    is_listed: np.ndarray
    trial: np.ndarray
    tracked: np.ndarray


class BlackBox(ABC):
    """Values are floats."""

    def __init__(self, jobs: int) -> None:
        self.jobs = jobs
        self._model: CallbackModel | None = None
        self._callback: Any = None
        self._pending: BaseException | None = None
        self._typical_change: float | None = None

    @abstractmethod
    def value(self, order: np.ndarray) -> float: ...

    @abstractmethod
    def values(self, orders: np.ndarray) -> np.ndarray: ...

    def typical_change(self) -> float:
        """The median change in value when one job moves. It stands in for a shop's mean processing time."""
        if self._typical_change is None:
            orders = np.tile(np.arange(self.jobs), (1 + _PROBES, 1))
            for probe, order in enumerate(orders[1:], 1):
                # Strides that are prime spread the moves over the order, and take no random numbers from the search.
                origin = probe * 7919 % self.jobs
                order[:] = np.insert(np.delete(order, origin), probe * probe * 104729 % self.jobs, origin)
            values = self.values(orders)
            changes = np.abs(np.diff(values[np.isfinite(values)]))
            self._typical_change = float(np.median(changes[changes > 0])) if changes.any() else 1.0
        return self._typical_change

    def model(self) -> CallbackModel:
        if self._model is None:
            self._model = CallbackModel(
                address=np.zeros(1, np.int64),
                order=np.zeros(self.jobs, JOB),
                is_listed=np.zeros(self.jobs, bool),
                trial=np.zeros(self.jobs + 2, JOB),
                tracked=np.zeros(1),
            )
            self._connect()
        return self._model

    def raise_pending(self) -> None:
        """An error cannot pass through a kernel, so it waits here until the kernel has returned."""
        if error := self._pending:
            self._pending = None
            raise error

    def _connect(self) -> None:
        if self._model is not None:
            self._callback = _CALLBACK(self._answer_a_kernel)
            self._model.address[0] = ctypes.cast(self._callback, ctypes.c_void_p).value

    def _answer_a_kernel(self) -> float:
        try:
            if self._pending is None and self._model is not None:
                # Kernels subtract values, which infinite ones would not survive.
                return min(self.value(self._model.order), 1e100)
        except BaseException as error:
            self._pending = error
        # With all values alike, every local search ends.
        return 0.0

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_callback": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._connect()
