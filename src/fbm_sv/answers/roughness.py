"""P(H < ½), and the Bayes factor of a free H against H = ½.

The Bayes factor is the prior density of H at ½ over the posterior density there (Savage–Dickey).
That needs draws near ½. Without them there is a bound, or a value from `answers.bridge`.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fbm_sv.answers.doubts import premium_causes
from fbm_sv.inference.record import Record
from fbm_sv.models.common.priors import Prior
from fbm_sv.numerics.arrays import Floats
from fbm_sv.sampling.diagnostics import geyer_ess
from fbm_sv.support.errors import InputError

BOUND = "lower bound"

_DRAWS_BEYOND = 10  # effective ones on each side of ½, for a density there
_BATCHES = 20


class Roughness(NamedTuple):
    probability: float  # of H < ½
    probability_error: float
    log10_bayes_factor: float  # positive against H = ½
    log10_bayes_factor_error: float
    method: str
    converged: bool
    withheld: bool  # the verdict is, for a reason in the fit's warnings

    def sentence(self) -> str:
        size, error = abs(self.log10_bayes_factor), self.log10_bayes_factor_error
        odds = f"10^{size:.1f}" if size >= 4 else f"{10**size:.{2 if size < 2 else 4}g}"
        if self.method == BOUND and self.log10_bayes_factor < 0:
            evidence = "The draws say too little about H = ½ for a Bayes factor"
        elif self.method == BOUND:
            evidence = f"The Bayes factor is at least {odds} to 1 against H = ½"
        else:
            side = "against" if self.log10_bayes_factor > 0 else "for"
            evidence = f"The Bayes factor is {odds} to 1 {side} H = ½, with a Monte Carlo error of {error:.2f} in log10"
        return f"P(H < ½) = {self.probability:.3f} ± {self.probability_error:.3f}. {evidence}."


def jackknifed(estimate: Callable[[Floats], float], draws: Floats) -> tuple[float, float]:
    """The estimate, and its standard error from leaving out long runs of draws in turn."""
    flat = draws.ravel()
    parts = [estimate(np.delete(flat, batch)) for batch in np.array_split(np.arange(flat.size), _BATCHES)[: flat.size]]
    return estimate(flat), float(np.std(parts) * math.sqrt(len(parts) - 1))


def log_density_at_half(draws: Floats) -> tuple[float, float]:
    """By a locally quadratic log density. Unlike a plain kernel's, it is unbiased in a Gaussian tail."""
    width = min(0.6 * draws.std(), np.quantile(np.abs(draws - 0.5), 0.2))

    def estimate(sample: Floats) -> float:
        u = (sample - 0.5) / width
        weights = np.exp(-(u**2) / 2)
        mean = np.average(u, weights=weights)
        variance = np.average((u - mean) ** 2, weights=weights)
        return float(np.log(weights.mean() / width / np.sqrt(2 * np.pi * variance)) - mean**2 / (2 * variance))

    return jackknifed(estimate, draws)


def _surrounds_half(draws: Floats) -> bool:
    return bool(min(np.mean(draws < 0.5), np.mean(draws > 0.5)) * geyer_ess(draws) >= _DRAWS_BEYOND)


def hurst_of(fit: Record) -> tuple[str, Floats, Prior]:
    name = fit.model.hurst_parameter
    if name is None or name not in fit.posterior:
        raise InputError("This fit has no free H, so it says nothing about roughness.")
    return name, fit.posterior[name], fit.prior(name)


def _log_density_bound(draws: Floats) -> float:
    """If the density falls towards ½, it is at most its average over the tail that reaches there."""
    ess, distances = float(np.nan_to_num(geyer_ess(draws), nan=1.0)), np.sign(0.5 - np.median(draws)) * (0.5 - draws)
    share = min(0.5, 2 * _DRAWS_BEYOND / ess)
    reach = np.quantile(distances, share)
    mass = np.mean((distances >= 0) & (distances <= reach)) + 2 * math.sqrt(share / ess)
    return math.log(mass / reach) if reach > 0 else math.inf


def roughness(fit: Record) -> Roughness:
    """From the fit's own draws."""
    _, draws, prior = hurst_of(fit)
    rough = (draws < 0.5).astype(float)
    # With every draw on one side, one effective draw on the other is the least that could be seen.
    error = rough.std() / np.sqrt(geyer_ess(rough)) if rough.std() else 1 / geyer_ess(draws)
    with np.errstate(divide="ignore"):
        log_prior = float(np.log(prior.density(np.array(0.5))))
    if _surrounds_half(draws):
        (log_density, density_error), method = log_density_at_half(draws), "density ratio"
    else:
        log_density, density_error, method = _log_density_bound(draws), math.nan, BOUND
    log10_factor = (log_prior - log_density) / math.log(10)
    standing = fit.converged, bool(fit.run.get("doubts") or premium_causes(fit))
    return Roughness(float(rough.mean()), float(error), log10_factor, density_error / math.log(10), method, *standing)
