"""The fractional Ornstein–Uhlenbeck kernel as a sum of eight exponentials. Time is in days.

Its Laplace transform is s^α/(s + κ), with α = ½ − H. Poles in a geometric series, each with a zero a fixed
ratio away, give the power law (Oustaloup et al., 2000), and cancel exactly at H = ½. The series is tied to κ,
so that no two rates ever meet. Complex arguments carry derivatives.
"""

import numpy as np

from fbm_sv.numerics.duals import exp, log, reciprocal
from fbm_sv.numerics.jit import compiled

FACTORS = 8

_FASTEST = 6.0  # whatever is faster is over within the day
_NARROWEST = 50.0  # the fastest rate over κ
_BELOW_KAPPA = 2


@compiled
def exponentials(hurst: complex, kappa: complex, rates: np.ndarray, weights: np.ndarray) -> complex:
    """Up to a constant, g(u) = Σ weight·exp(−rate·u), plus a mass at 0 that stands for faster rates and is returned."""
    last = FACTORS - 1
    log_ratio = log(_NARROWEST + _FASTEST * reciprocal(kappa)) * (1 / (last - _BELOW_KAPPA - 0.5))
    ratio, zero_ratio = exp(log_ratio), exp((hurst - 0.5) * log_ratio)
    rates[last], rates[0] = kappa, kappa * exp((0.5 - _BELOW_KAPPA) * log_ratio)
    for k in range(1, last):
        rates[k] = rates[k - 1] * ratio
    instant = (reciprocal(zero_ratio) - 1) * reciprocal(rates[last - 1] * (ratio - 1))
    slower = rates[0] * (zero_ratio - 1) * reciprocal(ratio - 1)  # the first zero moves to stand for slower rates
    for k in range(FACTORS):
        above, below = 1 - instant * rates[k], 1 + 0j
        for j in range(FACTORS):
            if j < last:
                above *= zero_ratio * rates[j] - rates[k] + (slower if j == 0 else 0)
            if j != k:
                below *= rates[j] - rates[k]
        weights[k] = above * reciprocal(below)
    return instant


@compiled
def two_exponentials(fast_share: complex, kappa: complex, gap: complex, rates: np.ndarray, weights: np.ndarray) -> None:
    """The smooth rival. The other factors are never read."""
    for k in range(FACTORS):
        rates[k], weights[k] = 1, 0
    rates[0], rates[1], weights[0], weights[1] = kappa, kappa + gap, 1 - fast_share, fast_share
