"""A one-step predictor of stationary noise whose memory fits in one vector register.

It is a weighted sum of eight exponential averages of the past. Its error affects only the speed
of the sampler, because the path's density is always evaluated exactly.
"""

from typing import Any

import numpy as np

from fbm_sv.noise.covariance import eigenvalues
from fbm_sv.numerics.arrays import Floats
from fbm_sv.numerics.lanes import WIDTH


class Predictor:
    """Least-squares weights for noise on a circle of 2n points."""

    def __init__(self, half_length: int) -> None:
        self._half_length = half_length
        memories = np.geomspace(1.0, half_length / 2, WIDTH - 1)
        self.decays = np.concatenate([[0.0], np.exp(-1 / memories)])
        delay = np.exp(-1j * np.pi * np.arange(half_length + 1) / half_length)
        decays = self.decays[:, None]
        responses = np.vstack([delay * (1 - decays) / (1 - decays * delay), np.ones_like(delay)])
        products = (responses[:, None] * responses.conj()).real / half_length
        products[..., [0, -1]] /= 2
        self._products = products

    def fit(self, spectrum: Floats, xp: Any = np) -> tuple[Floats, Any]:
        """The weights of the states f ← decay·f + noise, and the variance of the error."""
        moments = xp.einsum("ijk,k->ij", self._products, spectrum)
        weights = xp.linalg.solve(moments[:-1, :-1], moments[:-1, -1])
        error = xp.maximum(moments[-1, -1] - weights @ moments[:-1, -1], 1e-12 * moments[-1, -1])
        return weights * (1 - self.decays), error

    def __call__(self, hurst: float) -> Floats:
        """For fractional noise with unit steps: the weights, then the log variance of the error."""
        weights, error = self.fit(eigenvalues(hurst, self._half_length))
        return np.append(weights, np.log(error))
