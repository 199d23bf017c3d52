"""Compiled maps from the real line onto a prior's range. Complex arguments carry derivatives."""

import math
from collections.abc import Sequence

import numpy as np

from fbm_sv.models.common.priors import (
    BETA,
    CAUCHY,
    FAMILIES,
    FIXED,
    INVERSE_GAMMA_OF_SQUARE,
    LOGNORMAL,
    LOGUNIFORM,
    NORMAL,
    Prior,
)
from fbm_sv.numerics.arrays import Floats
from fbm_sv.numerics.duals import exp, log, normal_cdf, reciprocal, sqrt
from fbm_sv.numerics.jit import compiled

FAMILY, FIRST, SECOND, LOWER, UPPER = range(5)  # columns of `prior_rows`


def prior_rows(priors: Sequence[Prior]) -> Floats:
    codes = list(FAMILIES)
    return np.array([[codes.index(p.family), *(*p.arguments, 0, 0)[:2], p.lower, p.upper] for p in priors], dtype=float)


@compiled
def place(priors: Floats, index: int, t: complex, values: np.ndarray, squeeze: complex) -> complex:
    """Set a parameter from the real number t, and return the log prior density of t.

    Between two bounds the map is the normal distribution function, so a uniform prior is Gaussian
    in t. With the range scaled to r in (−1, 1), r/√(1 − r²) is then divided by `squeeze`.
    """
    family, a, b = priors[index, FAMILY], priors[index, FIRST], priors[index, SECOND]
    lower, upper = priors[index, LOWER], priors[index, UPPER]
    if family == FIXED:
        values[index] = a
        return 0j
    if lower == -math.inf and upper == math.inf:
        x, density = t, 0j
    elif upper == math.inf:
        x, density = lower + exp(t), t
    elif lower == -math.inf:
        x, density = upper - exp(-t), -t
    else:
        share, density = normal_cdf(t), -0.5 * t * t
        if squeeze != 1:
            r = 2 * share - 1
            shrink = reciprocal(sqrt(squeeze * squeeze * (1 - r * r) + r * r))
            share = 0.5 + 0.5 * r * shrink
            density += log(squeeze * squeeze * shrink * shrink * shrink)
        x = lower + (upper - lower) * share
        if family == LOGUNIFORM:
            x = lower * exp(math.log(upper / lower) * share)
        elif family == BETA:
            density += (a - 1) * log(share) + (b - 1) * log(1 - share)
    values[index] = x
    if family == NORMAL:
        density -= 0.5 / (b * b) * (x - a) * (x - a)
    elif family == LOGNORMAL:
        log_x = log(x)
        density -= log_x + 0.5 / (b * b) * (log_x - a) * (log_x - a)
    elif family == INVERSE_GAMMA_OF_SQUARE:
        density -= (2 * a + 1) * log(x) + b * reciprocal(x * x)
    elif family == CAUCHY:
        density -= log(b * b + (x - a) * (x - a))
    return density
