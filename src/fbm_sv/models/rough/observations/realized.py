"""The log of a day's realized variance, or of its range estimator: m = A + offset + e, with e = τ·ε."""

from collections.abc import Sequence
from types import MappingProxyType

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.interface import SHARED_DOMAINS
from fbm_sv.models.rough.component import AVERAGE, Day, Named
from fbm_sv.models.rough.laws import ERROR
from fbm_sv.models.rough.observations.measurement import Equation, Measurement
from fbm_sv.models.rough.parameters import REAL, Parameter, Values, lognormal, normal
from fbm_sv.numerics.arrays import Floats
from fbm_sv.tracing.graph import Value


class Realized(Measurement):
    parameters = MappingProxyType(
        {
            "offset": Parameter(REAL, -0.3, "the realized measure or the range, less log variance", normal(0, 1)),
            "tau": Parameter(SHARED_DOMAINS["tau"], 0.4, "the sd of its error", lognormal(0.35, 0.7)),
            "overlap": Parameter(
                REAL, 0.7, "how far the variance of the day's return follows that error", normal(0.8, 0.6)
            ),
        }
    )

    @classmethod
    def found_in(cls, observations: Observations) -> Sequence["Realized"]:
        """The range serves only where there is no realized series."""
        names = [name for name in ("realized", "range") if name in observations.measures][:1]
        return [cls(name) for name in names if np.isfinite(observations.measures[name]).any()]

    def equation(self) -> str:
        measure = "realized variance" if self.name == "realized" else "variance of the range"
        return f"log {measure} = A + offset + e, where the error e is hyperbolic with the sd τ"

    def observation_equation(self, day: Day) -> Equation:
        return Equation(day.data[self.name] - day.values["offset"], AVERAGE, day.values["tau"])

    def paths(self, day: Day, signals: Named) -> Named:
        return {**super().paths(day, signals), f"expected_{self.name}": signals[AVERAGE] + day.values["offset"]}

    def chance_effect(self, day: Day, average: Value) -> Value:
        """What e adds to the log variance of the day's return: a day that is wild by chance is so in both."""
        overlap, error = day.values["overlap"], self.observation_equation(day).target - average
        return self.seen(day) * (overlap * error - _shortfall(day.values))


def _shortfall(values: Values) -> Value:
    """It keeps the mean variance nearly as it is."""
    return (values["overlap"] * values["tau"]) ** 2 / 2


def mean_chance_factor(values: Values) -> Floats:
    """E exp(chance effect)."""
    return ERROR.mean_exponential(values["overlap"] * values["tau"]) * np.exp(-_shortfall(values))


def mean_measure_factor(values: Values) -> Floats:
    """E exp(m − A)."""
    return ERROR.mean_exponential(values["tau"]) * np.exp(values["offset"])
