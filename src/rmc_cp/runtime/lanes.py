"""A SIMD vector of floats for compiled code, which does the same sum for many sampled days or duties at once.

`+`, `-`, `*`, `<` and the functions here work lane by lane, and take a plain number for a vector that is full of it.
LLVM splits a vector into whatever registers the machine has. Its loop vectoriser would give up on so many arrays.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

WIDTH = 32

Lanes = NDArray[np.float32]
"""For annotations only."""
Rows = NDArray[np.float32]
"""A contiguous matrix, whose rows are a multiple of WIDTH long."""

_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)


class _Vector(types.Type):
    """The numba type of a vector of floats, or of the outcome of comparing two."""

    def __init__(self, name: str, held_as: ir.VectorType) -> None:
        self.held_as = held_as
        super().__init__(name)


@register_model(_Vector)
class _Register(models.PrimitiveModel):
    """How LLVM holds a `_Vector`."""

    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, vector.held_as)


_LANES = _Vector("Lanes", _FLOATS)
_MASK = _Vector("Mask", ir.VectorType(ir.IntType(1), WIDTH))


def _operands(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """Return the arguments as vectors."""
    vectors = []
    for kind, value in zip(signature.args, arguments, strict=True):
        if not isinstance(kind, _Vector):
            number = context.cast(builder, value, kind, types.float32)
            first = builder.insert_element(_FLOATS(None), number, cgutils.int32_t(0))
            value = builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, WIDTH)(None))
        vectors.append(value)
    return vectors


def _lane_by_lane(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, *call: emit(builder, *_operands(context, builder, *call))


def _define(operation: Callable[[Any, Any], Any], outcome: _Vector, emit: Callable[..., Any]) -> None:
    type_callable(operation)(lambda _: lambda a, b: outcome if _LANES in (a, b) else None)
    for pair in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
        lower_builtin(operation, *pair)(_lane_by_lane(emit))


def _less(builder: Any, a: Any, b: Any) -> Any:
    return builder.fcmp_ordered("<", a, b)


_define(operator.add, _LANES, ir.IRBuilder.fadd)
_define(operator.iadd, _LANES, ir.IRBuilder.fadd)
_define(operator.sub, _LANES, ir.IRBuilder.fsub)
_define(operator.mul, _LANES, ir.IRBuilder.fmul)
_define(operator.lt, _MASK, _less)


@intrinsic
def full(_: Any, number: Any) -> Any:
    return _LANES(number), _lane_by_lane(lambda builder, vector: vector)


@intrinsic
def maximum(_: Any, a: Any, b: Any) -> Any:
    return _LANES(a, b), _lane_by_lane(lambda builder, a, b: builder.select(_less(builder, b, a), a, b))


@intrinsic
def minimum(_: Any, a: Any, b: Any) -> Any:
    return _LANES(a, b), _lane_by_lane(lambda builder, a, b: builder.select(_less(builder, a, b), a, b))


@intrinsic
def least(_: Any, vector: Any) -> Any:
    """Return the least of a vector's lanes."""

    def halve(builder: Any, lanes: Any) -> Any:
        step = WIDTH // 2
        while step:
            turned = ir.VectorType(cgutils.int32_t, WIDTH)([(lane + step) % WIDTH for lane in range(WIDTH)])
            others = builder.shuffle_vector(lanes, lanes, turned)
            lanes = builder.select(_less(builder, lanes, others), lanes, others)
            step //= 2
        return builder.extract_element(lanes, cgutils.int32_t(0))

    return types.float32(vector), _lane_by_lane(halve)


@intrinsic
def where(_: Any, mask: Any, a: Any, b: Any) -> Any:
    return _LANES(mask, a, b), _lane_by_lane(ir.IRBuilder.select)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    matrix = context.make_array(signature.args[0])(context, builder, arguments[0])
    row, block = (context.cast(builder, arguments[n], signature.args[n], types.intp) for n in (1, 2))
    start = builder.gep(matrix.data, [builder.mul(row, builder.extract_value(matrix.shape, 1))])
    return builder.gep(builder.bitcast(start, _FLOATS.as_pointer()), [block])


@intrinsic
def read(_: Any, matrix: Any, row: Any, block: Any) -> Any:
    """Return a block of WIDTH columns from a row of a `Rows`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return _LANES(matrix, row, block), generate


@intrinsic
def write(_: Any, matrix: Any, row: Any, block: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = _operands(context, builder, signature.replace(args=signature.args[3:]), arguments[3:])[0]
        builder.store(vector, _address(context, builder, signature, arguments), align=4)

    return types.none(matrix, row, block, lanes), generate


def rows(count: int, columns: int = WIDTH) -> Rows:
    """Return a matrix of zeros that starts on a cache line, so that no register straddles two."""
    spare = np.zeros(count * columns + 16, np.float32)
    start = -spare.ctypes.data % 64 // spare.itemsize
    return spare[start : start + count * columns].reshape(count, columns)
