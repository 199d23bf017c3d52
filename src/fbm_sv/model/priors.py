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
    "cauchy": ("location", "scale"),
}
FIXED, UNIFORM, LOGUNIFORM, NORMAL, LOGNORMAL, INVERSE_GAMMA_OF_SQUARE, BETA, CAUCHY = range(len(FAMILIES))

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

    def _law(self) -> tuple[Any, int, float, float]:
        """SciPy's distribution of a power of the parameter, that power, and its distribution function at the bounds."""
        from scipy import stats  # slow to import, and the default fit does not need it

        (a, b), lower, upper = self.arguments or (0, 0), self.lower, self.upper
        law = {
            "uniform": lambda: stats.uniform(lower, upper - lower),
            "loguniform": lambda: stats.loguniform(lower, upper),
            "normal": lambda: stats.truncnorm((lower - a) / b, (upper - a) / b, a, b),
            "lognormal": lambda: stats.lognorm(b, scale=math.exp(a)),
            "inverse_gamma_of_square": lambda: stats.invgamma(a, scale=b),
            "beta": lambda: stats.beta(a, b, lower, upper - lower),
            "cauchy": lambda: stats.cauchy(a, b),
        }[self.family]()
        power = 2 if self.family == "inverse_gamma_of_square" else 1
        return law, power, law.cdf(lower**power), law.cdf(upper**power)

    def quantile(self, probability: Floats) -> Floats:
        if self.is_fixed:
            return np.full_like(probability, self.arguments[0])
        law, power, low, high = self._law()
        return law.ppf(low + (high - low) * probability) ** (1 / power)

    def density(self, x: Floats) -> Floats:
        law, power, low, high = self._law()
        return ((self.lower <= x) & (x <= self.upper)) * law.pdf(x**power) * power * x ** (power - 1) / (high - low)


def parse_prior(name: str, spec: PriorSpec, domains: Mapping[str, tuple[float, float]] = DOMAINS) -> Prior:
    """A number fixes the parameter; a mapping gives `family`, its arguments and optional bounds."""
    low, high = domains[name]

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


def centre_and_spread(values: Floats, smallest: float = _SMALLEST_LEVEL_SD) -> tuple[float, float]:
    """The mean and sd of a normal distribution whose central 95% spans the values."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    return (low + high) / 2, max((high - low) / 3.92, smallest)


def level_priors(log_variance: Floats) -> dict[str, PriorSpec]:
    """Priors for μ_X and X_0."""
    centre, sd = centre_and_spread(log_variance)
    return {
        "mu_x": {"family": "normal", "mean": centre, "sd": sd},
        "x0": {"family": "normal", "mean": centre, "sd": 2 * sd},
    }


def observed_level(observations: Observations) -> Floats:
    """The values whose range sets the default priors."""
    return observations.proxy if observations.has_proxy else observations.realized_log_variance()


def default_tau(observations: Observations) -> PriorSpec:
    return {"family": "lognormal", "mean": math.log(0.3), "sd": 1} if observations.proxy_is_realized else 0.05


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
        specs |= {"offset": 0.0, "tau": 0.05}
    return {name: parse_prior(name, specs[name]) for name in NAMES}
