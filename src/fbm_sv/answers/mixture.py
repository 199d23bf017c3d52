"""A predictive distribution as an equal mixture, with a component for each simulated path."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from fbm_sv.numerics.arrays import Floats

_TOLERANCE = 1e-7  # of a quantile, in typical scales
_MAX_ITERATIONS = 2000


class _Normal:
    """As `scipy.stats.norm`, which is slow to import and to call."""

    cdf, ppf = special.ndtr, special.ndtri

    @staticmethod
    def logpdf(u: Floats) -> Floats:
        return -(u * u + math.log(2 * math.pi)) / 2


@dataclass(frozen=True)
class Mixture:
    """The arrays have the axes (draw, path). Paths of one draw are not independent."""

    locations: Floats
    scales: Floats
    law: Any = _Normal

    def _scores(self, x: float) -> Floats:
        return (x - self.locations) / self.scales

    def _density(self, x: float) -> float:
        """Quicker than `log_density`, but it underflows far from the centre."""
        return float(np.mean(np.exp(self.law.logpdf(self._scores(x))) / self.scales))

    def log_density(self, x: float) -> float:
        terms = self.law.logpdf(self._scores(x)) - np.log(self.scales)
        return float(special.logsumexp(terms) - np.log(terms.size))

    def probability_below(self, x: float) -> float:
        return float(self.law.cdf(self._scores(x)).mean())

    def quantile(self, level: float) -> float:
        """By Newton's method, with bisection for a step that would leave the bracket or not halve the last one.

        With the density at hand it takes two thirds of the time of `scipy.optimize.brentq`, and spares its import.
        """
        own, tolerance = self.locations + self.scales * self.law.ppf(level), _TOLERANCE * np.median(self.scales)
        # At least `level` of the mass lies below the highest of these, and at most that below the lowest.
        low, high, x, moved = float(own.min()), float(own.max()), float(np.median(own)), math.inf
        for _ in range(_MAX_ITERATIONS):
            excess = self.probability_below(x) - level
            low, high = (low, x) if excess > 0 else (x, high)
            step = -excess / (self._density(x) + 1e-300)
            if not (low <= x + step <= high and abs(step) <= moved / 2):
                step = (low + high) / 2 - x
            x, moved = x + step, abs(step)
            if moved <= tolerance:
                break
        return x

    def quantile_error(self, quantile: float) -> float:
        """Its Monte Carlo standard error, from the spread between draws."""
        shares = self.law.cdf(self._scores(quantile)).mean(axis=-1)
        return float(shares.std() / np.sqrt(shares.size) / self._density(quantile))

    def _shortfalls(self, x: float) -> Floats:
        """E[max(x − value, 0)] for each normal component."""
        u = self._scores(x)
        return self.scales * (u * special.ndtr(u) + np.exp(_Normal.logpdf(u)))

    def mean_below_error(self, x: float) -> float:
        """The Monte Carlo standard error of `mean_below` at a quantile, from the spread between draws."""
        by_draw = self._shortfalls(x).mean(axis=-1)
        return float(by_draw.std() / np.sqrt(by_draw.size) / self.probability_below(x))

    def mean_below(self, x: float) -> float:
        """E[value | value < x], for normal components."""
        return x - float(self._shortfalls(x).mean()) / self.probability_below(x)
