"""Prior distributions, the defaults, and their form in config files."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fbm_sv.errors import InputError
from fbm_sv.model.observations import Observations
from fbm_sv.model.parameters import DAYS_PER_YEAR, DOMAINS, NAMES
from fbm_sv.numerics.arrays import Floats

# Each family's arguments. Those of lognormal are on the log scale.
FAMILIES = {
    "fixed": ("value",),
    "uniform": (),
    "loguniform": (),
    "normal": ("mean", "sd"),
    "lognormal": ("mean", "sd"),
    "inverse_gamma_of_square": ("shape", "scale"),
    "beta": ("alpha", "beta"),
}
FIXED, UNIFORM, LOGUNIFORM, NORMAL, LOGNORMAL, INVERSE_GAMMA_OF_SQUARE, BETA = range(len(FAMILIES))

_NEED_BOTH_BOUNDS = ("uniform", "loguniform", "beta")
_POSITIVE_FAMILIES = ("lognormal", "inverse_gamma_of_square")
_POSITIVE_ARGUMENTS = ("sd", "shape", "scale", "alpha", "beta")
_SMALLEST_LEVEL_SD = 0.05  # for a range too short to say anything

PriorSpec = float | Mapping[str, Any]


@dataclass(frozen=True)
class Prior:
    """A distribution cut to (lower, upper); beta is stretched over that range instead."""

    family: str
    arguments: tuple[float, ...]
    lower: float
    upper: float

    @property
    def is_fixed(self) -> bool:
        return self.family == "fixed"

    def to_spec(self) -> PriorSpec:
        if self.is_fixed:
            return self.arguments[0]
        bounds = {key: v for key, v in (("lower", self.lower), ("upper", self.upper)) if math.isfinite(v)}
        return {
            "family": self.family,
            **dict(zip(FAMILIES[self.family], self.arguments, strict=True)),
            **bounds,
        }

    def quantile(self, probability: Floats) -> Floats:
        from scipy import stats  # slow to import, and sampling does not need it

        width = self.upper - self.lower
        if self.is_fixed:
            return np.full_like(probability, self.arguments[0])
        if self.family == "uniform":
            return self.lower + width * probability
        if self.family == "loguniform":
            return self.lower * (self.upper / self.lower) ** probability
        a, b = self.arguments
        if self.family == "beta":
            return stats.beta(a, b, self.lower, width).ppf(probability)
        if self.family == "normal":
            return stats.truncnorm((self.lower - a) / b, (self.upper - a) / b, a, b).ppf(probability)
        power = 1 if self.family == "lognormal" else 2
        law = stats.lognorm(b, scale=math.exp(a)) if power == 1 else stats.invgamma(a, scale=b)
        low, high = law.cdf(self.lower**power), law.cdf(self.upper**power)
        return law.ppf(low + (high - low) * probability) ** (1 / power)


def parse_prior(name: str, spec: PriorSpec) -> Prior:
    """A number fixes the parameter; a mapping gives `family`, its arguments and optional bounds."""
    low, high = DOMAINS[name]

    def impossible(reason: str) -> InputError:
        return InputError(f"The prior for {name} is impossible: {reason}. Correct priors.{name}.")

    if not isinstance(spec, Mapping):
        if not low < spec < high:
            raise impossible(f"it is fixed at {spec}, but must lie strictly between {low:g} and {high:g}")
        return Prior("fixed", (float(spec),), low, high)
    family = spec.get("family")
    if family not in FAMILIES or family == "fixed":
        raise impossible(f"family must be one of {', '.join(list(FAMILIES)[1:])}")
    keys = FAMILIES[family]
    if set(spec) - {"family", "lower", "upper"} != set(keys):
        raise impossible(f"{family} takes {', '.join([*keys, 'lower', 'upper'])}, not {', '.join(spec)}")
    for key in keys:
        if not math.isfinite(spec[key]) or (key in _POSITIVE_ARGUMENTS and spec[key] <= 0):
            raise impossible(f"{key} cannot be {spec[key]}")
    if family in _POSITIVE_FAMILIES:
        low = max(low, 0.0)
    lower, upper = float(spec.get("lower", low)), float(spec.get("upper", high))
    if not low <= lower < upper <= high:
        raise impossible(f"it needs {low:g} ≤ lower < upper ≤ {high:g}, and has {lower:g} and {upper:g}")
    if family in _NEED_BOTH_BOUNDS and not math.isfinite(upper - lower):
        raise impossible(f"{family} needs a finite lower and upper")
    if family == "loguniform" and lower <= 0:
        raise impossible("loguniform needs lower > 0")
    return Prior(family, tuple(float(spec[key]) for key in keys), lower, upper)


def level_priors(log_variance: Floats) -> dict[str, PriorSpec]:
    """Priors for μ_X and X_0, the first with its central 95% spanning the given values."""
    low, high = float(np.nanmin(log_variance)), float(np.nanmax(log_variance))
    centre, sd = (low + high) / 2, max((high - low) / 3.92, _SMALLEST_LEVEL_SD)
    return {
        "mu_x": {"family": "normal", "mean": centre, "sd": sd},
        "x0": {"family": "normal", "mean": centre, "sd": 2 * sd},
    }


def resolve_priors(observations: Observations, chosen: Mapping[str, PriorSpec]) -> dict[str, Prior]:
    """The defaults under `chosen`. A distribution for μ_X or X_0 is that of the value plus the offset."""
    has_proxy = observations.has_proxy
    specs: dict[str, PriorSpec] = {
        "mu": {"family": "normal", "mean": 0, "sd": 1000},
        "rho": {"family": "uniform"},
        "kappa": {"family": "lognormal", "mean": math.log(5), "sd": 1.25},
        "hurst": {"family": "uniform"},
        "sigma_x": {"family": "inverse_gamma_of_square", "shape": 2, "scale": 0.06 * DAYS_PER_YEAR**0.5},
        "offset": {"family": "normal", "mean": 0, "sd": 3},
        "tau": {"family": "lognormal", "mean": math.log(0.3), "sd": 1} if observations.proxy_is_realized else 0.05,
        **level_priors(observations.proxy if has_proxy else observations.realized_log_variance()),
        **chosen,
    }
    if not has_proxy:
        specs |= {"offset": 0.0, "tau": 0.05}
    return {name: parse_prior(name, specs[name]) for name in NAMES}
