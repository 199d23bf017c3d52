"""All that a sampler knows of a model."""

from typing import Protocol

import numpy as np

from fbm_sv.numerics.arrays import Floats


class Potential(Protocol):
    """The target exp(−|z|²/2 − Φ(z, θ)), with z long and θ short and unconstrained."""

    latent_size: int
    parameter_names: tuple[str, ...]
    mirrored: int | None  # an entry of θ that may have a second mode at the opposite sign
    scales: Floats  # of θ's entries, to begin warm-up with: 1, unless one is known to be far tighter

    def __call__(self, z: Floats, theta: Floats, z_gradient: Floats, theta_gradient: Floats) -> float:
        """Return Φ and write its gradient. Any non-finite value means "outside the target"."""

    def start(self, rng: np.random.Generator) -> Floats:
        """A θ to start a chain from. Different generators should give well separated points."""

    def parameters(self, theta: Floats) -> Floats:
        """θ on the scale that is reported."""

    def snapshot(self, z: Floats, theta: Floats) -> dict[str, Floats]:
        """Longer summaries of a state, kept for a thinned subset of the draws."""
