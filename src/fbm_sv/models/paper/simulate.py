"""The discretised model as the likelihood sees it, run forward from X_0 or from a fitted path.

Steps are on the first axis, and parameter values broadcast against the rest.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.future_noise import PastNoise, future_noise
from fbm_sv.models.common.grid import Grid
from fbm_sv.models.common.paths import Future, KeptPaths, Simulated, series_count
from fbm_sv.noise.covariance import eigenvalues
from fbm_sv.noise.davies_harte import DaviesHarte
from fbm_sv.numerics.arrays import Floats, Integers

Values = Mapping[str, Any]


def _autoregress(retained: Any, y: Floats) -> None:
    """y[j] += retained·y[j − 1] in turn. Working within blocks, then across them, takes only 2√N array operations."""
    width = math.isqrt(len(y)) + 1
    for j in range(1, width):
        y[j::width] += retained * y[j - 1 : -1 : width]
    powers = retained ** np.arange(1, width + 1).reshape(-1, *[1] * (y.ndim - 1))
    for start in range(width, len(y), width):
        y[start : start + width] += powers[: len(y) - start] * y[start - 1]


def euler_path(values: Values, noise: Floats, mesh: float) -> Floats:
    """X on the grid, from the increments of fractional Brownian motion."""
    deviation = np.empty((len(noise) + 1, *noise.shape[1:]))
    deviation[0], deviation[1:] = values["x0"] - values["mu_x"], values["sigma_x"] * noise
    _autoregress(1 - values["kappa"] * mesh, deviation)
    return values["mu_x"] + deviation


def leverage_increments(values: Values, path: Floats, mesh: float) -> Floats:
    """∫exp(X/2) dB over each step, by the chain rule."""
    volatility = np.exp(path / 2)
    reversion = volatility * values["kappa"] * (values["mu_x"] - path) * mesh
    return (2 * np.diff(volatility, axis=0) - reversion[:-1]) / values["sigma_x"]


def return_volatility(values: Values, log_variance: Floats, leverage: str, days_per_year: float) -> Floats:
    """Fractional leverage multiplies the variance of a day's return by 1 − ρ² + ρ²Δ^(2H−1)."""
    roughness = days_per_year ** (1 - 2 * values["hurst"]) if leverage == "fractional" else 1.0
    return np.sqrt(np.exp(log_variance) * (1 + values["rho"] ** 2 * (roughness - 1)))


def _evolve(values: Values, noise: Floats, innovations: Floats | None, mesh: float) -> tuple[Floats, ...]:
    """X, and each step's drift, leverage term and integrated variance. Without innovations, leverage is fractional."""
    path = euler_path(values, noise, mesh)
    variance = np.exp(path[:-1]) * mesh
    shocks = leverage_increments(values, path, mesh) if innovations is None else np.sqrt(variance) * innovations
    return path, values["mu"] * mesh - variance / 2, values["rho"] * shocks, variance


def simulate(
    values: Mapping[str, Floats], leverage: str, like: Observations, steps_per_day: int, rng: np.random.Generator
) -> Simulated:
    """One seed gives one path on a grid, at whatever times it is observed."""
    grid, count, known = Grid.build(like, steps_per_day), series_count(values), np.isfinite(like.proxy)
    noise, rows = DaviesHarte(values["hurst"], grid.steps, grid.mesh), {name: x.T for name, x in values.items()}
    z = rng.standard_normal((count, noise.size))
    innovations = noise.innovations(z).T if leverage == "innovation" else None
    path, drift, driven, variance = _evolve(rows, noise(z).T, innovations, grid.mesh)
    returns = drift + driven + np.sqrt((1 - rows["rho"] ** 2) * variance) * rng.standard_normal(variance.shape)
    log_price = like.log_price[0] + np.pad(np.cumsum(returns, axis=0), ((1, 0), (0, 0)))[grid.nodes]
    proxy = np.full_like(log_price, np.nan)
    proxy[known] = path[grid.nodes[known]] + rows["offset"] + rows["tau"] * rng.standard_normal((known.sum(), count))
    return Simulated(like, log_price.T, proxy.T, path[grid.nodes].T)


def continue_paths(
    kept: KeptPaths, leverage: str, days: Integers, pairs: int, rng: np.random.Generator
) -> Iterator[Future]:
    grid, ends = Grid.build(kept.observations, kept.steps_per_day), days * kept.steps_per_day
    deviation, retained = kept.paths["log_variance"] - kept.values["mu_x"], 1 - kept.values["kappa"] * grid.mesh
    sums = (deviation[:, 1:] - retained ** np.diff(grid.nodes) * deviation[:, :-1]) / kept.values["sigma_x"]
    past = PastNoise(
        lambda values, n: grid.mesh ** (2 * values["hurst"]) * eigenvalues(values["hurst"], n), sums, retained
    )
    for batch, (noise,), innovations in future_noise(kept, [past], int(ends[-1]), pairs, rng):
        values = {**batch.values, "x0": batch.paths["log_variance"][:, -1:]}
        path, *steps = _evolve(values, noise, None if leverage == "fractional" else innovations, grid.mesh)
        drift, driven, variance = (np.array([x.sum(axis=0) for x in np.split(term, ends[:-1])]) for term in steps)
        volatility = return_volatility(values, path[ends], leverage, kept.observations.days_per_year)
        yield Future.of_prices(drift, driven, variance, values["rho"], volatility)
