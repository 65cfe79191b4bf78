"""Vectors as numba values, with +, − and × and the functions below. A number beside a vector stands for all its lanes.

These are LLVM's portable vector operations, so they become AVX-512, AVX2, NEON or plain SSE2 with the same results.
Whole numbers wrap around, and no index is checked.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from cqga_dist.algorithms.kernels.numba_internals import item_pointer

LANES = 32
_CACHE_LINE = 64
_INDEX = ir.IntType(32)


def aligned(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(shape)


def padded(count: int) -> int:
    """An odd number of vectors, so that the rows of a table do not all compete for the same few cache sets."""
    return (-(-count // LANES) | 1) * LANES


def pattern(dtype: Any, count: int) -> np.ndarray:
    """An array whose type tells `zeros` what kind of vector to make."""
    return np.zeros(1, [("lanes", dtype, (count,))])


class _Vector(types.Type):
    def __init__(self, element: Any, count: int) -> None:
        self.element = element
        self.count = count
        super().__init__(f"lanes({element}x{count})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(manager[vector.element].get_value_type(), vector.count))


def _shuffled(builder: Any, first: Any, second: Any, picks: Any) -> Any:
    picks = list(picks)
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INDEX, len(picks)), picks))


def _as_vector(context: Any, builder: Any, value: Any, given: Any, vector: _Vector) -> Any:
    if isinstance(given, _Vector):
        return value
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    one = builder.insert_element(empty, context.cast(builder, value, given, vector.element), _INDEX(0))
    return _shuffled(builder, one, empty, [0] * vector.count)


def _vector_of(*given: Any) -> _Vector:
    return next(own for own in given if isinstance(own, _Vector))


def _less(builder: Any, element: Any, first: Any, second: Any) -> Any:
    if isinstance(element, types.Float):
        return builder.fcmp_ordered("<", first, second)
    return (builder.icmp_signed if element.signed else builder.icmp_unsigned)("<", first, second)


def _larger(builder: Any, element: Any, first: Any, second: Any) -> Any:
    return builder.select(_less(builder, element, second, first), first, second)


def _smaller(builder: Any, element: Any, first: Any, second: Any) -> Any:
    return builder.select(_less(builder, element, first, second), first, second)


def _lanewise(emit: Callable[..., Any]) -> Any:
    @intrinsic
    def operation(_: Any, first: Any, second: Any) -> Any:
        vector = _vector_of(first, second)

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(values, signature.args, strict=True)
            return emit(builder, vector.element, *(_as_vector(context, builder, *pair, vector) for pair in pairs))

        return vector(first, second), generate

    return operation


def _arithmetic(name: str, builder: Any, element: Any, first: Any, second: Any) -> Any:
    return getattr(builder, f"f{name}" if isinstance(element, types.Float) else name)(first, second)


def _excess(builder: Any, element: Any, first: Any, second: Any) -> Any:
    return _arithmetic("sub", builder, element, _larger(builder, element, first, second), second)


def _define(symbol: Any, name: str) -> None:
    operation = _lanewise(partial(_arithmetic, name))

    @overload(symbol, jit_options={"forceinline": True}, strict=False)
    def on_vectors(first: Any, second: Any) -> Any:
        return (lambda first, second: operation(first, second)) if isinstance(first, _Vector) else None


for _symbol, _name in (operator.add, "add"), (operator.sub, "sub"), (operator.mul, "mul"):
    _define(_symbol, _name)

larger = _lanewise(_larger)
smaller = _lanewise(_smaller)
# excess(first, second): by how much the first is larger, or 0.
excess = _lanewise(_excess)


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any, vector: _Vector) -> Any:
    view = context.make_array(array_type)(context, builder, array)
    first = item_pointer(context, builder, array_type, view, index)
    return builder.bitcast(first, context.get_value_type(vector).as_pointer())


def _index_type(array: Any) -> Any:
    return types.UniTuple(types.intp, array.ndim) if array.ndim > 1 else types.intp


@intrinsic
def zeros(_: Any, like: Any) -> Any:
    """As a `pattern` says, or LANES of any other array's numbers."""
    nested = like.dtype.typeof("lanes") if isinstance(like.dtype, types.Record) else None
    vector = _Vector(nested.dtype, nested.shape[0]) if nested else _Vector(like.dtype, LANES)
    return vector(like), lambda context, *_: context.get_constant_null(vector)


