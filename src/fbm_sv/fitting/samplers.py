"""Which potential and which Hamiltonian scheme each sampler's name stands for."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from fbm_sv.general.jax_setup import lean_jax
from fbm_sv.guided.posterior import GuidedPosterior
from fbm_sv.model.observations import Observations
from fbm_sv.model.paper_posterior import PaperPosterior
from fbm_sv.model.priors import Prior
from fbm_sv.sampling import schemes
from fbm_sv.sampling.potential import Potential
from fbm_sv.sampling.run import Plan
from fbm_sv.settings import Settings

_SAMPLERS = {
    "guided": (GuidedPosterior, schemes.REFINING),
    "ahmc": (PaperPosterior, schemes.ADVANCED),
    "ahmc-gibbs": (PaperPosterior, schemes.ADVANCED_GIBBS),
    "hmc": (PaperPosterior, schemes.STANDARD),
}
_PATH_VALUES = 2_000_000  # of each kind, over all kept draws


def _general_posterior(*arguments: Any) -> Potential:
    with lean_jax():
        from fbm_sv.general.posterior import GeneralPosterior

        return GeneralPosterior(*arguments)


def potential_factory(
    observations: Observations, priors: Mapping[str, Prior], settings: Settings
) -> Callable[[], Potential]:
    model, arguments = settings.built_model(), (observations, priors, settings.steps_per_day)
    if model.is_paper:
        return functools.partial(_SAMPLERS[settings.sampler][0], *arguments, model.leverage)
    return functools.partial(_general_posterior, *arguments, model, settings.sampler == "guided")


def make_plan(observations: Observations, settings: Settings) -> Plan:
    if settings.sampler == "guided":
        horizon, warmup = 2.3, 400 if observations.has_proxy else 600
    else:  # the paper's horizons
        horizon, warmup = 1.5 if observations.has_proxy else 0.9, 1000
    scheme = _SAMPLERS[settings.sampler][1]
    return Plan(
        scheme=scheme if settings.refinements is None else replace(scheme, refinements=settings.refinements),
        horizon=settings.horizon or horizon,
        chains=settings.chains,
        warmup=settings.warmup or warmup,
        draws=settings.draws or settings.max_draws,
        seed=settings.seed,
        until_converged=settings.draws is None,
        snapshots=max(4, min(1000, _PATH_VALUES // observations.ticks.size) // settings.chains),
    )
