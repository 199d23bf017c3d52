"""What is kept of a forecaster's predictions: an array with the axes (day, horizon, field)."""

from collections.abc import Sequence

from fbm_lib.forecasters.history import History

import numpy as np
from scipy import special

from fbm_sv.numerics.arrays import Floats

LEVELS = (0.05, 0.01)
# The expected mean of the measure; the log density at the return that came; quantiles, and the means below them.
MEASURE, LOG_DENSITY, QUANTILES, TAILS, FIELDS = 0, 1, slice(2, 4), slice(4, 6), 6
REFIT_DAYS = 21  # of the rivals that need an optimiser

_FAR, _TAIL = 0.0025, 0.05


def blank(history: History, horizons: Sequence[int]) -> Floats:
    return np.full((history.returns.size, len(horizons), FIELDS), np.nan)


def refit_spans(history: History) -> list[slice]:
    """The days on which each fit forecasts. It sees the rows up to the first of them."""
    return [slice(start, start + REFIT_DAYS) for start in range(history.first, history.returns.size, REFIT_DAYS)]


def student_log_density(score: Floats, freedom: float) -> Floats:
    """With a variance of 1."""
    constant = -special.betaln(0.5, freedom / 2) - np.log(freedom - 2) / 2
    return constant - (freedom + 1) / 2 * np.log1p(score**2 / (freedom - 2))


def student_draws(rng: np.random.Generator, freedom: float, shape: tuple[int, ...]) -> Floats:
    return rng.standard_t(freedom, shape) * np.sqrt(1 - 2 / freedom)


def _pareto_log_density(excesses: Floats, beyond: float) -> float:
    """The generalised Pareto law with their probability-weighted moments, from ordered excesses."""
    mean, weighted = excesses.mean(), np.mean(excesses * (1 - (np.arange(excesses.size) + 0.65) / excesses.size))
    shape = np.clip(2 - mean / (mean - 2 * weighted), 0.01, 0.5)
    scale = mean * (1 - shape)
    return -np.log(scale) - (1 + 1 / shape) * np.log1p(shape * beyond / scale)


def with_far_tails(log_density: float, totals: Floats, outcome: float) -> float:
    """Where too few of the ordered, simulated totals lie beyond the outcome to give its density, their tail does."""
    far, count = round(_FAR * totals.size), round(_TAIL * totals.size)
    if outcome < totals[far]:
        totals, outcome = -totals[::-1], -outcome
    if not outcome > totals[-far - 1]:
        return log_density
    return np.log(_TAIL) + _pareto_log_density(totals[-count:] - totals[-count - 1], outcome - totals[-count - 1])


def record_paths(
    result: Floats, outcome: Floats, before: Floats, last_sd: Floats, last_score: Floats, freedom: float
) -> None:
    """For one horizon, from paths along the last axis. Their last day has a t law, which the density integrates."""
    logs = student_log_density((outcome[:, None] - before) / last_sd, freedom) - np.log(last_sd)
    result[:, LOG_DENSITY] = special.logsumexp(logs, axis=1) - np.log(logs.shape[1])
    totals = np.sort(before + last_sd * last_score, axis=1)
    if np.ptp(before):
        result[:, LOG_DENSITY] = list(map(with_far_tails, result[:, LOG_DENSITY], totals, outcome))
    counts = [round(level * totals.shape[1]) for level in LEVELS]
    result[:, QUANTILES] = np.transpose([totals[:, count - 1 : count + 1].mean(axis=1) for count in counts])
    result[:, TAILS] = np.transpose([totals[:, :count].mean(axis=1) for count in counts])
