"""Rows of `LANES` float64 numbers as single values, for use inside kernels.

Each operation is one LLVM vector instruction, which any processor runs at its own full width.
Left to itself, the compiler unrolls so short a loop and then gives up, as two rows might overlap.
Nothing is reordered or fused, so each lane rounds exactly as scalar code does.

*Narrow* rows hold int32 instead, in half the memory. They only take part in searches: `load`,
`store`, `further`, `minimum` and `lanes_below`. `widened` turns one into an ordinary row.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model
from numpy.typing import NDArray

Number = TypeVar("Number", np.float64, np.int32)

LANES = 32
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_NARROW_VECTOR = ir.VectorType(ir.IntType(32), LANES)
_CACHE_LINE = 64
FAR = 2**30  # no narrow lane and no step is longer, so sums cannot overflow

# The decorated function says how to compile a call: kernels leave out its first argument.
_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


class _RowType(types.Type):  # type: ignore[misc]
    pass


_ROW, _NARROW_ROW = _RowType("hubsite_row"), _RowType("hubsite_narrow_row")
_VECTORS = {_ROW: _VECTOR, _NARROW_ROW: _NARROW_VECTOR}
_ROW_OF = {types.Array(types.float64, 2, "C"): _ROW, types.Array(types.int32, 2, "C"): _NARROW_ROW}
register_model(_RowType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTORS[kind]))


def empty_rows(count: int, kind: type[Number]) -> NDArray[Number]:
    """Rows that start on cache lines. They take memory only as they are written."""
    raw = np.empty(count * LANES + _CACHE_LINE, kind)
    skip = -raw.ctypes.data % _CACHE_LINE // raw.itemsize
    return raw[skip : skip + count * LANES].reshape(count, LANES)


def _address(context: Any, builder: Any, kind: Any, array: Any, row: Any) -> Any:
    rows = context.make_array(kind)(context, builder, array)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, row, builder.extract_value(rows.shape, 0), 0)
    return builder.gep(builder.bitcast(rows.data, _VECTORS[_ROW_OF[kind]].as_pointer()), [row])


def _in_every_lane(builder: Any, number: Any) -> Any:
    vector = ir.VectorType(number.type, LANES)
    one = builder.insert_element(vector(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(one, one, _NARROW_VECTOR(None))


@_intrinsic
def load(_: Any, rows: Any, row: Any) -> Any:
    """``rows[row]``."""

    def build(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, rows, *arguments), align=4)

    return _ROW_OF[rows](rows, types.int64), build


@_intrinsic
def store(_: Any, rows: Any, row: Any, value: Any) -> Any:
    """``rows[row] = value``."""

    def build(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, rows, *arguments[:2]), align=4)

    return types.void(rows, types.int64, _ROW_OF[rows]), build


@_intrinsic
def further(_: Any, row: Any, length: Any, scale: Any) -> Any:
    """The row plus a length. A narrow one gets length · scale, rounded down and less than `FAR`."""

    def build(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        if row == _ROW:
            return builder.fadd(arguments[0], _in_every_lane(builder, arguments[1]))
        step = _pick(builder, "<", builder.fmul(*arguments[1:]), ir.DoubleType()(FAR - 1))
        return builder.add(
            arguments[0], _in_every_lane(builder, builder.fptosi(step, ir.IntType(32)))
        )

    return row(row, types.float64, types.float64), build


@_intrinsic
def widened(_: Any, row: Any, unit: Any) -> Any:
    """A narrow row times `unit`. Any other is left as it is."""

    def build(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        if row == _ROW:
            return arguments[0]
        units = _in_every_lane(builder, arguments[1])
        return builder.fmul(builder.sitofp(arguments[0], _VECTOR), units)

    return _ROW(row, types.float64), build


@_intrinsic
def filled(_: Any, number: Any) -> Any:
    """The row with this number in every lane."""
    return _ROW(types.float64), lambda _, builder, __, arguments: _in_every_lane(
        builder, *arguments
    )


def _lane_by_lane(emit: Callable[[Any, Any, Any], Any], result: Any = None) -> Any:
    def typed(_: Any, left: Any, right: Any) -> Any:
        kinds = (result or left)(left, left)
        return kinds, lambda _, builder, __, arguments: emit(builder, *arguments)

    return intrinsic(typed)


def _compared(builder: Any, comparison: str, left: Any, right: Any) -> Any:
    compare = builder.icmp_signed if left.type == _NARROW_VECTOR else builder.fcmp_ordered
    return compare(comparison, left, right)


def _pick(builder: Any, comparison: str, left: Any, right: Any) -> Any:
    return builder.select(_compared(builder, comparison, left, right), left, right)


def _mask(builder: Any, left: Any, right: Any) -> Any:
    bits = builder.bitcast(_compared(builder, "<", left, right), ir.IntType(LANES))
    return builder.zext(bits, ir.IntType(64))


plus = _lane_by_lane(lambda builder, left, right: builder.fadd(left, right))
minus = _lane_by_lane(lambda builder, left, right: builder.fsub(left, right))
times = _lane_by_lane(lambda builder, left, right: builder.fmul(left, right))
minimum = _lane_by_lane(lambda builder, left, right: _pick(builder, "<", left, right))
maximum = _lane_by_lane(lambda builder, left, right: _pick(builder, ">", left, right))
# A number with bit l set where left[l] < right[l].
lanes_below = _lane_by_lane(_mask, types.uint64)
