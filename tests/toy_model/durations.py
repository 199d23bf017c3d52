"""A new kind of observation, with a law of its own: the wait for the day's first trade, which volatility shortens.

It is exponential, with the log mean `wait` − `urgency`·A. The series is its log.
"""

from dataclasses import dataclass

import numpy as np

from fbm_sv.models.rough.component import AVERAGE, Component, Likelihood, Update, by_day
from fbm_sv.models.rough.model import RoughModel
from fbm_sv.models.rough.parameters import REAL, Parameter, normal
from fbm_sv.statespace.filtering import posterior_means


@dataclass(frozen=True)
class Durations(Component):
    parameters = {  # noqa: RUF012
        "wait": Parameter(REAL, -6.0, "the log mean wait at a log variance of 0", normal(-5, 5)),
        "urgency": Parameter(REAL, 2.0, "how far log variance shortens it", normal(1, 1)),
    }

    @classmethod
    def found_in(cls, observations):
        return [cls()] * ("duration" in observations.others)

    def equation(self):
        return "log wait = wait − urgency × A + the log of a standard exponential"

    def columns(self, observations):
        series = by_day(observations, observations.others["duration"])
        return {"duration": np.nan_to_num(series), "duration_seen": 1.0 * np.isfinite(series)}

    def _log_mean(self, day, average):
        return day.values["wait"] - day.values["urgency"] * average

    def _error(self, day, average):
        return day.data["duration_seen"] * (day.data["duration"] - self._log_mean(day, average))

    def _log_density(self, day, average):
        return day.data["duration_seen"] * (self._error(day, average) - np.exp(self._error(day, average)))

    def likelihood(self, day, signals):
        return Likelihood(self._log_density(day, signals[AVERAGE]), {}, {})

    def approximation(self, day, signals):
        return -day.data["duration_seen"] * (self._error(day, signals[AVERAGE]) + np.euler_gamma) ** 2 * 3 / np.pi**2

    def update(self, law, day, signals):
        mean, sd, direction = law.along(signals[AVERAGE])
        log_density, moments = posterior_means(lambda x: (self._log_density(day, mean + sd * x), [x, x**2]))
        return Update(law.moved(direction[None], moments[:1], moments[None, 1:], 1.0), log_density, {})

    def noise(self, rng, shape):
        return {"duration_noise": -rng.gumbel(size=shape)}

    def draw(self, day, signals):
        return {"duration": self._log_mean(day, signals[AVERAGE]) + day.data["duration_noise"]}


class WithDurations(RoughModel):
    name, kinds = "durations", (*RoughModel.kinds, Durations)
