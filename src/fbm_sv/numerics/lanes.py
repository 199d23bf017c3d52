"""Eight doubles as one Numba value, with +, − and ×.

LLVM maps the type to whatever vector registers the CPU has. It serves the loops that the automatic
vectoriser gives up on: FFT butterflies and sums over a few grid steps. Nothing is bounds-checked.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from fbm_sv.numerics.jit import intrinsic

WIDTH = 8
Lanes = Any

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDICES = ir.VectorType(ir.IntType(32), WIDTH)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _repeat(builder: Any, scalar: Any) -> Any:
    empty = ir.Constant(ir.VectorType(scalar.type, WIDTH), ir.Undefined)
    seeded = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(seeded, empty, ir.Constant(_INDICES, [0] * WIDTH))


def _define_operator(python_operators: Sequence[Any], instruction: str) -> None:
    pairs = [(_lanes, _lanes), (_lanes, types.float64), (types.float64, _lanes)]

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right = (value if value.type == _VECTOR else _repeat(builder, value) for value in values)
        return getattr(builder, instruction)(left, right, flags=("contract",))

    for python_operator in python_operators:
        type_callable(python_operator)(lambda _: lambda a, b: _lanes if (a, b) in pairs else None)
        for pair in pairs:
            lower_builtin(python_operator, *pair)(lower)


_define_operator((operator.add, operator.iadd), "fadd")
_define_operator((operator.sub, operator.isub), "fsub")
_define_operator((operator.mul, operator.imul), "fmul")


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), _VECTOR.as_pointer())


@intrinsic
def _load(typing: Any, array: Any, index: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=8)

    return _lanes(array, types.int64), lower


@intrinsic
def _store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=8)

    return types.void(array, types.int64, _lanes), lower


@intrinsic
def _splat(typing: Any, value: Any) -> Any:
    return _lanes(types.float64), lambda context, builder, signature, values: _repeat(builder, values[0])


@intrinsic
def _first(typing: Any, value: Any, count: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        counts = _repeat(builder, builder.trunc(values[1], ir.IntType(32)))
        kept = builder.icmp_signed("<", ir.Constant(_INDICES, list(range(WIDTH))), counts)
        return builder.select(kept, values[0], ir.Constant(_VECTOR, [0.0] * WIDTH))

    return _lanes(_lanes, types.int64), lower


@intrinsic
def _total(typing: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        function_type = ir.FunctionType(ir.DoubleType(), [ir.DoubleType(), _VECTOR])
        reduce = cgutils.get_or_insert_function(builder.module, function_type, "llvm.vector.reduce.fadd.v8f64")
        return builder.call(reduce, [ir.DoubleType()(-0.0), values[0]], fastmath=("reassoc",))

    return types.float64(_lanes), lower


def shuffler(order: Sequence[int]) -> Callable[[Lanes, Lanes], Lanes]:
    """A compiled function that picks lanes from two values, numbered 0 to 7 and 8 to 15."""

    @intrinsic
    def shuffle(typing: Any, low: Any, high: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.shuffle_vector(values[0], values[1], ir.Constant(_INDICES, list(order)))

        return _lanes(_lanes, _lanes), lower

    return shuffle


load: Callable[[Any, int], Lanes] = _load  # array[index : index + 8]
store: Callable[[Any, int, Lanes], None] = _store
splat: Callable[[float], Lanes] = _splat  # one number in every lane
first: Callable[[Lanes, int], Lanes] = _first  # the first `count` lanes, then zeros
total: Callable[[Lanes], float] = _total
