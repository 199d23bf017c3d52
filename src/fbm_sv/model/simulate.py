"""Draw prices and a volatility proxy from the model."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fbm_sv.model.observations import Observations
from fbm_sv.model.parameters import DAYS_PER_YEAR
from fbm_sv.noise.davies_harte import DaviesHarte
from fbm_sv.numerics.arrays import Floats


@dataclass(frozen=True)
class Simulation:
    """One path, with X and the log price at every grid point and the proxy at every close."""

    steps_per_day: int
    log_variance: Floats
    log_price: Floats
    proxy: Floats

    @property
    def log_variance_at_closes(self) -> Floats:
        return self.log_variance[:: self.steps_per_day]

    def observe(self, with_proxy: bool, per_day: int = 1) -> Observations:
        """Prices at `per_day` equally spaced times a day."""
        if self.steps_per_day % per_day:
            raise ValueError(f"{per_day} observations a day do not lie on {self.steps_per_day} steps a day")
        log_price = self.log_price[:: self.steps_per_day // per_day]
        proxy = np.full(log_price.size, np.nan)
        if with_proxy:
            proxy[::per_day] = self.proxy
        return Observations(np.arange(log_price.size), log_price, proxy, per_day)


def euler_path(truth: Mapping[str, float], noise: Floats, mesh: float) -> Floats:
    """X on the grid, from the increments of fractional Brownian motion."""
    from scipy.signal import lfilter  # slow to import, and input errors should not wait for it

    inputs = np.concatenate([[truth["x0"] - truth["mu_x"]], truth["sigma_x"] * noise])
    return truth["mu_x"] + lfilter([1.0], [1.0, truth["kappa"] * mesh - 1], inputs)


def leverage_increments(truth: Mapping[str, float], path: Floats, mesh: float) -> Floats:
    """∫exp(X/2) dB over each step, by the chain rule."""
    volatility = np.exp(path / 2)
    reversion = volatility * truth["kappa"] * (truth["mu_x"] - path) * mesh
    return (2 * np.diff(volatility) - reversion[:-1]) / truth["sigma_x"]


def simulate(
    truth: Mapping[str, float],
    days: int,
    steps_per_day: int,
    rng: np.random.Generator,
    days_per_year: float = DAYS_PER_YEAR,
    innovation: bool = False,
) -> Simulation:
    """The discretised model as the likelihood sees it, from a price of 100. `innovation` is the form of leverage."""
    steps, mesh = days * steps_per_day, 1 / (days_per_year * steps_per_day)
    noise = DaviesHarte(truth["hurst"], steps, mesh)
    z = rng.standard_normal(noise.size)
    path = euler_path(truth, noise(z), mesh)
    variance = np.exp(path[:-1]) * mesh
    leverage = np.sqrt(variance) * noise.innovations(z) if innovation else leverage_increments(truth, path, mesh)
    returns = truth["mu"] * mesh - variance / 2 + truth["rho"] * leverage
    returns += np.sqrt((1 - truth["rho"] ** 2) * variance) * rng.standard_normal(steps)
    proxy = path[::steps_per_day] + truth["offset"] + truth["tau"] * rng.standard_normal(days + 1)
    return Simulation(steps_per_day, path, np.log(100) + np.concatenate([[0.0], np.cumsum(returns)]), proxy)
