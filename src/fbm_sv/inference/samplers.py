"""Which potential and which Hamiltonian scheme each sampler's name stands for."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import replace

from fbm_sv.data.observations import Observations
from fbm_sv.inference.settings import Settings
from fbm_sv.models.common.priors import Prior
from fbm_sv.sampling import schemes
from fbm_sv.sampling.potential import Potential
from fbm_sv.sampling.run import Plan

_SCHEMES = {
    "guided": schemes.REFINING,
    "ahmc": schemes.ADVANCED,
    "ahmc-gibbs": schemes.ADVANCED_GIBBS,
    "hmc": schemes.STANDARD,
}
_PATH_VALUES = 2_000_000  # of each kind, over all kept draws


def potential_factory(
    observations: Observations, priors: Mapping[str, Prior], settings: Settings
) -> Callable[[], Potential]:
    steps_per_day = observations.grid_steps_per_day(settings.steps_per_day)
    return functools.partial(settings.built_model().potential, observations, priors, steps_per_day, settings.is_guided)


def make_plan(observations: Observations, settings: Settings) -> Plan:
    scheme = _SCHEMES[settings.sampler]
    return Plan(
        scheme=scheme if settings.refinements is None else replace(scheme, refinements=settings.refinements),
        horizon=settings.horizon_for(observations.has_proxy),
        chains=settings.chains,
        warmup=settings.warmup_for(observations.has_proxy),
        draws=settings.draws or settings.max_draws,
        seed=settings.seed,
        until_converged=settings.draws is None,
        snapshots=max(4, min(1000, _PATH_VALUES // observations.ticks.size) // settings.chains),
    )
