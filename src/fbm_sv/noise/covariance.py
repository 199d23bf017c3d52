"""The autocovariance of fractional Gaussian noise and the eigenvalues of its circulant embedding."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fbm_sv.numerics.arrays import Floats

_SERIES_FROM_LAG = 8
_SERIES_TERMS = 9  # the next term is below 8^-18 of the first


def autocovariance(hurst: Any, max_lag: int, xp: Any = np) -> NDArray[Any]:
    """g(k) = ½|k+1|^2H + ½|k−1|^2H − |k|^2H for k = 0..max_lag. A complex H gives derivatives.

    The three terms cancel at large k, so there g is summed as k^2H Σ_j binom(2H, 2j) k^−2j.
    A column of H gives a row for each. Here and below, `xp` is NumPy or `jax.numpy`.
    """
    power = 2 * hurst
    near = np.arange(1.0, _SERIES_FROM_LAG + 1) ** power
    far = np.arange(_SERIES_FROM_LAG, max(max_lag + 1, _SERIES_FROM_LAG), dtype=float)
    inverse_square = far**-2
    series: Any = 0.0
    for j in range(_SERIES_TERMS, 0, -1):
        ratio = (power - 2 * j + 2) * (power - 2 * j + 1) / (2 * j * (2 * j - 1))
        series = ratio * inverse_square * (1 + series)
    parts = [near[..., :1], near[..., 1:2] / 2 - 1, xp.diff(near, 2) / 2, xp.exp(power * np.log(far)) * series]
    return xp.concatenate(parts, axis=-1)[..., : max_lag + 1]


def circulant_eigenvalues(covariances: Floats, xp: Any = np) -> Floats:
    """λ_0..λ_N of the circulant with first row g(0), ..., g(N), ..., g(1).

    The paper has 0 in place of g(N), which makes some λ negative for H above about 0.9.
    """
    return xp.fft.rfft(xp.concatenate([covariances, covariances[..., -2:0:-1]], axis=-1)).real


def eigenvalues(hurst: Any, half_length: int) -> Floats:
    """λ_0..λ_N for unit steps. They are positive, but rounding can say otherwise next to H = 0 or 1."""
    return np.maximum(circulant_eigenvalues(autocovariance(hurst, half_length)), 1e-30)
