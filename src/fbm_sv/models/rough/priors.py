"""The default priors together: each parameter declares its own, and here are the rules that span several series."""

import math
from collections.abc import Collection, Mapping

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.priors import Prior, PriorSpec, parse_prior
from fbm_sv.models.rough.feedback import Feedback
from fbm_sv.models.rough.observations.implied import Implied
from fbm_sv.models.rough.observations.realized import Realized
from fbm_sv.models.rough.parameters import Parameter, Units
from fbm_sv.support.errors import InputError

_WITHOUT_PRICES = {"offset": 0.0, "overlap": 1.0}  # the first series then sets the level
_IMPLIED_ALONE = {"premium": 0.0, "loading": 1.0, "premium_memory": 0.0}  # a moving premium would take all


def typical_log_variance(observations: Observations) -> float:
    """Annualised, and hardly moved by jumps."""
    if not observations.has_prices:
        return float(np.nanmean(observations.proxy))
    sizes = np.abs(observations.returns) / np.sqrt(np.diff(observations.days) / observations.days_per_year)
    return 2 * math.log(1.25 * np.minimum(sizes, 5 * np.median(sizes[sizes > 0])).mean())


def resolve_priors(
    observations: Observations,
    chosen: Mapping[str, PriorSpec],
    parameters: Mapping[str, Parameter],
    idle: Collection[str],
) -> dict[str, Prior]:
    """The `idle` parameters are in no equation of these series, and are fixed whatever was chosen."""
    has_measure, has_implied = (bool(kind.found_in(observations)) for kind in (Realized, Implied))
    if unused := chosen.keys() - parameters.keys():
        raise InputError(f"priors.{min(unused)} is for a further maturity that the fit does not have. Leave it out.")
    for name, own in (("offset", "premium"), ("tau", "premium_move")):
        if has_implied and not has_measure and name in chosen and chosen[name] != parameters[name].example:
            raise InputError(
                f"The rough model's {name} is that of a range or a realized measure. For the VIX, set priors.{own}, "
                "or give --model paper."
            )
    units = Units(typical_log_variance(observations), observations.days_per_year)
    specs = {name: x.prior(units) if callable(x.prior) else x.prior for name, x in parameters.items()}
    specs |= {**({} if observations.has_prices or has_measure else _IMPLIED_ALONE), **chosen}
    specs |= {} if observations.has_prices else _WITHOUT_PRICES
    for name in (*idle, *Feedback.switches * has_implied):  # an index would foresee it, and the model's does not
        specs[name] = parameters[name].example if (value := parameters[name].idle) is None else value
    return {name: parse_prior(name, specs[name], x.domain) for name, x in parameters.items()}
