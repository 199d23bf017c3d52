"""Coordinates in which two scales stay easy to sample where the data show only one.

That one rate may then be the slow factor's, the fast one's, or near both. In plain coordinates these cases are thin
ridges that meet at corners. All have the same mean log rate, weighted by the shares, so that takes the place of log κ.
"""

import math
from collections.abc import Mapping

import numpy as np
from scipy import special

from fbm_sv.models.common.plain_chart import PlainChart
from fbm_sv.models.common.priors import Prior
from fbm_sv.numerics.arrays import Floats

_NAMES = ("fast_share", "kappa", "kappa_gap")


class TwoScaleChart(PlainChart):
    """It scales both rates by a factor that their ratio and the share set, which keeps volumes."""

    def __init__(self, priors: Mapping[str, Prior]) -> None:
        super().__init__(priors)
        places = [list(priors).index(name) for name in _NAMES]
        self._places, self._sizes = np.searchsorted(self.free, places), self._scales[places]
        self._log_gap, self._direction = self._centres[places[2]] - self._centres[places[1]], np.zeros(self.free.size)
        self._direction[self._places[1:]] = 1 / self._sizes[1:]
        self._at_centre = np.logaddexp(0, self._log_gap) / 2

    def _share_and_log_gap(self, theta: Floats) -> tuple[Floats, Floats]:
        """The share's probit, and log(gap / κ)."""
        probit, slow, gap = (theta[..., self._places] * self._sizes).T
        return probit, self._log_gap + gap - slow

    def _shift(self, theta: Floats) -> Floats:
        probit, log_gap = self._share_and_log_gap(theta)
        return np.multiply.outer(special.ndtr(probit) * np.logaddexp(0, log_gap) - self._at_centre, self._direction)

    def __call__(self, theta: Floats) -> tuple[Floats, Floats, float, Floats]:
        return super().__call__(theta - self._shift(theta))

    def pull_back(self, theta: Floats, gradient: Floats) -> None:
        probit, log_gap = self._share_and_log_gap(theta)
        by_share = np.exp(-(probit**2) / 2) / math.sqrt(2 * math.pi) * np.logaddexp(0, log_gap)
        by_gap = special.ndtr(probit) * special.expit(log_gap)
        gradient[self._places] -= gradient @ self._direction * self._sizes * [by_share, -by_gap, by_gap]

    def inverse(self, values: Floats) -> Floats:
        return (plain := super().inverse(values)) + self._shift(plain)


def chart_for(priors: Mapping[str, Prior]) -> PlainChart:
    """The shear needs a free share, and both rates free on a log scale."""
    if "fast_share" not in priors or any(priors[name].is_fixed for name in _NAMES):
        return PlainChart(priors)
    is_logarithmic = all(priors[name].upper == math.inf for name in _NAMES[1:])
    return TwoScaleChart(priors) if is_logarithmic else PlainChart(priors)
