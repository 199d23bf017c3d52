"""Elementary functions in forms that vectorise."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types

from fbm_sv.numerics.arrays import Floats
from fbm_sv.numerics.jit import compiled, intrinsic

_LOG_2 = math.log(2)
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_TAYLOR = tuple(1 / math.factorial(power) for power in range(13))


def _bit_cast(source: Any, target: Any) -> Callable[[Any], Any]:
    @intrinsic
    def cast(typing: Any, value: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.bitcast(values[0], context.get_value_type(target))

        return target(source), lower

    return cast


_as_float, _as_bits = _bit_cast(types.int64, types.float64), _bit_cast(types.float64, types.int64)


@compiled
def exp(x: float) -> float:
    """e^x to about 1e-15, saturating beyond |x| = 700. A call to libm would stop a loop vectorising."""
    x = x if x < 700.0 else 700.0
    x = x if x > -700.0 else -700.0
    exponent = np.rint(x / _LOG_2)
    r = x - exponent * _LOG_2
    c = _TAYLOR
    r2 = r * r
    r4 = r2 * r2
    low = c[0] + c[1] * r + r2 * (c[2] + c[3] * r)
    middle = c[4] + c[5] * r + r2 * (c[6] + c[7] * r)
    high = c[8] + c[9] * r + r2 * (c[10] + c[11] * r) + r4 * c[12]
    return (low + r4 * (middle + r4 * high)) * _as_float((np.int64(np.int32(exponent)) + 1023) << 52)


@compiled
def log(x: float) -> float:
    """log x for a positive, finite x, from the series of 2 atanh((m − 1)/(m + 1)) with m near 1."""
    bits = _as_bits(x)
    exponent = (bits - _ROOT_HALF_BITS) >> 52
    mantissa = _as_float(bits - (exponent << 52))
    ratio = (mantissa - 1) / (mantissa + 1)
    series = 0.0
    for k in range(10, -1, -1):
        series = series * (ratio * ratio) + 2 / (2 * k + 1)
    return ratio * series + np.int32(exponent) * _LOG_2


@compiled
def sum_of_logs(values: Floats) -> float:
    """Σ log(values), with one logarithm for eight values. They must lie within 1e±38."""
    result = 0.0
    product = 1.0
    for i in range(values.size):
        product *= values[i]
        if i & 7 == 7:
            result += math.log(product)
            product = 1.0
    return result + math.log(product)


@compiled
def dot(a: Floats, b: Floats) -> float:
    """Σ ab over the length of a. Unlike BLAS, its rounding cannot depend on a thread count."""
    result = 0.0
    for i in range(a.size):
        result += a[i] * b[i]
    return result


@compiled
def fill(values: Floats, value: float) -> None:
    for i in range(values.size):
        values[i] = value
