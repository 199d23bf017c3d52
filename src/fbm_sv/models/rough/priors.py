"""Default priors. Each means the same at any H, and follows the units of the data."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.priors import Prior, PriorSpec, parse_prior
from fbm_sv.models.rough.couplings import LINK, couplings
from fbm_sv.models.rough.parameters import EXAMPLE, FEEDBACKS
from fbm_sv.models.rough.series import by_day, signalling_days
from fbm_sv.support.errors import InputError

# The values of parameters that the series say nothing about. Without prices, the first series sets the level.
_WITHOUT_PRICES = {"mu": 0.0, "rho": 0.0, "offset": 0.0, "overlap": 1.0} | {
    x: EXAMPLE[x] for x in ("jump_rate", "jump_size")
}
_WITHOUT_MEASURE = {x: EXAMPLE[x] for x in ("offset", "tau", "overlap")}
_WITHOUT_IMPLIED = {x: EXAMPLE[x] for x in ("premium", "loading", "premium_move", "premium_memory")}
_WITHOUT_FEEDBACK = dict.fromkeys(FEEDBACKS, 0.0)
_IMPLIED_ALONE = {"premium": 0.0, "loading": 1.0, "premium_memory": 0.0}  # a moving premium would take all


def _normal(mean: float, sd: float) -> PriorSpec:
    return {"family": "normal", "mean": mean, "sd": sd}


def _around(median: float, log_sd: float) -> dict[str, Any]:
    return {"family": "lognormal", "mean": math.log(median), "sd": log_sd}


def typical_log_variance(observations: Observations) -> float:
    """Annualised, and hardly moved by jumps."""
    if not observations.has_prices:
        return float(np.nanmean(observations.proxy))
    sizes = np.abs(observations.returns) / np.sqrt(np.diff(observations.days) / observations.days_per_year)
    return 2 * math.log(1.25 * np.minimum(sizes, 5 * np.median(sizes[sizes > 0])).mean())


def resolve_priors(
    observations: Observations, chosen: Mapping[str, PriorSpec], domains: Mapping[str, tuple[float, float]]
) -> dict[str, Prior]:
    daily, level, year = by_day(observations), typical_log_variance(observations), observations.days_per_year
    volatility, day = math.exp(level / 2), math.exp(level / 2) / math.sqrt(year)
    defaults: dict[str, PriorSpec] = {
        "mu": _normal(0, 2 * volatility),
        "rho": {"family": "beta", "alpha": 2, "beta": 2},
        "kappa": _around(0.01 * year, 1.5),
        "mu_x": _normal(level, 1),
        "hurst": {"family": "uniform"},
        "fast_share": {"family": "uniform"},
        "kappa_gap": _around(0.25 * year, 1),
        "sigma_x": _around(0.25, 0.8),
        "jump_rate": _around(0.01 * year, 1.2),
        "jump_size": _around(4 * day, 0.5) | {"lower": 2 * day},  # smaller ones would only be a floor under variance
        "offset": _normal(0, 1),
        "tau": _around(0.35, 0.7),
        "overlap": _normal(0.8, 0.6),
        "premium": _normal(0.3, 1),
        "loading": _around(1, 0.2),
        "premium_move": _around(0.03, 1),
        "premium_memory": {"family": "uniform", "lower": 0},
        **dict.fromkeys(FEEDBACKS, _normal(0, 0.3)),
    }
    for suffix in (maturity.suffix for maturity in daily.maturities[1:]):
        defaults |= {name + suffix: defaults[name] for name in ("premium", "premium_move")}
        defaults |= {f"loading{suffix}": _around(1, 0.4), f"premium_memory{suffix}": {"family": "uniform"}}
    for name, (kind, _, _) in couplings(daily.maturities).items():
        defaults[name] = _normal(0.3, 1) if kind == LINK else _normal(0, 0.5)
    if unused := chosen.keys() - domains.keys():
        raise InputError(f"priors.{min(unused)} is for a further maturity that the fit does not have. Leave it out.")
    for name, own in (("offset", "premium"), ("tau", "premium_move")):
        if daily.has_implied and not daily.has_measure and chosen.get(name, EXAMPLE[name]) != EXAMPLE[name]:
            raise InputError(
                f"The rough model's {name} is that of a range or a realized measure. For the VIX, set priors.{own}, "
                "or give --model paper."
            )
    specs = {**defaults, **({} if observations.has_prices or daily.has_measure else _IMPLIED_ALONE), **chosen}
    for is_seen, idle in (
        (observations.has_prices, _WITHOUT_PRICES),
        (daily.has_measure, _WITHOUT_MEASURE),
        (daily.has_implied, _WITHOUT_IMPLIED),
        # Implied volatility would foresee it, and the model's expectation does not.
        (signalling_days(observations).any() and not daily.has_implied, _WITHOUT_FEEDBACK),
    ):
        specs |= {} if is_seen else idle
    return {name: parse_prior(name, specs[name], domain) for name, domain in domains.items()}
