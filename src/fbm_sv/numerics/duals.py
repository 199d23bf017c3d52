"""Forward-mode derivatives for short scalar formulas.

A number is carried as value + i·STEP·derivative. STEP² vanishes in rounding, so complex + and ×
are exactly the arithmetic of dual numbers; the functions below supply the rest of the chain rule.
"""

import math

from fbm_sv.numerics.jit import compiled

STEP = 1e-100


@compiled
def exp(x: complex) -> complex:
    value = math.exp(x.real)
    return complex(value, value * x.imag)


@compiled
def log(x: complex) -> complex:
    return complex(math.log(x.real), x.imag / x.real)


@compiled
def reciprocal(x: complex) -> complex:
    value = 1.0 / x.real
    return complex(value, -value * value * x.imag)


@compiled
def sqrt(x: complex) -> complex:
    value = math.sqrt(x.real)
    return complex(value, 0.5 * x.imag / value)


@compiled
def normal_cdf(x: complex) -> complex:
    density = math.exp(-0.5 * x.real * x.real) / math.sqrt(2 * math.pi)
    return complex(0.5 * math.erfc(-x.real / math.sqrt(2)), density * x.imag)
