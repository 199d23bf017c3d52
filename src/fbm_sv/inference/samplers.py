"""Which potential and which Hamiltonian scheme each sampler's name stands for."""

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from fbm_sv.data.observations import Observations
from fbm_sv.inference.settings import Settings
from fbm_sv.models.common.priors import Prior
from fbm_sv.sampling import schemes
from fbm_sv.sampling.potential import Potential
from fbm_sv.sampling.state import Budget, Plan

_SCHEMES = {
    "guided": schemes.REFINING,
    "ahmc": schemes.ADVANCED,
    "ahmc-gibbs": schemes.ADVANCED_GIBBS,
    "hmc": schemes.STANDARD,
}
_PATH_VALUES = 2_000_000  # of each kind, over all kept draws
# Gradients for each chain of the guided sampler. An ordinary year takes about 5,000 for each.
_WARMUP_BUDGET, _SAMPLING_BUDGET = 25_000, 120_000
_USUAL_WARMUP = 600


def potential_factory(
    observations: Observations, priors: Mapping[str, Prior], settings: Settings
) -> Callable[[], Potential]:
    steps_per_day = observations.grid_steps_per_day(settings.grid_steps_per_day)
    return functools.partial(settings.built_model().potential, observations, priors, steps_per_day, settings.is_guided)


def _budget(warmup: int, settings: Settings) -> Budget:
    """Asking for more warm-up or more draws raises it. The paper's samplers are known to be slow, and have none."""
    if not settings.is_guided:
        return Budget()
    factor = settings.built_model().patience * max(1, settings.max_draws / Settings.max_draws)
    sampling = math.inf if settings.draws else factor * _SAMPLING_BUDGET
    return Budget(factor * _WARMUP_BUDGET * max(1, warmup / _USUAL_WARMUP), sampling)


def make_plan(observations: Observations, settings: Settings) -> Plan:
    has_pilot = settings.is_guided and settings.built_model().has_pilot
    scheme = schemes.AFTER_PILOT if has_pilot else _SCHEMES[settings.sampler]
    return Plan(
        scheme=scheme if settings.refinements is None else replace(scheme, refinements=settings.refinements),
        horizon=settings.horizon_for(observations.has_proxy),
        chains=settings.chains,
        warmup=settings.warmup_for(observations.has_proxy),
        draws=settings.draws or settings.max_draws,
        seed=settings.seed,
        until_converged=settings.draws is None,
        snapshots=max(4, min(1000, _PATH_VALUES // observations.ticks.size) // settings.chains),
        budget=_budget(settings.warmup_for(observations.has_proxy), settings),
        has_pilot=has_pilot,
    )
