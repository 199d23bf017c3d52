"""Davies and Harte's linear map from 2N standard normals to fractional Gaussian noise."""

from typing import Any

import numpy as np

from fbm_sv.noise.covariance import autocovariance, circulant_eigenvalues, eigenvalues
from fbm_sv.noise.spectra import causal_response, white_spectrum
from fbm_sv.numerics.arrays import Floats


class DaviesHarte:
    """Z ↦ (ΔB_1, ..., ΔB_steps) on a grid of spacing `mesh`, along the last axis. H may be a column.

    This is the NumPy form, for simulation and as the reference for the compiled potentials. Z weighs
    the basis of `numerics.fourier`, which is the paper's PQ up to the order and sign of its columns.
    """

    def __init__(self, hurst: Any, steps: int, mesh: float = 1.0, half_length: int | None = None) -> None:
        if not np.all((hurst > 0) & (hurst < 1)):
            raise ValueError(f"H must lie strictly between 0 and 1, not {hurst}")
        self.half_length = half_length or steps
        if not 1 <= steps <= self.half_length:
            raise ValueError(f"steps must lie between 1 and N = {self.half_length}, not {steps}")
        self.hurst, self.steps, self.mesh = hurst, steps, mesh
        self._eigenvalues = eigenvalues(hurst, self.half_length)
        self._amplitudes = mesh**hurst * np.sqrt(self._eigenvalues)

    @property
    def size(self) -> int:
        """2N, the length of Z."""
        return 2 * self.half_length

    def __call__(self, z: Floats) -> Floats:
        return self._colour(z, self._amplitudes)

    def innovations(self, z: Floats) -> Floats:
        """The standard normals of which the noise at Z is a moving average."""
        return self._colour(z, np.sqrt(self._eigenvalues) / causal_response(self._eigenvalues))

    def adjoint(self, cotangent: Floats) -> Floats:
        """The transpose of the map."""
        spectrum = np.fft.rfft(cotangent, self.size, norm="ortho") * self._amplitudes
        spectrum[..., 1:-1] *= np.sqrt(2)
        return np.concatenate([spectrum.real, spectrum.imag[..., 1:-1]], axis=-1)

    def hurst_derivative(self, z: Floats) -> Floats:
        """∂ΔB/∂H at fixed Z."""
        tiny = 1e-100
        slopes = circulant_eigenvalues(autocovariance(self.hurst + tiny * 1j, self.half_length).imag / tiny)
        return self._colour(z, self._amplitudes * (np.log(self.mesh) + slopes / (2 * self._eigenvalues)))

    def _colour(self, z: Floats, amplitudes: Floats) -> Floats:
        return np.fft.irfft(white_spectrum(z) * amplitudes, self.size, norm="ortho")[..., : self.steps]
