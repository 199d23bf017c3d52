"""The fastest oscillation of the Hamiltonian flow, which caps the step of any leapfrog scheme at about 2/ω."""

from collections.abc import Mapping

import numpy as np
from scipy.linalg import matmul_toeplitz
from scipy.signal import lfilter

from fbm_sv.data.observations import DAYS_PER_YEAR
from fbm_sv.noise.covariance import autocovariance
from fbm_sv.numerics.arrays import Floats
from fbm_sv.sampling.integrator import Point
from fbm_sv.sampling.potential import Potential
from fbm_sv.sampling.schemes import Block

_LANCZOS_STEPS = 12
_POWER_ITERATIONS = 60
_NUDGE = 1e-6


def top_frequency(potential: Potential, position: Floats, root: Floats, block: Block) -> float:
    """ω, where ω² is the largest eigenvalue of M⁻¹ ∇²(Φ + |z|²/2) within the block.

    Differences of the gradient give the Hessian's products, and a Krylov space its top eigenvalue.
    """
    point, split = Point.empty(potential), potential.latent_size
    root = root * block.theta

    def force(direction: Floats) -> Floats:
        point.position[:] = position + np.concatenate([block.latent * direction[:split], root @ direction[split:]])
        potential(*point.views)
        return np.concatenate([block.latent * (point.gradient[:split] + point.z), root.T @ point.gradient[split:]])

    at_rest = force(np.zeros_like(position))
    basis, images = np.zeros((2, _LANCZOS_STEPS, position.size))
    vector = at_rest
    for index in range(_LANCZOS_STEPS):
        size = np.linalg.norm(vector)
        for _ in range(2):  # once leaves rounding errors that grow
            vector = vector - (basis[:index] @ vector) @ basis[:index]
        if np.linalg.norm(vector) <= 1e-8 * size:  # a small block is exhausted
            break
        basis[index] = vector / np.linalg.norm(vector)
        images[index] = vector = (force(_NUDGE * basis[index]) - at_rest) / _NUDGE
    return float(np.sqrt(np.linalg.eigvalsh(images @ basis.T)[-1]))


def proxy_frequency(values: Mapping[str, float], days: int, steps_per_day: int) -> float:
    """ω of Z alone from a daily proxy alone, with no sampler or data: ω² = 1 + λ/τ².

    λ is the largest eigenvalue of the prior covariance of X at the closes, given X_0.
    """
    mesh, steps = 1 / (DAYS_PER_YEAR * steps_per_day), days * steps_per_day
    recursion, closes = [1.0, values["kappa"] * mesh - 1], slice(steps_per_day - 1, None, steps_per_day)
    covariance = (values["sigma_x"] * mesh ** values["hurst"]) ** 2 * autocovariance(values["hurst"], steps)[:steps]
    vector, weights = np.ones(days), np.zeros(steps)
    for _ in range(_POWER_ITERATIONS):
        weights[closes] = vector / np.linalg.norm(vector)
        on_shocks = lfilter([1.0], recursion, weights[::-1])[::-1]
        vector = lfilter([1.0], recursion, matmul_toeplitz(covariance, on_shocks))[closes]
    return float(np.sqrt(1 + np.linalg.norm(vector) / values["tau"] ** 2))
