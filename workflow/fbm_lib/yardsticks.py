"""Two estimators of H from one series of log variance, which need no sampler."""

import numpy as np
from scipy import optimize

from fbm_sv.numerics.arrays import Floats

_MOMENTS, _LAGS = np.array([0.5, 1, 1.5, 2, 3]), np.arange(1, 51)
_ALIASES = 2 * np.pi * np.arange(-12, 13)[:, None]


def scaling_regression(log_variance: Floats) -> float:
    """Of Gatheral, Jaisson and Rosenbaum (2018): the q-th moment of changes grows as lag^(qH)."""
    moments = [np.mean(np.abs(log_variance[lag:] - log_variance[:-lag])[:, None] ** _MOMENTS, axis=0) for lag in _LAGS]
    slopes = np.polyfit(np.log(_LAGS), np.log(moments), 1)[0]
    return float(slopes @ _MOMENTS / (_MOMENTS @ _MOMENTS))


def averaged_spectrum(frequencies: Floats, hurst: float, reversion: float) -> Floats:
    """Of the daily averages of a fractional Ornstein–Uhlenbeck process, up to a constant."""
    aliased = np.abs(frequencies + _ALIASES)
    return 4 * np.sin(frequencies / 2) ** 2 * (aliased ** (-1 - 2 * hurst) / (reversion**2 + aliased**2)).sum(axis=0)


def whittle(log_variance: Floats) -> float:
    """With free mean reversion, and white noise of a free size."""
    count = log_variance.size
    power = np.abs(np.fft.rfft(log_variance)[1 : (count + 1) // 2]) ** 2
    frequencies = 2 * np.pi * np.arange(1, power.size + 1) / count

    def loss(point: Floats) -> float:
        spectrum = averaged_spectrum(frequencies, point[0], np.exp(point[1])) + np.exp(point[2])
        return float(np.log(spectrum).sum() + power.size * np.log(np.mean(power / spectrum)))

    bounds = [(0.001, 0.999), (-9, 0), (-9, 6)]
    fits = (optimize.minimize(loss, [hurst, -4, 0], method="L-BFGS-B", bounds=bounds) for hurst in (0.15, 0.55))
    return float(min(fits, key=lambda fit: fit.fun).x[0])
