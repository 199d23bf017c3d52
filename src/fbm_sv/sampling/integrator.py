"""The paper's two leapfrog schemes.

Both are: half a kick by ∇Φ, a linear flow, half a kick. They differ only in the 2 × 2 matrix that
moves (z, v): an exact rotation in advanced HMC, and its leapfrog approximation in standard HMC.
θ has the inverse mass matrix LLᵀ, and its momentum is stored whitened, as p = L⁻¹v.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from fbm_sv.numerics.arrays import Floats, aligned
from fbm_sv.numerics.functions import dot
from fbm_sv.numerics.jit import kernel
from fbm_sv.sampling.potential import Potential

Flow = tuple[float, float, float]  # z ← a·z + b·v, v ← c·z + a·v


def rotation(step: float) -> Flow:
    return math.cos(step), math.sin(step), -math.sin(step)


def leapfrog(step: float) -> Flow:
    return 1 - step * step / 2, step, -step * (1 - step * step / 4)


@dataclass
class Point:
    """A position with Φ and its gradient. Each vector holds z, then θ."""

    position: Floats
    gradient: Floats
    latent_size: int
    value: float = math.nan

    @classmethod
    def empty(cls, potential: Potential) -> "Point":
        size = potential.latent_size + len(potential.parameter_names)
        return cls(aligned(size), aligned(size), potential.latent_size)

    @property
    def z(self) -> Floats:
        return self.position[: self.latent_size]

    @property
    def theta(self) -> Floats:
        return self.position[self.latent_size :]

    @property
    def views(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The arguments of a potential."""
        return self.z, self.theta, self.gradient[: self.latent_size], self.gradient[self.latent_size :]

    def copy_from(self, other: "Point") -> None:
        self.position[:], self.gradient[:], self.value = other.position, other.gradient, other.value


@kernel
def _kick_and_flow(
    x: Floats, v: Floats, gradient: Floats, moving: int, root: Floats, kick: float, flow: Flow, step: float
) -> None:
    """Only the first `moving` entries of z take part."""
    a, b, c = flow
    for i in range(moving):
        kicked = v[i] - kick * gradient[i]
        x[i], v[i] = a * x[i] + b * kicked, c * x[i] + a * kicked
    size = root.shape[0]
    start = x.size - size
    for i in range(size):
        for j in range(size):
            v[start + i] -= kick * root[j, i] * gradient[start + j]
    for i in range(size):
        for j in range(size):
            x[start + i] += step * root[i, j] * v[start + j]


@kernel
def _half_squares(z: Floats, v: Floats) -> tuple[float, float]:
    return 0.5 * dot(z, z), 0.5 * dot(v, v)


class Energy(NamedTuple):
    total: float
    of_z: float
    kinetic: float


def energy(point: Point, velocity: Floats) -> Energy:
    of_z, kinetic = _half_squares(point.z, velocity)
    return Energy(point.value + (of_z + kinetic), of_z, kinetic)


def integrate(
    potential: Potential,
    point: Point,
    velocity: Floats,
    root: Floats,
    flow: Flow,
    step: float,
    steps: int,
    move_latent: bool = True,
) -> int:
    """Move `point` and `velocity` in place. A zero `root` holds θ still.

    Returns the number of gradients used, which is below `steps` if Φ stopped being finite.
    """
    x, gradient, views = point.position, point.gradient, point.views
    moving = point.latent_size if move_latent else 0
    for done in range(steps):
        _kick_and_flow(x, velocity, gradient, moving, root, step if done else step / 2, flow, step)
        point.value = potential(*views)
        if not math.isfinite(point.value):
            return done + 1
    _kick_and_flow(x, velocity, gradient, moving, root, step / 2, (1.0, 0.0, 0.0), 0.0)
    return steps
