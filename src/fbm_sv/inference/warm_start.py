"""Fits of a window that moves a little at a time, each starting where the last one ended."""

from dataclasses import replace

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.inference.checks import checked_priors
from fbm_sv.inference.estimate import as_record
from fbm_sv.inference.record import Record
from fbm_sv.inference.samplers import make_plan, potential_factory
from fbm_sv.inference.settings import Settings
from fbm_sv.sampling.chain import Stretch, run_stretch
from fbm_sv.sampling.potential import Potential
from fbm_sv.sampling.run import Samples, initial_state, sample
from fbm_sv.sampling.state import Plan, State
from fbm_sv.sampling.warmup import MAX_STEPS

_SETTLING = 15  # iterations for z alone, and again for z and θ


def _continued(potential: Potential, plan: Plan, previous: Samples) -> State:
    """The last θ and tuning, with a new z. The guided sampler's z is near N(0, I) whatever the data."""
    state, size = initial_state(potential, replace(plan, root=previous.root)), len(potential.parameter_names)
    for chain, position in zip(state.chains, previous.final_positions, strict=True):
        chain.position[-size:], chain.steps = position[-size:], np.array(previous.step_sizes)
        for latent_only in (True, False):
            stretch = Stretch(_SETTLING, plan.horizon, previous.root, MAX_STEPS, latent_only=latent_only)
            run_stretch(potential, plan.scheme, chain, stretch)
    return replace(state, warmed=plan.warmup)


class RollingFits:
    """Only the first fit, and any after one that did not converge, has a full warm-up."""

    def __init__(self) -> None:
        self._previous: Samples | None = None

    def __call__(self, observations: Observations, settings: Settings) -> Record:
        priors, plan = checked_priors(observations, settings), make_plan(observations, settings)
        potential = potential_factory(observations, priors, settings)()
        state = _continued(potential, plan, self._previous) if self._previous else None
        samples = sample(lambda: potential, plan, state=state)
        fit = as_record(observations, priors, settings, plan, samples)
        self._previous = samples if fit.converged else None
        return fit
