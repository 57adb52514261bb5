"""Two things that the processor does well and Numba does not ask of it. In Python they give the same answers."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, type_callable

ROW = 32  # 16-bit numbers, which fill a line of the processor's cache


def aligned(count: int, dtype: np.dtype) -> np.ndarray:
    """Return zeros that begin a line of the processor's cache."""
    spare = np.zeros(count * dtype.itemsize + 64, np.uint8)
    return spare[-spare.ctypes.data % 64 :][: count * dtype.itemsize].view(dtype)


def greatest_rise(rows: np.ndarray, one: int, other: int) -> int:
    """Return the greatest of `rows[other] - rows[one]`, all at once. Each row is `ROW` contiguous 16-bit numbers."""
    return int((rows[other] - rows[one]).max())


def prefetch(array: np.ndarray, place: int) -> None:
    """Begin to bring an item of a contiguous array from memory, without waiting for it."""


@type_callable(greatest_rise)
def _type_of_a_rise(context: Any) -> Callable[..., Any]:
    return lambda rows, one, other: types.int16 if rows.dtype == types.int16 and rows.layout == "C" else None


@type_callable(prefetch)
def _type_of_a_prefetch(context: Any) -> Callable[..., Any]:
    return lambda array, place: types.none if array.layout == "C" else None


def _item(context: Any, builder: Any, signature: Any, arguments: Any, number: int, item: Any) -> Any:
    """Return a pointer into the first argument, taken as an array of `item`, at the place that another one gives."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    place = context.cast(builder, arguments[number], signature.args[number], types.intp)
    return builder.gep(builder.bitcast(data, item.as_pointer()), [place])


@lower_builtin(greatest_rise, types.Array, types.Integer, types.Integer)
def _rise(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    row = ir.VectorType(ir.IntType(16), ROW)
    one, other = (builder.load(_item(context, builder, signature, arguments, n, row), align=2) for n in (1, 2))
    kind = ir.FunctionType(row.element, [row])
    greatest = cgutils.get_or_insert_function(builder.module, kind, f"llvm.vector.reduce.smax.v{ROW}i16")
    return builder.call(greatest, [builder.sub(other, one)])


@lower_builtin(prefetch, types.Array, types.Integer)
def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    item = _item(context, builder, signature, arguments, 1, context.get_data_type(signature.args[0].dtype))
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
    fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    for offset in range(0, context.get_abi_sizeof(context.get_data_type(signature.args[0].dtype)), 64):
        line = builder.gep(builder.bitcast(item, cgutils.voidptr_t), [cgutils.int32_t(offset)])
        builder.call(fetch, [line, *map(cgutils.int32_t, (0, 3, 1))])  # data, to be read and kept
    return context.get_dummy_value()
