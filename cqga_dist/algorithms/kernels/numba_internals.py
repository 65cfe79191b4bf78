"""Every private name of numba's that we use. `pyproject.toml` has an upper bound on its version.

Most of it is a compiler without the work that our kernels do not need, which about halves the time that it takes. Left
alone, numba optimises every function and turns it into machine code, and does both again inside each of its callers.
Here only a kernel that Python calls goes all the way. An older numba is left alone, and compiles more slowly.
"""

import contextlib
import uuid
from collections.abc import Callable, Iterator
from functools import cache, cached_property, partial
from pathlib import Path
from types import BuiltinFunctionType, SimpleNamespace
from typing import Any

import numba
from numba.core import cgutils, event, types
from numba.core.caching import IndexDataCacheFile
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher, cpu_target

from cqga_dist.algorithms.kernels.interpreter import interpret, is_interpreting
from cqga_dist.collector import collector_paused

# To add a version, run the tests and `benchmarks.release` with it.
_IS_TRIED = numba.version_info.short in {(0, 68)}
# Kernels have no closures, no `with`, no `raise`, no arithmetic on whole arrays and nothing to free.
_UNUSED_PASSES = {
    "WithLifting", "InlineClosureLikes", "RewriteDynamicRaises", "MakeFunctionToJitFunction", "InlineInlinables",
    "FindLiterallyCalls", "LiteralUnroll", "LiteralPropagationSubPipelinePass", "NopythonRewrites",
    "DeadBranchPrune", "RewriteSemanticConstants", "NoPythonSupportedFeatureValidation", "IRLegalization",
}  # fmt: skip
# Counting references to array views would cost more than short loops do.
UNCOUNTED = {"_nrt": False}
_WRAPPER = "_ZN7cpython"  # how the name of a function that Python can call starts
_signatures: dict[tuple, Any] = {}


class Pipeline(Compiler):
    def define_pipelines(self) -> list[Any]:
        pipelines = super().define_pipelines()
        for pipeline in pipelines if _IS_TRIED else ():
            pipeline.passes = [step for step in pipeline.passes if step[0].__name__ not in _UNUSED_PASSES]
            pipeline.finalize()
        return pipelines


class _Library(JITCodeLibrary):
    """Code that Python cannot call is not turned into machine code, but left for its callers to link in."""

    @cached_property
    def _is_only_linked(self) -> bool:
        # Only compiled Python functions have such names. A library from the disk cache has machine code and no names.
        names = [function.name for function in self._final_module.functions if function.name.startswith("_ZN")]
        return bool(names) and not any(name.startswith(_WRAPPER) for name in names)

    @property
    def codegen(self) -> Any:
        # numba would write into the machine code, and there is none.
        is_absent = self._finalized and self._is_only_linked
        return SimpleNamespace(set_env=lambda *_: None) if is_absent else self._codegen

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        # Without these quick passes, some searches run a quarter slower. Wrappers and declarations gain nothing.
        for function in module.functions:
            if not function.is_declaration and not function.name.startswith((_WRAPPER, "cfunc")):
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        if not self._is_only_linked:
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        if self._is_only_linked:
            self._finalized = True
        else:
            super()._finalize_final_module()


def _resolve_once(function: Any, arguments: Any, keywords: Any) -> Any:
    """At each `+` or `[]`, numba would try every meaning that it knows: for texts, dates, lists and so on."""
    context = cpu_target.typing_context
    if keywords or not isinstance(function, BuiltinFunctionType | types.Function):
        return type(context).resolve_function_type(context, function, arguments, keywords)
    key = function, tuple(arguments)
    if key not in _signatures:
        _signatures[key] = type(context).resolve_function_type(context, function, arguments, keywords)
    return _signatures[key]


def _import_array_maths() -> None:
    """It would import scipy.linalg, which takes long, only to learn that scipy is there. We depend on it, so it is."""
    from numba.np import linalg

    ensure_blas = linalg.ensure_blas
    linalg.ensure_blas = lambda: None
    try:
        from numba.np import arraymath
    finally:
        linalg.ensure_blas = ensure_blas
    arraymath.ensure_blas = ensure_blas


@cache
def load_compiler() -> None:
    """What numba does before it first compiles or loads anything: its tables, and the runtime that all code shares."""
    with global_compiler_lock, collector_paused():
        if _IS_TRIED:
            _import_array_maths()
        cpu_target.target_context.refresh()


@contextlib.contextmanager
def lean_compiler() -> Iterator[None]:
    """numba's lock keeps users' own functions from being compiled meanwhile."""
    load_compiler()
    typing = cpu_target.typing_context
    codegen = cpu_target.target_context.codegen()
    with global_compiler_lock, collector_paused(), contextlib.ExitStack() as undo:
        if _IS_TRIED:
            typing.resolve_function_type = _resolve_once
            codegen._library_class = _Library
            undo.callback(delattr, typing, "resolve_function_type")
            undo.callback(delattr, codegen, "_library_class")
        yield


class SafeFiles(IndexDataCacheFile):
    """One kernel's files. What cannot be read is compiled again."""

    def _load_index(self) -> dict[Any, str]:
        with contextlib.suppress(Exception):
            return super()._load_index()
        return {}

    def load(self, key: Any) -> Any:
        with contextlib.suppress(Exception):
            return super().load(key)
        return None

    def save(self, key: Any, data: Any) -> None:
        # numba numbers its files, so two machines that compile at once could each get the other's code.
        name = self._data_name(uuid.uuid4().int >> 64)
        with contextlib.suppress(OSError):
            self._save_data(name, data)
            self._save_index(self._load_index() | {key: name})


def cache_in(folder: Path, dispatcher: Any) -> None:
    # numba reads the folder here. Restoring it leaves users' own kernels alone.
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        dispatcher.enable_caching()
    finally:
        numba.config.CACHE_DIR = previous
    dispatcher._cache._cache_file.__class__ = SafeFiles


def cpu_features() -> tuple:
    return cpu_target.target_context.codegen().magic_tuple()


def on_compiling(call: Callable[[], None]) -> contextlib.AbstractContextManager:
    class Listener(event.Listener):
        def on_start(self, _: object) -> None:
            call()

        def on_end(self, _: object) -> None:
            pass

    return event.install_listener("numba:compile", Listener())


def item_pointer(context: Any, builder: Any, array_type: Any, view: Any, index: Any) -> Any:
    """For an intrinsic. The index is a tuple unless the array has one dimension."""
    indices = cgutils.unpack_tuple(builder, index) if array_type.ndim > 1 else [index]
    return cgutils.get_item_pointer(context, builder, array_type, view, indices)


class Subroutine(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Each constant among the arguments would otherwise get a copy of the function.
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


def dispatcher_of(kind: type, function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return kind(function, locals={}, targetoptions=options | {"nopython": True}, pipeline_class=Pipeline)


class Kernel(CPUDispatcher):
    """Python gets machine code from the disk cache. Other kernels get a subroutine, which they compile in."""

    def while_compiling(self) -> contextlib.AbstractContextManager:
        return contextlib.nullcontext()

    @cached_property
    def _subroutine(self) -> Subroutine:
        return dispatcher_of(Subroutine, self.py_func, self.targetoptions | {"no_cpython_wrapper": True})

    @property
    def _numba_type_(self) -> Any:
        return self._subroutine._numba_type_

    def _compile_for_args(self, *arguments: Any) -> Any:
        return partial(interpret, self.py_func) if is_interpreting(self) else super()._compile_for_args(*arguments)

    def compile(self, signature: Any) -> Any:
        with self.while_compiling(), lean_compiler():
            return super().compile(signature)
