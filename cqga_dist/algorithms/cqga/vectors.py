"""Sixteen int32 lanes as a numba value.

These are LLVM's portable vector operations, so they become AVX-512, AVX2, NEON or plain SSE2 with the
same results. numba's own vectoriser keeps no sums in registers across an outer loop and finds no
multiply-add of int16 pairs. Every index is into the flattened array, and is not checked.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

LANES = 16

_INT32 = ir.IntType(32)
_VECTOR = ir.VectorType(_INT32, LANES)
_PAIRS = ir.VectorType(ir.IntType(16), 2 * LANES)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("cqga_dist.int32x16")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_lanes = _Lanes()
_index = types.int64


def _address(context: Any, builder: Any, array_type: Any, place: Any, pointee: Any) -> Any:
    array, index = place
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), pointee.as_pointer())


def _all(value: int, vector: Any = _VECTOR) -> Any:
    return ir.Constant(vector, [value] * LANES)


@intrinsic
def zero_lanes(_: Any) -> Any:
    return _lanes(), lambda *_: _all(0)


@intrinsic
def add_squares(_: Any, sums: Any, amplitudes: Any, start: Any, mask: Any, mask_start: Any) -> Any:
    """`sums` plus the squares of 32 masked int16 amplitudes, two to a lane."""

    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        values = builder.load(_address(context, builder, amplitudes, args[1:3], _PAIRS), align=2)
        kept = builder.load(_address(context, builder, mask, args[3:5], _PAIRS), align=2)
        wide = builder.sext(builder.and_(values, kept), ir.VectorType(_INT32, 2 * LANES))
        squares = builder.mul(wide, wide)
        even, odd = (
            builder.shuffle_vector(squares, squares, ir.Constant(_VECTOR, list(range(first, 2 * LANES, 2))))
            for first in (0, 1)
        )
        return builder.add(args[0], builder.add(even, odd))

    return _lanes(_lanes, amplitudes, _index, mask, _index), emit


@intrinsic
def store_lanes(_: Any, array: Any, start: Any, values: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, array, args[:2], _VECTOR), align=4)
        return context.get_dummy_value()

    return types.none(array, _index, _lanes), emit


@intrinsic
def count_above(_: Any, counts: Any, array: Any, start: Any, limits: Any) -> Any:
    """`counts` plus one in each lane where the int32 `array` is above its limit."""

    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        values = builder.load(_address(context, builder, array, args[1:3], _VECTOR), align=4)
        return builder.sub(args[0], builder.sext(builder.icmp_signed(">", values, args[3]), _VECTOR))

    return _lanes(_lanes, array, _index, _lanes), emit


@intrinsic
def draw_below(_: Any, bounds: Any, bits: Any) -> Any:
    """A number in [0, bound) for each lane: random `bits`, stepped by lane, through MurmurHash3's mixer."""

    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        one = builder.insert_element(_all(0), builder.trunc(args[1], _INT32), _INT32(0))
        steps = ir.Constant(_VECTOR, [lane * 0x9E3779B9 % 2**32 for lane in range(LANES)])
        mixed = builder.add(builder.shuffle_vector(one, one, _all(0)), steps)
        for shift, factor in (16, 0x85EBCA6B), (13, 0xC2B2AE35), (16, 1):
            mixed = builder.mul(builder.xor(mixed, builder.lshr(mixed, _all(shift))), _all(factor))
        wide = ir.VectorType(ir.IntType(64), LANES)
        product = builder.mul(builder.zext(mixed, wide), builder.zext(args[0], wide))
        return builder.trunc(builder.lshr(product, _all(32, wide)), _VECTOR)

    return _lanes(_lanes, types.uint64), emit
