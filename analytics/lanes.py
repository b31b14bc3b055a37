"""Short vectors for kernels: ``LANES`` draws are loaded, multiplied and stored as one value.

Left to itself, numba keeps a running sum over draws in memory. These stay in registers, which is three times as
fast. LLVM cuts them to the width of whatever processor it finds. Nothing here checks bounds.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from shockledger.analytics.arrays import Array

LANES = 32

_CACHE_LINE = 8
"""In numbers."""
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)

_operation: Callable[[Any], Callable[..., Any]] = intrinsic
"""Only kernels can call these, and they leave out the first argument."""


def empty(*shape: int) -> Array:
    """An array of (*shape, lane) whose vectors each begin a cache line."""
    size = int(np.prod(shape)) * LANES
    spare = np.empty(size + _CACHE_LINE)
    start = -(spare.ctypes.data // spare.itemsize) % _CACHE_LINE
    return spare[start : start + size].reshape(*shape, LANES)


def groups_of(count: int) -> int:
    """How many vectors hold ``count`` draws."""
    return -(-count // LANES)


def grouped(matrices: Array) -> Array:
    """(draw, row, column) as (group, row, column, lane), padded with zeros."""
    (full, rest), shape = divmod(len(matrices), LANES), matrices.shape[1:]
    lanes = empty(groups_of(len(matrices)), *shape)
    lanes[:full] = np.moveaxis(matrices[: full * LANES].reshape(full, LANES, *shape), 1, -1)
    lanes[full:] = 0.0
    lanes[full:, ..., :rest] = np.moveaxis(matrices[full * LANES :], 0, -1)
    return lanes


class _Lanes(types.Type):  # type: ignore[misc]
    pass


_LANES = _Lanes("lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index_kinds = signature.args[:2]
    given = zip(cgutils.unpack_tuple(builder, arguments[1]), index_kinds, strict=True)
    index = [context.cast(builder, value, own, types.intp) for value, own in given]
    array = context.make_array(kind)(context, builder, arguments[0])
    pointer = cgutils.get_item_pointer(context, builder, kind, array, [*index, context.get_constant(types.intp, 0)])
    return builder.bitcast(pointer, _VECTOR.as_pointer())


def _is_vector(array: Any, index: Any) -> bool:
    return bool(array.dtype == types.float64 and array.layout == "C" and array.ndim == len(index) + 1)


@_operation
def load(_: Any, array: Any, index: Any) -> Any:
    """``array[index]``, for a contiguous array whose last axis is the lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8, typ=_VECTOR)

    return (_LANES(array, index), emit) if _is_vector(array, index) else None


@_operation
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """``array[index] = value``."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return (types.void(array, index, _LANES), emit) if _is_vector(array, index) else None


@_operation
def repeated(_: Any, number: Any) -> Any:
    """One number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(ir.Undefined), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

    return _LANES(types.float64), emit


@_operation
def add_product(_: Any, total: Any, left: Any, right: Any) -> Any:
    """``total + left * right``, lane by lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        product = builder.fmul(arguments[1], arguments[2], flags=["contract"])
        return builder.fadd(arguments[0], product, flags=["contract"])

    return _LANES(_LANES, _LANES, _LANES), emit


@_operation
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start bringing ``array[index]`` into the cache. It may lie beyond the array."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = builder.bitcast(_address(context, builder, signature, arguments), ir.DoubleType().as_pointer())
        integer = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [start.type, integer, integer, integer])
        fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for offset in range(0, LANES, _CACHE_LINE):
            builder.call(fetch, [builder.gep(start, [integer(offset)]), integer(0), integer(3), integer(1)])
        return context.get_dummy_value()

    return (types.void(array, index), emit) if _is_vector(array, index) else None
