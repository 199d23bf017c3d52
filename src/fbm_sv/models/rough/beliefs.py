"""A Gaussian belief for each draw, and how a likelihood that is not Gaussian changes it. Its mean and covariance become
those of the exact posterior, which quadrature finds along the one or two directions that the likelihood reads.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from fbm_sv.models.rough.parameters import ERROR_SD, ERROR_SHAPE
from fbm_sv.numerics.arrays import Floats

# The trapezoid rule is all but exact for a bell curve. These are in its sds.
_GRID, _SPACING = np.linspace(-5.25, 5.25, 15, retstep=True)
_NEWTON_STEPS = 5
_LOG_AREA = math.log(2 * special.kv(1, ERROR_SHAPE) * math.sqrt(ERROR_SHAPE) / ERROR_SD)


class Belief(NamedTuple):
    """Vectors are columns."""

    mean: Floats
    covariance: Floats

    def mapped(self, matrix: Floats) -> "Belief":
        return Belief(matrix @ self.mean, matrix @ self.covariance @ matrix.swapaxes(1, 2))

    def with_normals(self, count: int) -> "Belief":
        """Followed by that many independent standard normals."""
        draws, size, _ = self.mean.shape
        mean, covariance = np.zeros((draws, size + count, 1)), np.tile(np.eye(size + count), (draws, 1, 1))
        mean[:, :size], covariance[:, :size, :size] = self
        return Belief(mean, covariance)

    def along(self, reading: Floats) -> tuple[Floats, Floats, Floats]:
        """A reading's mean and sd, and the covariance with its standard score."""
        across = self.covariance @ reading[..., None]
        sd = np.sqrt(reading[:, None] @ across)
        return (reading[:, None] @ self.mean)[:, 0], sd[:, 0], across / sd

    def moved(self, directions: Floats, scores: Floats, squares: Floats) -> "Belief":
        """Once independent standard scores, with those covariances, have these first and second moments."""
        change = squares - scores * scores.swapaxes(1, 2) - np.eye(scores.shape[1])
        return Belief(
            self.mean + directions @ scores, self.covariance + directions @ change @ directions.swapaxes(1, 2)
        )

    def sample(self, rng: np.random.Generator) -> Floats:
        variances, axes = np.linalg.eigh(self.covariance)  # it is too nearly singular for Cholesky
        return (self.mean + axes @ (np.sqrt(variances.clip(0)) * rng.standard_normal(variances.shape))[..., None])[
            ..., 0
        ]


def _root(error: Floats) -> Floats:
    return np.sqrt(1 + ERROR_SD**2 / ERROR_SHAPE * error**2)


def plain_nodes(draws: int) -> tuple[Floats, Floats]:
    """Standard scores, and the logs of their weights under a standard normal."""
    scores = np.tile(_GRID, (draws, 1))
    return scores, math.log(_SPACING / math.sqrt(2 * math.pi)) - scores**2 / 2


def measured_nodes(gap: Floats, sd: Floats, error_sd: Floats) -> tuple[Floats, Floats]:
    """The same, with each weight times the density of a value that lies `gap` above a reading's mean."""
    gap, slope = gap / error_sd, sd / error_sd
    centre = gap * slope / (1 + slope**2)
    for _ in range(_NEWTON_STEPS):
        weight = ERROR_SD**2 / _root(gap - slope * centre)
        centre = weight * slope * gap / (1 + weight * slope**2)
    width = (1 + (ERROR_SD * slope) ** 2 / _root(gap - slope * centre) ** 3) ** -0.5
    scores = centre + width * _GRID
    constant = np.log(_SPACING * width / (error_sd * math.sqrt(2 * math.pi))) - _LOG_AREA
    return scores, constant - scores**2 / 2 - ERROR_SHAPE * _root(gap - slope * scores)
