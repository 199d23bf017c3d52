"""One Metropolis-corrected Hamiltonian update.

With refinement, the proposal comes from the coarsest of the steps h, h/2, h/4, ... whose energy error
is small. It is accepted only if the reverse trajectory would have chosen the same step, which keeps
detailed balance. A chain can then enter and leave the neck of a funnel without a small step everywhere.
"""

import math
from typing import NamedTuple

import numpy as np

from fbm_sv.numerics.arrays import Floats, aligned
from fbm_sv.numerics.normals import fill_normal
from fbm_sv.sampling.integrator import Energy, Point, energy, integrate
from fbm_sv.sampling.potential import Potential
from fbm_sv.sampling.schemes import Block, Scheme

_LARGE_ERROR = 4.0
_DIVERGENT_ERROR = 1000.0


class Outcome(NamedTuple):
    acceptance: float  # probability, at the unrefined step
    accepted: bool
    gradients: int
    divergent: bool  # rejected with a huge or non-finite energy error
    non_finite: bool


class Transition:
    """The update, and the buffers it reuses."""

    def __init__(self, potential: Potential, scheme: Scheme) -> None:
        self._potential, self._scheme = potential, scheme
        self._proposal, self._reverse = Point.empty(potential), Point.empty(potential)
        self._initial_velocity, self._velocity = (aligned(self._proposal.position.size) for _ in range(2))
        self.energy = Energy(math.nan, math.nan, math.nan)  # of the state that the last update ended in

    def __call__(
        self, rng: np.random.Generator, point: Point, block: Block, root: Floats, step: float, steps: int
    ) -> Outcome:
        """Update `point` in place."""
        initial, velocity, gradients = self._initial_velocity, self._velocity, 0
        root = root if block.theta else np.zeros_like(root)

        def travel(start: Point, end: Point, level: int) -> tuple[float, Energy, Energy]:
            """The energy's error, and the energy at each end."""
            nonlocal gradients
            end.copy_from(start)
            velocity[:] = initial
            before, fine_step = energy(end, velocity), step / 2**level
            flow = self._scheme.flow(fine_step)
            gradients += integrate(self._potential, end, velocity, root, flow, fine_step, steps << level, block.latent)
            after = energy(end, velocity)
            error = after.total - before.total
            return error if math.isfinite(error) else math.inf, before, after

        fill_normal(rng, initial)
        level, (error, before, after) = 0, travel(point, self._proposal, 0)
        acceptance = math.exp(-max(error, 0.0))
        while abs(error) > _LARGE_ERROR and level < self._scheme.refinements:
            level += 1
            error, before, after = travel(point, self._proposal, level)
        accepted = error < rng.standard_exponential()
        if accepted and level:
            np.negative(velocity, out=initial)
            errors = (travel(self._proposal, self._reverse, coarser)[0] for coarser in reversed(range(level)))
            accepted = all(abs(reverse_error) > _LARGE_ERROR for reverse_error in errors)
        if accepted:
            point.copy_from(self._proposal)
        self.energy = after if accepted else before
        return Outcome(acceptance, accepted, gradients, error > _DIVERGENT_ERROR, error == math.inf)

    def reflect(self, rng: np.random.Generator, point: Point, index: int) -> bool:
        """A Metropolis move to the other sign of one entry of θ. It costs one gradient."""
        proposal = self._proposal
        proposal.position[:] = point.position
        proposal.theta[index] *= -1
        proposal.value = self._potential(*proposal.views)
        accepted = -math.inf < proposal.value - point.value < rng.standard_exponential()
        if accepted:
            point.copy_from(proposal)
        return accepted
