"""A predictive distribution as an equal mixture, with a component for each simulated path."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from fbm_sv.numerics.arrays import Floats


@dataclass(frozen=True)
class Mixture:
    """The arrays have the axes (draw, path). Paths of one draw are not independent."""

    locations: Floats
    scales: Floats
    law: Any = stats.norm

    def log_density(self, x: float) -> float:
        terms = self.law.logpdf((x - self.locations) / self.scales) - np.log(self.scales)
        return float(special.logsumexp(terms) - np.log(terms.size))

    def _below(self, x: float) -> Floats:
        cdf = special.ndtr if self.law is stats.norm else self.law.cdf  # the first is several times as quick
        return cdf((x - self.locations) / self.scales)

    def probability_below(self, x: float) -> float:
        return float(self._below(x).mean())

    def quantile(self, level: float) -> float:
        own = self.locations + self.scales * self.law.ppf(level)
        # At least `level` of the mass lies below the highest of these, and at most that below the lowest.
        spread = np.median(self.scales)
        low, high = own.min() - 1e-6 * spread, own.max() + 1e-6 * spread
        return optimize.brentq(lambda x: self.probability_below(x) - level, low, high, xtol=1e-7 * spread, maxiter=2000)

    def quantile_error(self, quantile: float) -> float:
        """Its Monte Carlo standard error, from the spread between draws."""
        shares = self._below(quantile).mean(axis=-1)
        return float(shares.std() / np.sqrt(shares.size) / np.exp(self.log_density(quantile)))

    def mean_below(self, x: float) -> float:
        """E[value | value < x], for normal components."""
        u = (x - self.locations) / self.scales
        below = special.ndtr(u)
        return float((self.locations * below - self.scales * stats.norm.pdf(u)).sum() / below.sum())
