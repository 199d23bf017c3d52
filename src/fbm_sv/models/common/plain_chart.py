"""Unconstrained coordinates for any list of parameters: each by itself, with no shears."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from fbm_sv.models.common.bijections import place, prior_rows
from fbm_sv.models.common.priors import Prior
from fbm_sv.numerics.arrays import Floats
from fbm_sv.numerics.duals import STEP
from fbm_sv.numerics.jit import kernel

_QUARTILES = np.array([0.25, 0.5, 0.75])


@kernel
def _place_all(priors: Floats, u: np.ndarray, values: np.ndarray, densities: np.ndarray) -> None:
    for index in range(u.size):
        densities[index] = place(priors, index, u[index], values, 1 + 0j)


class PlainChart:
    """θ = 0 is the prior's median, and its quartiles are about ±0.7, whatever the units."""

    def __init__(self, priors: Mapping[str, Prior]) -> None:
        self._rows, self._priors = prior_rows(list(priors.values())), list(priors.values())
        self.free = np.flatnonzero([not prior.is_fixed for prior in priors.values()])
        low, self.centres, high = np.transpose([_unconstrained_quartiles(prior) for prior in priors.values()])
        self.scales = (high - low) / 1.35

    def __call__(self, theta: Floats) -> tuple[Floats, Floats, float, Floats]:
        """All values, the free ones' slopes in θ, the log prior density of θ, and its gradient."""
        u = self.centres.astype(complex)
        u[self.free] += self.scales[self.free] * (theta + STEP * 1j)
        values, densities = np.empty_like(u), np.empty_like(u)
        _place_all(self._rows, u, values, densities)
        return values.real, values.imag[self.free] / STEP, densities.real.sum(), densities.imag[self.free] / STEP

    def inverse(self, values: Floats) -> Floats:
        """θ for each row of the free values."""
        u = np.transpose([_unconstrained(self._priors[at], x) for at, x in zip(self.free, values.T, strict=True)])
        return (u - self.centres[self.free]) / self.scales[self.free]

    @np.errstate(divide="ignore")
    def log_constant(self) -> float:
        """What the log prior density of θ lacks to integrate to 1."""
        values, slopes, log_density, _ = self(np.zeros(self.free.size))
        densities = [self._priors[at].density(values[at]) for at in self.free]
        return float(np.log(np.abs(slopes) * densities).sum() - log_density)


def _unconstrained(prior: Prior, x: Floats) -> Floats:
    if np.isfinite(prior.upper - prior.lower):
        scale = np.log if prior.family == "loguniform" else np.asarray
        share = (scale(x) - scale(prior.lower)) / (scale(prior.upper) - scale(prior.lower))
        return special.ndtri(share.clip(1e-16, 1 - 1e-16))
    if np.isfinite(prior.lower):
        return np.log(x - prior.lower)
    return -np.log(prior.upper - x) if np.isfinite(prior.upper) else x


def _unconstrained_quartiles(prior: Prior) -> Floats:
    if prior.is_fixed or np.isfinite(prior.upper - prior.lower):
        return np.array([-0.675, 0.0, 0.675])
    return _unconstrained(prior, prior.quantile(_QUARTILES))
