"""The least that a model needs. Each day's log variance is independent: X = level + spread·z."""

import math

import numpy as np

from fbm_sv.models.common.interface import Model
from fbm_sv.models.common.paths import Future, Simulated, series_count
from fbm_sv.models.common.plain_chart import PlainChart


class ToyPotential:
    """There is one z for each row, and a return has the variance of the row that it ends in."""

    mirrored = None

    def __init__(self, observations, priors):
        self._chart, self._returns = PlainChart(priors), observations.returns
        self._years = np.diff(observations.days) / observations.days_per_year
        self.latent_size = observations.ticks.size
        self.parameter_names = tuple(name for name, prior in priors.items() if not prior.is_fixed)
        self.scales = np.ones(len(self.parameter_names))

    def __call__(self, z, theta, z_gradient, theta_gradient):
        (_, spread), slopes, log_prior, prior_gradient = self._chart(theta)
        paths = self.snapshot(z, theta)
        x_gradient = np.append(0, 1 - paths["residual"] ** 2) / 2
        z_gradient[:] = spread * x_gradient
        theta_gradient[:] = np.array([x_gradient.sum(), x_gradient @ z])[self._chart.free] * slopes - prior_gradient
        return (paths["log_variance"][1:] + paths["residual"] ** 2).sum() / 2 - log_prior

    def start(self, rng):
        return rng.uniform(-1, 1, len(self.parameter_names))

    def parameters(self, theta):
        return self._chart(theta)[0][self._chart.free]

    def snapshot(self, z, theta):
        level, spread = self._chart(theta)[0]
        x = np.clip(level + spread * z, -200, 200)
        return {"log_variance": x, "residual": self._returns / np.sqrt(np.exp(x[1:]) * self._years)}


class ToyModel(Model):
    name, leverage, has_measurement = "toy", "none", False

    def __init__(self, leverage):
        self.domains = {"level": (-math.inf, math.inf), "spread": (0.0, math.inf)}
        self.example = {"level": -3.0, "spread": 1.0}

    def equations(self):
        return ["X = level + spread · z, anew each day"]

    def priors(self, observations, chosen, steps_per_day):
        specs = {
            "level": {"family": "normal", "mean": -3, "sd": 2},
            "spread": {"family": "lognormal", "mean": 0, "sd": 0.5},
        }
        return {name: self.check_prior(name, chosen.get(name, spec)) for name, spec in specs.items()}

    def potential(self, observations, priors, steps_per_day, guided):
        return ToyPotential(observations, priors)

    def simulate(self, values, like, steps_per_day, rng):
        x = values["level"] + values["spread"] * rng.standard_normal((series_count(values), like.ticks.size))
        years = np.diff(like.days, prepend=0) / like.days_per_year
        log_price = like.log_price[0] + np.cumsum(rng.normal(0, np.sqrt(np.exp(x) * years)), axis=1)
        return Simulated(like, log_price, np.full_like(x, np.nan), x)

    def continue_paths(self, kept, days, pairs, rng):
        z = rng.standard_normal((days[-1], series_count(kept.values), 2 * pairs))
        daily = np.exp(kept.values["level"] + kept.values["spread"] * z)
        variance = np.add.reduceat(daily, np.append(0, days[:-1])) / kept.observations.days_per_year
        yield Future(0 * variance, variance, np.sqrt(daily[days - 1]), 0 * variance)
