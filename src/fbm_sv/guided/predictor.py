"""A one-step predictor of fractional noise whose memory fits in one vector register.

It is a weighted sum of eight exponential averages of the past. Its error affects only the speed
of the sampler, because the path's density is always evaluated exactly.
"""

import numpy as np

from fbm_sv.noise.covariance import eigenvalues
from fbm_sv.numerics.arrays import Floats
from fbm_sv.numerics.lanes import WIDTH


class Predictor:
    """Least-squares weights for unit-step noise on a circle of 2n points."""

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

    def __call__(self, hurst: float) -> Floats:
        """The weights of the states f ← decay·f + noise, then the log variance of the error."""
        moments = np.einsum("ijk,k->ij", self._products, eigenvalues(hurst, self._half_length))
        weights = np.linalg.solve(moments[:-1, :-1], moments[:-1, -1])
        error = max(moments[-1, -1] - weights @ moments[:-1, -1], 1e-12)
        return np.append(weights * (1 - self.decays), np.log(error))
