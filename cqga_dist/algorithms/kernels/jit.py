"""The `kernel` decorator: numba with our options and our disk cache."""

from collections.abc import Callable, Mapping
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic, overload

from cqga_dist.algorithms.kernels.cache import SafeFiles, cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
OPTIONS = {
    "fastmath": False,  # Every CPU must give the same bits.
    "nogil": True,  # A busy actor must answer pings.
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,  # Counting references to array views would cost more than short loops do.
}


def kernel(function: Function, **options: bool) -> Function:
    """Compile a function that allocates nothing: its caller brings all working space."""
    folder = cache_folder()
    jit = numba.njit(cache=folder is not None, **OPTIONS, **options)
    # numba reads the folder when it decorates; restoring it leaves users' own kernels alone.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        compiled = jit(function)
    finally:
        numba.config.CACHE_DIR = previous
    if folder and not numba.config.DISABLE_JIT:
        compiled._cache._cache_file.__class__ = SafeFiles
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """A kernel for other kernels alone, which compiles faster. Calling it from Python would crash."""
    return kernel(function, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """A subroutine so short that passing its tuples of arrays would cost more than its body."""
    return kernel(function, no_cpython_wrapper=True, forceinline=True)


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