@intrinsic
def load(_: Any, like: Any, array: Any, index: Any) -> Any:
    """As many of the array's numbers, from `index` on, as `like` has lanes."""
    vector = _Vector(array.dtype, like.count)

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, values[1], values[2], vector), align=1)

    return vector(like, array, _index_type(array)), generate


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, values[0], values[1], vector), align=1)

    return types.none(array, _index_type(array), _Vector(array.dtype, vector.count)), generate


@intrinsic
def first_lanes(_: Any, count: Any, first: Any, second: Any) -> Any:
    """The first `count` lanes of one vector, and the rest of the other. `count` fits 16 bits, and may be below 0."""
    vector = _vector_of(first, second)
    numbers = _Vector(types.int16, vector.count)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wanted = (numbers, vector, vector)
        limit, *sides = (_as_vector(context, builder, *own) for own in zip(values, signature.args, wanted, strict=True))
        return builder.select(
            builder.icmp_signed("<", ir.Constant(limit.type, list(range(vector.count))), limit), *sides
        )

    return vector(count, first, second), generate


def _shift(step: int) -> Any:
    @intrinsic
    def shifted(_: Any, vector: Any) -> Any:
        picks = [(lane - step) % (2 * vector.count) for lane in range(vector.count)]
        return vector(vector), lambda _, builder, __, values: _shuffled(builder, values[0], values[0].type(None), picks)

    return shifted


# Each lane takes the one below it, or above it. A zero comes in at the edge.
shift_up = _shift(1)
shift_down = _shift(-1)


@intrinsic
def pair_sums(_: Any, first: Any, second: Any) -> Any:
    """Of two vectors laid end to end, each even lane plus the next."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.add(
            *(_shuffled(builder, values[0], values[1], range(start, 2 * first.count, 2)) for start in (0, 1))
        )

    return first(first, first), generate


@intrinsic
def last_lane(_: Any, vector: Any) -> Any:
    return vector.element(vector), lambda _, builder, __, values: builder.extract_element(
        values[0], _INDEX(vector.count - 1)
    )


def _reduction(emit: Callable[..., Any]) -> Any:
    """Half against half, in an order that is the same on every CPU."""

    @intrinsic
    def reduced(_: Any, vector: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            left = values[0]
            half = vector.count // 2
            while half:
                low, high = (_shuffled(builder, left, left, range(start, start + half)) for start in (0, half))
                left = emit(builder, vector.element, low, high)
                half = half // 2
            return builder.extract_element(left, _INDEX(0))

        return vector.element(vector), generate

    return reduced


least = _reduction(_smaller)
greatest = _reduction(_larger)
total = _reduction(partial(_arithmetic, "add"))


@intrinsic
def where_above(_: Any, value: Any, limit: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes in which the value is above the limit."""
    vector = _vector_of(value, limit, then, otherwise)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        tested, edge, *sides = (_as_vector(context, builder, *pair, vector) for pair in pairs)
        return builder.select(_less(builder, vector.element, edge, tested), *sides)

    return vector(value, limit, then, otherwise), generate


@intrinsic
def as_type_of(_: Any, array: Any, vector: Any) -> Any:
    """Whole numbers from 0 up, as the array's wider whole numbers or its floats."""
    result = _Vector(array.dtype, vector.count)

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        convert = builder.uitofp if isinstance(result.element, types.Float) else builder.zext
        return convert(values[1], context.get_value_type(result))

    return result(array, vector), generate


@intrinsic
def at_most(_: Any, vector: Any, limit: Any) -> Any:
    """A bit for each lane that is not above the limit, the first lane's lowest. There may be up to 64 lanes."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        above = _less(builder, vector.element, _as_vector(context, builder, values[1], limit, vector), values[0])
        return builder.zext(builder.bitcast(builder.not_(above), ir.IntType(vector.count)), ir.IntType(64))

    return types.int64(vector, limit), generate


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """The number of the lowest bit that is set."""
    return types.int64(types.int64), lambda _, builder, __, values: builder.cttz(values[0], ir.IntType(1)(0))
