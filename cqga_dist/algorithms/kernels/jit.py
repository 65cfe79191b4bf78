"""The `kernel` decorator: numba with our options and our disk cache."""

import contextlib
from collections.abc import Callable, Mapping
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic, overload

from cqga_dist.algorithms.kernels.cache import cache_folder, one_at_a_time
from cqga_dist.algorithms.kernels.numba_internals import UNCOUNTED, Kernel, Subroutine, cache_in, dispatcher_of

Function = TypeVar("Function", bound=Callable[..., Any])
OPTIONS: dict[str, Any] = {
    "fastmath": False,  # Every CPU must give the same bits.
    "nogil": True,  # A busy actor must answer pings.
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    **UNCOUNTED,
}


class _Kernel(Kernel):
    def while_compiling(self) -> contextlib.AbstractContextManager:
        return one_at_a_time(self.py_func)


def kernel(function: Function, **options: bool) -> Function:
    """Compile a function that allocates nothing: its caller brings all working space."""
    if numba.config.DISABLE_JIT:
        return function
    compiled = dispatcher_of(_Kernel, function, OPTIONS | options)
    if folder := cache_folder():
        cache_in(folder, compiled)
    return cast(Function, compiled)


def subroutine(function: Function, **options: bool) -> Function:
    """A kernel for other kernels alone. Calling it from Python would crash."""
    if numba.config.DISABLE_JIT:
        return function
    return cast(Function, dispatcher_of(Subroutine, function, OPTIONS | options | {"no_cpython_wrapper": True}))


def inlined(function: Function) -> Function:
    """A subroutine so short that passing its tuples of arrays would cost more than its body."""
    return subroutine(function, forceinline=True)


@intrinsic
def keep_small(_: Any) -> Any:
    """LLVM leaves the calling kernel's loops as they are. Unrolled, short loops gain little and compile for long."""

    def generate(context: Any, builder: Any, *_: Any) -> None:
        builder.function.attributes.add("optsize")

    return numba.none(), generate


def by_model(homes: Mapping[type, ModuleType], name: str) -> Callable[..., Any]:
    """The kernel of this name in the module that `homes` gives for the type of its first argument.

    numba compiles in the right one. Passing a jitted function instead would miss the disk cache. A module whose
    kernels are too long to be worth inlining sets INLINE to False.
    """

    def from_python(model: Any, *arguments: Any) -> Any:
        return getattr(homes[type(model)], name)(model, *arguments)

    def compile_in(chosen: dict[type, ModuleType], inline: bool) -> None:
        @overload(from_python, jit_options=OPTIONS | {"forceinline": inline}, strict=False)
        def in_kernels(model: Any, *arguments: Any) -> Any:
            home = chosen.get(getattr(model, "instance_class", np.ndarray))
            return home and getattr(home, name).py_func

    for inline in True, False:
        compile_in({kind: home for kind, home in homes.items() if getattr(home, "INLINE", True) == inline}, inline)
    return from_python
