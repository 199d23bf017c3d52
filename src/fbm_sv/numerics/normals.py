"""Standard normals by a vectorised Box–Muller transform.

NumPy's own generator would cost as much as a gradient, once in every iteration.
"""

import math

import numpy as np

from fbm_sv.numerics.arrays import Floats
from fbm_sv.numerics.functions import log
from fbm_sv.numerics.jit import kernel

_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(10, -1, -1))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(10, -1, -1))


@kernel
def box_muller(radial: Floats, angular: Floats) -> None:
    """Turn two arrays of uniforms on [0, 1) into normals, in place."""
    for i in range(radial.size):
        radius = math.sqrt(abs(2 * log(1 - radial[i])))
        half_angle = math.pi * (angular[i] - 0.5)
        square = half_angle * half_angle
        sine = cosine = 0.0
        for k in range(len(_SINE)):
            sine, cosine = sine * square + _SINE[k], cosine * square + _COSINE[k]
        sine *= half_angle
        radial[i], angular[i] = radius * (cosine * cosine - sine * sine), radius * 2 * sine * cosine


def fill_normal(rng: np.random.Generator, out: Floats) -> None:
    rng.random(out=out)
    pairs = out.size // 2
    box_muller(out[:pairs], out[pairs : 2 * pairs])
    if out.size % 2:
        out[-1] = rng.standard_normal()
