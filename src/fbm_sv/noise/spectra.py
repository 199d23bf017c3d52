"""Stationary noise on a circle of 2N steps, through its orthonormal Fourier coefficients 0 to N.

Everything acts on the last axis, with `xp` as NumPy or `jax.numpy`.
"""

from typing import Any

import numpy as np

Array = Any


def white_spectrum(z: Array, xp: Any = np) -> Array:
    """The coefficients of white noise, from 2N standard normals."""
    n = z.shape[-1] // 2
    inner = (z[..., 1:n] + 1j * z[..., n + 1 :]) / np.sqrt(2)
    return xp.concatenate([z[..., :1], inner, z[..., n : n + 1]], axis=-1)


def circle_sum(terms: Array) -> Array:
    """The sum over all 2N frequencies of a real, even function."""
    return 2 * terms.sum(axis=-1) - terms[..., 0] - terms[..., -1]


def causal_response(eigenvalues: Array, xp: Any = np) -> Array:
    """The transform of ψ in ΔB[j] = Σ ψ[i] ξ[j − i], where ξ are the standardised innovations.

    This is Kolmogorov's factorisation: log ψ̂ has the real part ½ log λ and no negative lags.
    So |ψ̂|² = λ exactly, while the tail of ψ wraps around the circle.
    """
    n = eigenvalues.shape[-1] - 1
    weights = np.concatenate([[0.5], np.ones(n - 1), [0.5]])
    return xp.exp(xp.fft.rfft(xp.fft.irfft(xp.log(eigenvalues))[..., : n + 1] * weights, 2 * n))


def block_covariance(response: Array, steps: int) -> Array:
    """The covariance of ΣΔB with Σξ over a block, from `causal_response`."""
    size = 2 * response.shape[-1] - 2
    return circle_sum((response * np.fft.rfft(np.arange(steps, 0, -1), size).conj()).real) / size


def _whole_circle(half: Array, xp: Any) -> Array:
    return xp.concatenate([half, half[..., -2:0:-1].conj()], axis=-1)


class BlockSums:
    """The map to b[k] = Σ weights[j] ΔB[k·steps + j], between Fourier coefficients."""

    def __init__(self, weights: Array, half_length: int, xp: Any = np) -> None:
        self._steps, self._half_length, self._xp = weights.shape[-1], half_length, xp
        self._response = np.fft.rfft(weights, 2 * half_length).conj() / np.sqrt(self._steps)

    def _alias(self, fine: Array) -> Array:
        coarse = _whole_circle(fine, self._xp).reshape(*fine.shape[:-1], self._steps, -1).sum(axis=-2)
        return coarse[..., : self._half_length // self._steps + 1]

    def __call__(self, spectrum: Array) -> Array:
        return self._alias(self._response * spectrum)

    def adjoint(self, coarse: Array) -> Array:
        repeated = self._xp.tile(_whole_circle(coarse, self._xp), self._steps // 2 + 1)
        return self._response.conj() * repeated[..., : self._half_length + 1]

    def eigenvalues(self, fine_eigenvalues: Array) -> Array:
        """Those of the sums' covariance, which is circulant too."""
        return self._alias(np.abs(self._response) ** 2 * fine_eigenvalues)
