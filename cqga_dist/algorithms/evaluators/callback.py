"""A kernel's way to a cost that is Python code."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from cqga_dist.algorithms.kernels.jit import kernel
from cqga_dist.algorithms.shared.black_box import CallbackModel

INLINE = False


@intrinsic
def _call(_: Any, address: Any) -> Any:
    """By its address, as a function among a kernel's arguments would keep the kernel out of the disk cache."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        function_type = ir.FunctionType(ir.DoubleType(), [])
        return builder.call(builder.inttoptr(arguments[0], function_type.as_pointer()), [])

    return types.float64(types.int64), emit


@kernel
def decode(model: CallbackModel, sequence: np.ndarray) -> float:
    """A user's cost gets whole orders only. So the jobs that a partial one lacks go behind it, by their numbers."""
    model.is_listed[:] = False
    for position in range(len(sequence)):
        model.order[position] = sequence[position]
        model.is_listed[sequence[position]] = True
    listed = len(sequence)
    for job in range(len(model.order)):
        if not model.is_listed[job]:
            model.order[listed] = job
            listed += 1
    return _call(model.address[0])
