"""Fitting the Gaussian approximations, and finding where θ lies. It depends on the data and the priors alone."""

import math

import numpy as np

from fbm_sv.models.rough.density import Density
from fbm_sv.numerics.arrays import Floats

_ROUNDS, _PARAMETERS = 25, 16  # so many rounds for so many parameters
_PAIRS, _LAST_PAIRS = 2, 12
_NUDGE, _FIRST_SD = 0.1, 0.05  # of differences, in posterior sds: far above rounding errors; and a guess at those sds
_LONGEST_MOVE, _HALVINGS = 0.7, 8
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
        density = self._density
        if found := [density.statistics() for z in self._paths[: 2 * pairs] if math.isfinite(self._at(z, theta)[0])]:
            means = {name: np.mean([x[name] for x in found], axis=0) for name in found[0]}
            for component in density.specification.components:
                density.set_columns(component.refit(density.values, density.data, means))

    def newton_step(self, theta: Floats, root: Floats) -> tuple[Floats, Floats, float]:
        """The next θ, a root of the inverse Hessian, and the fall that was promised."""
        (value, gradient), z, nudges = self._mean(theta), self._paths[0], _NUDGE * root.T
        changes = np.array([self._at(z, theta + nudge)[1] for nudge in nudges]) - self._at(z, theta)[1]
        hessian = np.linalg.solve(nudges, changes)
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
def run_pilot(density: Density, theta: Floats) -> tuple[Floats, Floats] | None:
    """About the posterior's centre, and a root of its covariance. None if the approximations ran away."""
    pilot = _Pilot(density)
    pilot.refit(theta, _PAIRS)
    root: Floats = _FIRST_SD * np.eye(theta.size)
    for _ in range(_ROUNDS * math.ceil(theta.size / _PARAMETERS)):
        pilot.refit(theta, _PAIRS)
        theta, root, promise = pilot.newton_step(theta, root)
        if promise < _SETTLED:
            break
    for _ in range(2):
        pilot.refit(theta, _LAST_PAIRS)
    if not pilot.is_finite(theta):
        return None
    # An eigenvector's sign could change when a fit resumes on another machine.
    return theta, np.asarray(np.linalg.cholesky(root @ root.T), float)
