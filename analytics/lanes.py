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
NARROW = 8
"""A narrower vector, for kernels that keep several sums at once."""

_CACHE_LINE = 8
"""In numbers."""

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
    def __init__(self, width: int) -> None:
        super().__init__(f"lanes_{width}")
        self.width = width

    @property
    def vector(self) -> Any:
        return ir.VectorType(ir.DoubleType(), self.width)


_LANES, _NARROW = _Lanes(LANES), _Lanes(NARROW)


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, kind.vector)


def _address(context: Any, builder: Any, signature: Any, arguments: Any, lanes: _Lanes) -> Any:
    kind, index_kinds = signature.args[:2]
    given = zip(cgutils.unpack_tuple(builder, arguments[1]), index_kinds, strict=True)
    index = [context.cast(builder, value, own, types.intp) for value, own in given]
    array = context.make_array(kind)(context, builder, arguments[0])
    index += [context.get_constant(types.intp, 0)] * (kind.ndim - len(index))
    pointer = cgutils.get_item_pointer(context, builder, kind, array, index)
    return builder.bitcast(pointer, lanes.vector.as_pointer())


def _is_vector(array: Any, index: Any) -> bool:
    return bool(array.dtype == types.float64 and array.layout == "C" and array.ndim - len(index) in (0, 1))


def _loading(lanes: _Lanes, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments, lanes), align=8, typ=lanes.vector)

    return (lanes(array, index), emit) if _is_vector(array, index) else None


@_operation
def load(_: Any, array: Any, index: Any) -> Any:
    """``array[index]``, for a contiguous array whose last axis is the lane."""
    return _loading(_LANES, array, index)


@_operation
def load_narrow(_: Any, array: Any, index: Any) -> Any:
    """``NARROW`` numbers from ``array[index]`` on, where the index names the first lane too. So does ``store``."""
    return _loading(_NARROW, array, index)


@_operation
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """``array[index] = value``."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments, value), align=8)
        return context.get_dummy_value()

    return (types.void(array, index, value), emit) if _is_vector(array, index) else None


@_operation
def repeated(_: Any, number: Any) -> Any:
    """One number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_LANES.vector(ir.Undefined), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

    return _LANES(types.float64), emit


@_operation
def add_product(_: Any, total: Any, left: Any, right: Any) -> Any:
    """``total + left * right``, lane by lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        product = builder.fmul(arguments[1], arguments[2], flags=["contract"])
        return builder.fadd(arguments[0], product, flags=["contract"])

    return total(total, total, total), emit


@_operation
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start bringing ``array[index]`` into the cache. It may lie beyond the array."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = builder.bitcast(_address(context, builder, signature, arguments, _LANES), ir.DoubleType().as_pointer())
        integer = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [start.type, integer, integer, integer])
        fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for offset in range(0, LANES, _CACHE_LINE):
            builder.call(fetch, [builder.gep(start, [integer(offset)]), integer(0), integer(3), integer(1)])
        return context.get_dummy_value()

    return (types.void(array, index), emit) if _is_vector(array, index) else None
