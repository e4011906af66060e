"""Rows of `LANES` float64 numbers as single values, for use inside kernels.

Each operation is one LLVM vector instruction, which any processor runs at its own full width.
Left to itself, the compiler unrolls so short a loop and then gives up, as two rows might overlap.
Nothing is reordered or fused, so each lane rounds exactly as scalar code does.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from hubsite.runtime.arrays import Floats

LANES = 32
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_CACHE_LINE = 64

# The decorated function says how to compile a call: kernels leave out its first argument.
_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


class _RowType(types.Type):  # type: ignore[misc]
    pass


_ROW, _ROWS = _RowType("hubsite_row"), types.Array(types.float64, 2, "C")
register_model(_RowType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def empty_rows(count: int) -> Floats:
    """Rows that start on cache lines. They take memory only as they are written."""
    raw = np.empty(count * LANES + _CACHE_LINE // 8)
    skip = -raw.ctypes.data % _CACHE_LINE // 8
    return raw[skip : skip + count * LANES].reshape(count, LANES)


def _address(context: Any, builder: Any, array: Any, row: Any) -> Any:
    rows = context.make_array(_ROWS)(context, builder, array)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, row, builder.extract_value(rows.shape, 0), 0)
    return builder.gep(builder.bitcast(rows.data, _VECTOR.as_pointer()), [row])


@_intrinsic
def load(_: Any, rows: Any, row: Any) -> Any:
    """``rows[row]``."""

    def build(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, *arguments), align=8)

    return _ROW(_ROWS, types.int64), build


@_intrinsic
def store(_: Any, rows: Any, row: Any, value: Any) -> Any:
    """``rows[row] = value``."""

    def build(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, *arguments[:2]), align=8)

    return types.void(_ROWS, types.int64, _ROW), build


@_intrinsic
def filled(_: Any, number: Any) -> Any:
    """The row with this number in every lane."""

    def build(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        one = builder.insert_element(_VECTOR(ir.Undefined), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), LANES)(None))

    return _ROW(types.float64), build


def _lane_by_lane(result: Any, emit: Callable[[Any, Any, Any], Any]) -> Any:
    def typed(_: Any, left: Any, right: Any) -> Any:
        return result(_ROW, _ROW), lambda _, builder, __, arguments: emit(builder, *arguments)

    return intrinsic(typed)


def _pick(builder: Any, comparison: str, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(comparison, left, right), left, right)


def _mask(builder: Any, left: Any, right: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered("<", left, right), ir.IntType(LANES))
    return builder.zext(bits, ir.IntType(64))


plus = _lane_by_lane(_ROW, lambda builder, left, right: builder.fadd(left, right))
minus = _lane_by_lane(_ROW, lambda builder, left, right: builder.fsub(left, right))
times = _lane_by_lane(_ROW, lambda builder, left, right: builder.fmul(left, right))
minimum = _lane_by_lane(_ROW, lambda builder, left, right: _pick(builder, "<", left, right))
maximum = _lane_by_lane(_ROW, lambda builder, left, right: _pick(builder, ">", left, right))
# A number with bit l set where left[l] < right[l].
lanes_below = _lane_by_lane(types.uint64, _mask)
