"""The random parts of a simulated day. Parameters are columns, with a row for each draw."""

import numpy as np

from fbm_sv.models.rough.parameters import ERROR_SD, ERROR_SHAPE, LARGE_JUMP_FACTOR, LARGE_JUMP_SHARE, WILD_RATIO
from fbm_sv.models.rough.systems import Values
from fbm_sv.numerics.arrays import Floats

_LOG_VARIANCES = np.linspace(-2.5, 2.5, 1001)
_MIDDLES = (_LOG_VARIANCES[1:] + _LOG_VARIANCES[:-1]) / 2
_VARIANCE_CDF = np.append(0, np.cumsum(np.exp(_MIDDLES - ERROR_SHAPE * np.cosh(_MIDDLES))))


def errors(rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    """Hyperbolic with sd 1: normal, with a variance whose density is exp(−SHAPE·(v + 1/v)/2). Its log is tabulated."""
    logs = np.interp(rng.random(shape), _VARIANCE_CDF / _VARIANCE_CDF[-1], _LOG_VARIANCES)
    return np.exp(logs / 2) * rng.standard_normal(shape) / ERROR_SD


def mean_exponential(sd: Floats) -> Floats:
    """E exp(sd·error)."""
    return np.exp(sd**2 * np.exp(_MIDDLES) / (2 * ERROR_SD**2)) @ np.diff(_VARIANCE_CDF)[:, None] / _VARIANCE_CDF[-1]


def chance_effect(values: Values, error: Floats) -> Floats:
    """What a measure's error adds to the log variance of that day's return."""
    return values["overlap"] * error - (values["overlap"] * values["tau"]) ** 2 / 2


def mean_extra_variance(values: Values, odds: Floats) -> Floats:
    """Of `extra_variances`. Calm and wild days cancel."""
    return odds / (1 + odds) * values["jump_size"] ** 2 * (1 + LARGE_JUMP_SHARE * (LARGE_JUMP_FACTOR**2 - 1))


def extra_variances(values: Values, variances: Floats, odds: Floats, wild: Floats, uniforms: Floats) -> Floats:
    """What being calm, or wild, or having a jump adds to the variance of each return."""
    chance = odds / (1 + odds)
    spread = np.where(1 - uniforms < wild * (1 - chance), WILD_RATIO, 1) / (1 + wild * (WILD_RATIO - 1))
    jump = values["jump_size"] * np.where(uniforms < LARGE_JUMP_SHARE * chance, LARGE_JUMP_FACTOR, 1)
    return np.where(uniforms < chance, jump**2, (spread - 1) * (1 - values["rho"] ** 2) * variances)
