"""Unconstrained coordinates for any list of parameters: each by itself, with no shears."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from fbm_sv.models.common.bijections import FIRST, place, prior_rows
from fbm_sv.models.common.priors import Prior
from fbm_sv.numerics.arrays import Floats
from fbm_sv.numerics.duals import STEP
from fbm_sv.numerics.jit import kernel

_QUARTILES = np.array([0.25, 0.5, 0.75])


@kernel
def _place_free(priors: Floats, maps: Floats, theta: Floats, work: np.ndarray, results: Floats) -> float:
    """Returns the log density. The rows of `results` get the values, their slopes, and the density's."""
    total = 0.0
    for at in range(theta.size):
        density = place(priors, at, maps[0, at] + maps[1, at] * complex(theta[at], STEP), work, 1 + 0j)
        results[0, at], results[1, at], results[2, at] = work[at].real, work[at].imag / STEP, density.imag / STEP
        total += density.real
    return total


class PlainChart:
    """θ = 0 is the prior's median, and its quartiles are about ±0.7, whatever the units."""

    def __init__(self, priors: Mapping[str, Prior]) -> None:
        self._priors = list(priors.values())
        self.free = np.flatnonzero([not prior.is_fixed for prior in priors.values()])
        low, self.centres, high = np.transpose([_unconstrained_quartiles(prior) for prior in priors.values()])
        self.scales = (high - low) / 1.35
        rows = prior_rows(self._priors)
        self._maps = rows[self.free], np.array([self.centres[self.free], self.scales[self.free]])
        self._fixed, self._work = rows[:, FIRST].copy(), np.zeros(self.free.size, complex)

    def __call__(self, theta: Floats) -> tuple[Floats, Floats, float, Floats]:
        """All values, the free ones' slopes in θ, the log prior density of θ, and its gradient."""
        values, results = self._fixed.copy(), np.empty((3, theta.size))
        log_density = _place_free(*self._maps, theta, self._work, results)
        values[self.free] = results[0]
        return values, results[1], log_density, results[2]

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
