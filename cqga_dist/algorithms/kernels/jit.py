"""The `kernel` decorator: numba with our options and our disk cache."""

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.registry import CPUDispatcher
from numba.extending import intrinsic, overload

from cqga_dist.algorithms.kernels.cache import keep_on_disk, one_at_a_time
from cqga_dist.algorithms.kernels.compiler import Pipeline, lean_compiler
from cqga_dist.algorithms.kernels.interpreter import interpret, is_interpreting

Function = TypeVar("Function", bound=Callable[..., Any])
OPTIONS: dict[str, Any] = {
    "fastmath": False,  # Every CPU must give the same bits.
    "nogil": True,  # A busy actor must answer pings.
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,  # Counting references to array views would cost more than short loops do.
}


class _Subroutine(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Each constant among the arguments would otherwise get a copy of the function.
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


class _Kernel(CPUDispatcher):
    """Python gets machine code from the disk cache. Other kernels get a subroutine, which they compile in."""

    @cached_property
    def _subroutine(self) -> Any:
        return subroutine(self.py_func, **self.targetoptions)

    @property
    def _numba_type_(self) -> Any:
        return self._subroutine._numba_type_

    def _compile_for_args(self, *arguments: Any) -> Any:
        return partial(interpret, self.py_func) if is_interpreting(self) else super()._compile_for_args(*arguments)

    def compile(self, signature: Any) -> Any:
        with one_at_a_time(self.py_func), lean_compiler():
            return super().compile(signature)


def _dispatcher(kind: type, function: Function, options: dict[str, Any]) -> Any:
    if numba.config.DISABLE_JIT:
        return function
    return kind(function, locals={}, targetoptions=OPTIONS | options | {"nopython": True}, pipeline_class=Pipeline)


def kernel(function: Function, **options: bool) -> Function:
    """Compile a function that allocates nothing: its caller brings all working space."""
    compiled = _dispatcher(_Kernel, function, options)
    if compiled is not function:
        keep_on_disk(compiled)
    return cast(Function, compiled)


def subroutine(function: Function, **options: bool) -> Function:
    """A kernel for other kernels alone. Calling it from Python would crash."""
    return cast(Function, _dispatcher(_Subroutine, function, options | {"no_cpython_wrapper": True}))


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
