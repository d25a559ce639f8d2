"""Eight floats in a vector register, one for each of eight targets, as a numba type.

A `Lanes` value supports abs, and + − * / with another or with a float, so the same formula works
for one target or eight. LLVM maps it to the widest instructions that the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from sensorsel.compiling.decorators import allocator

LANES = 8
ALL = 2**LANES - 1

Lanes = Any

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_lanes = _LanesType()


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, LANES)(order))


def _widened(builder: Any, value: Any) -> Any:
    """Emit code that repeats a scalar in every lane. A vector is returned as it is."""
    if value.type == _VECTOR:
        return value
    return _shuffled(builder, builder.insert_element(_VECTOR(None), value, _INDEX(0)), [0] * LANES)


def _define_arithmetic(operation: Any, instruction: str) -> None:
    """Teach numba a Python operator on `Lanes` values, as one LLVM instruction."""
    operands = [(_lanes, _lanes), (_lanes, types.float64), (types.float64, _lanes)]

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = (_widened(builder, each) for each in arguments)
        return getattr(builder, instruction)(left, right, flags=["contract"])

    type_callable(operation)(lambda _: lambda a, b: _lanes if (a, b) in operands else None)
    for pair in operands:
        lower_builtin(operation, *pair)(generate)


for _name in ("add", "sub", "mul", "truediv"):
    for _form in (_name, f"i{_name}"):
        _define_arithmetic(getattr(operator, _form), f"f{_name.removeprefix('true')}")


type_callable(abs)(lambda _: lambda a: _lanes if a == _lanes else None)


@lower_builtin(abs, _lanes)
def _absolute(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _larger(builder, arguments[0], builder.fneg(arguments[0]))


def _unary(result: Any, build: Callable[[Any, Any], Any]) -> Any:
    """A numba intrinsic of one argument, whose code `build` emits."""

    def typer(_: Any, a: Any) -> Any:
        return result(a), lambda context, builder, _, values: build(builder, values[0])

    return intrinsic(typer)


def _binary(result: Any, build: Callable[[Any, Any, Any], Any]) -> Any:
    """A numba intrinsic of two arguments, whose code `build` emits. Scalars fill every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return build(builder, *(_widened(builder, each) for each in arguments))

    return intrinsic(lambda _, a, b: (result(a, b), generate))


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _above(builder: Any, a: Any, b: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered(">", a, b), ir.IntType(LANES))
    return builder.zext(bits, ir.IntType(64))


def _reduction(combine: Callable[[Any, Any, Any], Any]) -> Any:
    """A numba intrinsic that combines the eight lanes of a vector into one float."""

    def build(builder: Any, vector: Any) -> Any:
        for half in (4, 2, 1):
            partner = _shuffled(builder, vector, [lane ^ half for lane in range(LANES)])
            vector = combine(builder, vector, partner)
        return builder.extract_element(vector, _INDEX(0))

    return _unary(types.float64, build)


spread = _unary(_lanes, _widened)
# Where either is NaN, these two give their second argument.
larger = _binary(_lanes, _larger)
smaller = _binary(_lanes, _smaller)
# above(a, b) is a bit mask of the lanes in which a > b.
above = _binary(types.int64, _above)
total = _reduction(lambda builder, a, b: builder.fadd(a, b))
largest = _reduction(_larger)
smallest = _reduction(_smaller)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Emit a pointer to the eight floats at an index of a C-ordered array."""
    kind, index_kinds = signature.args[:2]
    array = context.make_array(kind)(context, builder, arguments[0])
    index = [
        context.cast(builder, value, each, types.intp)
        for value, each in zip(
            cgutils.unpack_tuple(builder, arguments[1]), index_kinds, strict=True
        )
    ]
    assert kind.layout == "C" and len(index) in (kind.ndim, kind.ndim - 1)
    *shape, last = cgutils.unpack_tuple(builder, array.shape)
    if len(index) < kind.ndim:
        index, last = [*index, last.type(0)], last.type(LANES)
    offset = index[0]
    for length, position in zip([*shape, last][1:], index[1:], strict=True):
        offset = builder.add(builder.mul(offset, length), position)
    start = builder.gep(array.data, [offset])
    return builder.bitcast(start, _VECTOR.as_pointer())


def _load(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), typ=_VECTOR, align=8)

    return _lanes(array, index), generate


def _store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments)
        builder.store(_widened(builder, arguments[2]), address, align=8)

    return types.none(array, index, value), generate


def _lane(_: Any, value: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return types.float64(value, types.int64), generate


# load(array, (i, j)) is array[i, j, :] for a 3-D array, and array[i, j : j + LANES] for a 2-D one.
load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
lane_of: Any = intrinsic(_lane)


@allocator
def registers(count: int) -> np.ndarray:
    """An array of zeros, (count, LANES), in which each row fills one vector register.

    The rows are aligned to cache lines, which makes loads twice as fast.
    """
    memory = np.zeros((count + 1) * LANES)
    start = (-np.int64(memory.ctypes.data) % 64) // 8
    return memory[start : start + count * LANES].reshape((count, LANES))


@allocator
def floats(count: int) -> np.ndarray:
    """An array of `count` or more zeros, padded so that a vector load from any is in bounds."""
    memory = registers(count // LANES + 2)
    return memory.reshape(memory.size)
