"""A fit's marginal likelihood, and what other priors would make of it."""

import math
from typing import cast

import numpy as np
from scipy import special

from fbm_sv.inference.record import Record
from fbm_sv.inference.samplers import potential_factory
from fbm_sv.models.common.interface import ComparablePotential
from fbm_sv.sampling.annealing import Integral, log_integral
from fbm_sv.support.provenance import named_seed

# A prior is standard normal in its own normal scores. Each change gives those another mean and sd.
PRIOR_CHANGES = {"lower": (-1, 1), "higher": (1, 1), "wider": (0, 2)}

_EDGE = 1e-12


def log_evidence(fit: Record, cores: int) -> Integral:
    """Up to a constant that the model's rivals share on the same data."""
    priors = fit.model.priors(fit.observations, fit.run["priors"], fit.run["steps_per_day"])
    make_potential = potential_factory(fit.observations, priors, fit.settings)
    potential = cast(ComparablePotential, make_potential())
    draws = potential.coordinates(np.transpose([fit.posterior[name].ravel() for name in potential.parameter_names]))
    seed = named_seed(fit.run["seed"], f"evidence-{fit.model.name}")
    found = log_integral(potential, make_potential, draws, fit.run["step_sizes"][0], seed, cores)
    return found._replace(log=found.log + potential.log_constant, converged=found.converged and fit.converged)


def prior_effects(fit: Record) -> dict[str, dict[str, float]]:
    """By parameter and change, on the log marginal likelihood. That is the posterior mean of the priors' ratio."""
    effects = {}
    for name, draws in fit.posterior.items():
        scores = special.ndtri(fit.prior(name).cdf(draws.ravel()).clip(_EDGE, 1 - _EDGE))
        effects[name] = {
            change: float(special.logsumexp((scores**2 - ((scores - mean) / sd) ** 2) / 2) - math.log(sd * scores.size))
            for change, (mean, sd) in PRIOR_CHANGES.items()
        }
    return effects
