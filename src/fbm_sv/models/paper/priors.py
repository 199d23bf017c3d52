"""The default priors."""

import math
from collections.abc import Mapping

from fbm_sv.data.observations import DAYS_PER_YEAR, Observations
from fbm_sv.models.common.priors import (
    DEFAULT_TAU,
    Prior,
    PriorSpec,
    centre_and_spread,
    default_tau,
    observed_level,
    parse_prior,
)
from fbm_sv.models.paper.parameters import DOMAINS
from fbm_sv.numerics.arrays import Floats


def level_priors(log_variance: Floats) -> dict[str, PriorSpec]:
    """Priors for μ_X and X_0."""
    centre, sd = centre_and_spread(log_variance)
    return {
        "mu_x": {"family": "normal", "mean": centre, "sd": sd},
        "x0": {"family": "normal", "mean": centre, "sd": 2 * sd},
    }


def resolve_priors(observations: Observations, chosen: Mapping[str, PriorSpec]) -> dict[str, Prior]:
    """The defaults under `chosen`. A distribution for μ_X or X_0 is that of the value plus the offset."""
    specs: dict[str, PriorSpec] = {
        "mu": {"family": "normal", "mean": 0, "sd": 1000},
        "rho": {"family": "uniform"},
        "kappa": {"family": "lognormal", "mean": math.log(5), "sd": 1.25},
        "hurst": {"family": "uniform"},
        "sigma_x": {"family": "inverse_gamma_of_square", "shape": 2, "scale": 0.06 * DAYS_PER_YEAR**0.5},
        "offset": {"family": "normal", "mean": 0, "sd": 3},
        "tau": default_tau(observations),
        **level_priors(observed_level(observations)),
        **chosen,
    }
    if not observations.has_proxy:
        specs |= {"offset": 0.0, "tau": DEFAULT_TAU}
    return {name: parse_prior(name, specs[name], domain) for name, domain in DOMAINS.items()}
