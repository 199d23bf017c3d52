"""Fitting the guide to the data, and finding where θ lies. It depends on the data and the priors alone."""

import math

import numpy as np

from fbm_sv.models.rough.density import Density
from fbm_sv.numerics.arrays import Floats

_ROUNDS, _PARAMETERS = 25, 16  # so many rounds for so many parameters
_PAIRS, _LAST_PAIRS = 2, 12
_NUDGE, _LONGEST_MOVE, _HALVINGS = 1e-5, 0.7, 8
_FLATTEST = 0.5  # a curvature; the priors' is about 1
_SETTLED = 0.1  # the fall in Φ that a Newton step promises


class _Pilot:
    def __init__(self, density: Density) -> None:
        self._density, self._z_gradient = density, np.empty(density.latent_size)
        normals = np.random.default_rng(0).standard_normal((_LAST_PAIRS, density.latent_size))
        self._paths = [sign * z for z in normals for sign in (1, -1)]

    def _at(self, z: Floats, theta: Floats) -> tuple[float, Floats]:
        gradient = np.zeros_like(theta)
        return self._density(z, theta, self._z_gradient, gradient), gradient

    def _mean(self, theta: Floats) -> tuple[float, Floats]:
        (first, first_gradient), (second, second_gradient) = (self._at(z, theta) for z in self._paths[:2])
        return (first + second) / 2, (first_gradient + second_gradient) / 2

    def is_finite(self, theta: Floats) -> bool:
        return math.isfinite(self._mean(theta)[0])

    def refit(self, theta: Floats, pairs: int) -> None:
        parts, found = list(self._density.parts.values()), []
        for z in self._paths[: 2 * pairs]:
            if math.isfinite(self._at(z, theta)[0]):
                found.append([part.evidence() for part in parts])
        for part, evidence in zip(parts, zip(*found, strict=True), strict=False):
            part.refit(np.mean(evidence, axis=0))

    def newton_step(self, theta: Floats) -> tuple[Floats, Floats, float]:
        """The next θ, a root of the inverse Hessian, and the fall that was promised."""
        value, gradient = self._mean(theta)
        hessian = np.array([self._mean(theta + _NUDGE * unit)[1] - gradient for unit in np.eye(theta.size)]) / _NUDGE
        curvatures, axes = np.linalg.eigh(np.nan_to_num(hessian + hessian.T, posinf=0, neginf=0) / 2)
        root = axes / np.sqrt(np.maximum(np.abs(curvatures), _FLATTEST))
        move = -root @ (root.T @ gradient)
        promise = -0.5 * float(move @ gradient)
        move /= max(1, np.abs(move).max() / _LONGEST_MOVE)
        for _ in range(_HALVINGS):
            if self._mean(theta + move)[0] < value:
                return theta + move, root, promise
            move /= 2
        return theta, root, promise


@np.errstate(all="ignore")
def fit_guide(density: Density) -> tuple[Floats, Floats] | None:
    """About the posterior's centre, and a root of its covariance. None if the stand-ins ran away, and are spoilt."""
    pilot, theta = _Pilot(density), density.start
    pilot.refit(theta, _PAIRS)
    root: Floats = np.eye(theta.size)
    for _ in range(_ROUNDS * math.ceil(theta.size / _PARAMETERS)):
        pilot.refit(theta, _PAIRS)
        theta, root, promise = pilot.newton_step(theta)
        if promise < _SETTLED:
            break
    for _ in range(2):
        pilot.refit(theta, _LAST_PAIRS)
    if not pilot.is_finite(theta):
        return None
    # An eigenvector's sign could change when a fit resumes on another machine.
    return theta, np.asarray(np.linalg.cholesky(root @ root.T), float)
