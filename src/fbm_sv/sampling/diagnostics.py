"""Effective sample size and R-hat, for arrays with the axes (..., chain, draw).

They follow Geyer (1992) and Vehtari et al. (2021), and are tested to equal ArviZ's. They live here
because ArviZ is slow to import and takes one variable at a time, while Z has tens of thousands.
"""

from typing import Any

import numpy as np
from scipy import fft
from scipy.special import ndtri

from fbm_sv.numerics.arrays import Floats

MAX_R_HAT = 1.01
MIN_ESS = 400


def autocovariance(draws: Floats) -> Floats:
    count = draws.shape[-1]
    size = fft.next_fast_len(2 * count, real=True)
    spectrum = fft.rfft(draws - draws.mean(axis=-1, keepdims=True), size)
    return fft.irfft(spectrum.real**2 + spectrum.imag**2, size)[..., :count] / count


def initial_pairs(correlations: Floats) -> tuple[Floats, Any]:
    """Sums of consecutive pairs of lags, and which of them come before the first that is not positive."""
    pairs = correlations[..., :-1:2] + correlations[..., 1::2]
    return pairs, np.logical_and.accumulate(pairs > 0, axis=-1)


def geyer_ess(draws: Floats) -> Floats:
    """Geyer's initial monotone sequence estimate, ended as in Stan. Differences between chains count against it."""
    chains, count = draws.shape[-2:]
    covariance = autocovariance(draws).mean(axis=-2)
    within = covariance[..., :1] * count / (count - 1)
    between = draws.mean(axis=-1).var(axis=-1, ddof=1, keepdims=True) if chains > 1 else 0.0
    with np.errstate(divide="ignore", invalid="ignore"):
        correlation = 1 - (within - covariance) / (covariance[..., :1] + between)
    correlation[..., 0] = 1.0
    pairs, counted = initial_pairs(correlation[..., : max(2, count - 1)])
    counted[..., -1] = False
    # Half of the first pair that is left out still counts. Without it, anticorrelated chains look too good.
    end = counted.sum(axis=-1, keepdims=True)
    even, last_pair = np.take_along_axis(correlation, 2 * end, -1), np.take_along_axis(pairs, end, -1)
    rest = np.where(last_pair >= 0, even, np.maximum(even, 0))[..., 0]
    time = 2 * (np.minimum.accumulate(pairs, axis=-1) * counted).sum(axis=-1) + rest - 1
    return chains * count / np.maximum(time, 1 / np.log10(chains * count))


def _split(draws: Floats) -> Floats:
    half = draws.shape[-1] // 2
    return np.concatenate([draws[..., :half], draws[..., -half:]], axis=-2)


def _normal_scores(draws: Floats) -> Floats:
    _, inverse, counts = np.unique(draws, return_inverse=True, return_counts=True)
    ranks = np.cumsum(counts) - (counts - 1) / 2  # a rejection makes a tie
    return ndtri((ranks - 3 / 8) / (draws.size + 1 / 4))[inverse].reshape(draws.shape)


def _scale_reduction(draws: Floats) -> float:
    count = draws.shape[-1]
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = draws.mean(axis=-1).var(ddof=1) / draws.var(axis=-1, ddof=1).mean()
    return float(np.sqrt(ratio + (count - 1) / count))


def diagnose(draws: Floats) -> tuple[float, float, float]:
    """Bulk ESS, tail ESS and rank-normalised split R-hat of one parameter. NaN if it never moved."""
    if draws.shape[-1] < 4 or np.ptp(draws) == 0:
        return np.nan, np.nan, np.nan
    halves = _split(draws)
    scores = _normal_scores(halves)
    tails = [geyer_ess((halves <= cut).astype(float)) for cut in np.quantile(draws, [0.05, 0.95])]
    spread = _normal_scores(np.abs(halves - np.median(halves)))
    r_hat = np.max([_scale_reduction(scores), _scale_reduction(spread)])
    return float(geyer_ess(scores)), float(np.fmin(*tails)), float(r_hat)


def meets_rule(ess_bulk: float, ess_tail: float, r_hat: float) -> bool:
    return bool(r_hat <= MAX_R_HAT and ess_bulk >= MIN_ESS and ess_tail >= MIN_ESS)
