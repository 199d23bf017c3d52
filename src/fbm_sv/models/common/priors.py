"""Prior distributions, and their form in config files."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.laws import Law, law_of
from fbm_sv.numerics.arrays import Floats
from fbm_sv.support.errors import InputError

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
_ORDINARY_MOVE = 0.04  # the mean size of an annualised return, at a volatility of 5%

DEFAULT_TAU = 0.05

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

    def _law(self) -> tuple[Law, float, float]:
        """With its distribution function at the bounds."""
        law = law_of(self.family, self.arguments, self.lower, self.upper)
        with np.errstate(divide="ignore"):
            low, high = law.cdf(np.array([self.lower, self.upper]))
        return law, low, high

    def quantile(self, probability: Floats) -> Floats:
        if self.is_fixed:
            return np.full_like(probability, self.arguments[0])
        law, low, high = self._law()
        return law.quantile(low + (high - low) * probability)

    def cdf(self, x: Floats) -> Floats:
        law, low, high = self._law()
        return (law.cdf(x) - low) / (high - low)

    def density(self, x: Floats) -> Floats:
        law, low, high = self._law()
        with np.errstate(all="ignore"):
            return np.where((self.lower <= x) & (x <= self.upper), np.exp(law.log_density(x)) / (high - low), 0.0)


def parse_prior(name: str, spec: PriorSpec, domain: tuple[float, float]) -> Prior:
    """A number fixes the parameter; a mapping gives `family`, its arguments and optional bounds."""
    low, high = domain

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


def observed_level(observations: Observations) -> Floats:
    """The values whose range sets the default priors."""
    return observations.proxy if observations.has_proxy else observations.realized_log_variance()


def default_tau(observations: Observations) -> PriorSpec:
    return {"family": "lognormal", "mean": math.log(0.3), "sd": 1} if observations.proxy_is_realized else DEFAULT_TAU


def drift_scale(observations: Observations) -> float:
    """1 for an ordinary price, and in proportion to the volatility for one as calm as a pegged currency."""
    moves = np.abs(observations.returns) / np.sqrt(np.diff(observations.days) / observations.days_per_year)
    return min(1.0, float(np.mean(moves)) / _ORDINARY_MOVE)
