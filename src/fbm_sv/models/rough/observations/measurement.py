"""What realized and implied volatility share: a series that is a signal plus a hyperbolic error."""

import math
from abc import abstractmethod
from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.rough.component import Columns, Component, Day, Likelihood, Named, Update, by_day
from fbm_sv.models.rough.laws import ERROR
from fbm_sv.models.rough.parameters import Values
from fbm_sv.numerics.arrays import Floats
from fbm_sv.statespace.filtering import Gaussian, posterior_means
from fbm_sv.statespace.representation import Signal
from fbm_sv.tracing.graph import Value

_NODES, _NODE_WEIGHTS = math.sqrt(3) * np.array([[-1], [0], [1]]), np.array([1, 4, 1]) / 6  # Gauss–Hermite
_LEAST_CURVATURE = 0.3  # over the precision. Far out the log density is a straight line, which no Gaussian is.
_MODE_STEPS = 5


class Equation(NamedTuple):
    """target = signal + sd·ε. The target is the day's value, less anything that does not depend on the path."""

    target: Value
    signal: str
    sd: Value


def score_moments(gap: Value, signal_sd: Value, error_sd: Value) -> tuple[Value, Value]:
    """The log density of a target that lies `gap` above a normal signal's mean; and its standard score's two moments.

    The quadrature is around the posterior's mode, which iteratively reweighted least squares finds.
    """
    gap, slope = gap / error_sd, signal_sd / error_sd
    mode = gap * slope / (1 + slope**2)
    for _ in range(_MODE_STEPS):
        precision = ERROR.precision(gap - slope * mode)
        mode = precision * slope * gap / (1 + precision * slope**2)
    width = 1 / np.sqrt(1 + slope**2 * ERROR.curvature(gap - slope * mode))
    log_density, moments = posterior_means(lambda x: (ERROR.log_density(gap - slope * x), [x, x**2]), mode, width)
    return log_density - np.log(error_sd), moments


@dataclass(frozen=True)
class Measurement(Component):
    """The column `name` has the series, as `Observations.measures` names it, and `<name>_seen` its days."""

    name: str

    @abstractmethod
    def observation_equation(self, day: Day) -> Equation: ...

    def series(self, observations: Observations) -> Floats:
        return by_day(observations, observations.measures[self.name])

    def columns(self, observations: Observations) -> Columns:
        series = self.series(observations)
        return {self.name: np.nan_to_num(series), f"{self.name}_seen": np.isfinite(series).astype(float)}

    def seen(self, day: Day) -> Value:
        return day.data[f"{self.name}_seen"]

    def error(self, day: Day, signals: Named) -> Value:
        """ε, or 0 on a day without a value."""
        target, signal, sd = self.observation_equation(day)
        return (target - signals[signal]) * (self.seen(day) / sd)

    def likelihood(self, day: Day, signals: Named) -> Likelihood:
        error = self.error(day, signals)
        log_density = self.seen(day) * (ERROR.log_density(error) - np.log(self.observation_equation(day).sd))
        return Likelihood(log_density, {f"{self.name}_error": error, f"{self.name}_square": error**2}, {})

    def approximation(self, day: Day, signals: Named) -> Value:
        weight, shift = day.data[f"{self.name}_weight"], day.data[f"{self.name}_shift"]
        return -0.5 * weight * (self.error(day, signals) + shift) ** 2

    def first_approximation(self, observations: Observations) -> Columns:
        seen = self.columns(observations)[f"{self.name}_seen"]
        return {f"{self.name}_weight": seen, f"{self.name}_shift": 0 * seen}

    def refit(self, values: Values, data: Columns, means: Columns) -> Columns:
        """The mean slope and curvature, with one spread for all days: a few paths would give each its own luck."""
        mean, seen = means[f"{self.name}_error"], data[f"{self.name}_seen"]
        errors = mean + _NODES * np.sqrt(np.abs(means[f"{self.name}_square"] - mean**2).sum() / seen.sum())
        precisions = ERROR.precision(errors)
        weight = _NODE_WEIGHTS @ np.maximum(ERROR.curvature(errors), _LEAST_CURVATURE * precisions)
        shift = _NODE_WEIGHTS @ (precisions * errors) / weight - mean
        return {f"{self.name}_weight": seen * weight, f"{self.name}_shift": shift}

    def paths(self, day: Day, signals: Named) -> Named:
        return {"residual": self.error(day, signals)}

    def update(self, law: Gaussian, day: Day, signals: Mapping[str, Signal]) -> Update:
        (target, signal, error_sd), seen = self.observation_equation(day), self.seen(day)
        mean, sd, direction = law.along(signals[signal])
        log_density, moments = score_moments(seen * (target - mean), sd, error_sd)
        return Update(law.moved(direction[None], moments[:1], moments[None, 1:], seen), seen * log_density, {})

    def noise(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Columns:
        return {f"{self.name}_noise": ERROR.draws(rng, shape)}

    def draw(self, day: Day, signals: Named) -> Named:
        """The equation, solved for the day's value."""
        at_zero = day._replace(data=ChainMap({self.name: 0.0}, day.data))  # type: ignore[arg-type]
        target, signal, sd = self.observation_equation(at_zero)
        return {self.name: signals[signal] - target + sd * day.data[f"{self.name}_noise"]}
