"""Running formulas forward, in NumPy, for many parameter values and paths at once."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.future_noise import PastNoise, future_noise
from fbm_sv.models.common.grid import Grid
from fbm_sv.models.common.paths import Future, KeptPaths, Simulated, series_count
from fbm_sv.models.formulas.definition import Equations, Factor
from fbm_sv.models.formulas.dynamics import Dynamics
from fbm_sv.noise.spectra import causal_response, white_spectrum
from fbm_sv.numerics.arrays import Floats, Integers
from fbm_sv.support.errors import InputError


class Evolution(NamedTuple):
    """The first axis is the interval. Given the paths, its return is N(drift + leverage, (1 − ρ²) variance)."""

    states: list[Floats]  # of each factor, at the interval's end
    drift: Floats
    leverage: Floats
    variance: Floats  # integrated
    held: int  # steps not taken, because they led to where the model's formulas are not finite


@np.errstate(all="ignore")
def evolve(
    dynamics: Dynamics,
    starts: Sequence[Floats],
    noises: Sequence[Floats],
    innovations: Floats,
    mesh: float,
    ends: Integers,
) -> Evolution:
    """`noises` and `innovations` have the grid's steps on their first axis. Intervals end after `ends` steps."""
    equations, shape = dynamics.equations, noises[0].shape[1:]
    states = [np.broadcast_to(start, shape) for start in starts]
    pulls = [dynamics.lamperti_drift(factor, x) * mesh for factor, x in zip(equations.factors, states, strict=True)]
    volatility = dynamics.volatility(states) if equations.volatility else np.zeros(shape)
    drift, leverage, variance, *recorded = np.zeros((3 + len(states), len(ends), *shape))
    held = 0
    for step, interval in enumerate(np.searchsorted(ends, np.arange(ends[-1]), side="right")):
        before, pull = list(states), pulls[0]
        for i, factor in enumerate(equations.factors):
            x = dynamics.flow(factor, states[i], pulls[i] + noises[i][step])
            next_pull = dynamics.lamperti_drift(factor, x) * mesh
            if not (valid := np.isfinite(next_pull)).all():
                held += int((~valid).sum())
                x, next_pull = np.where(valid, x, states[i]), np.where(valid, next_pull, pulls[i])
            states[i], pulls[i], recorded[i][interval] = x, next_pull, x
        if not equations.volatility:
            continue
        left, volatility = volatility, dynamics.volatility(states)
        drift[interval] += dynamics.log_drift(before, left)
        variance[interval] += left * left
        if equations.leverage == "innovation":
            leverage[interval] += left * innovations[step]
        elif equations.leverage == "fractional":
            both = (before[0], states[0]), (left, volatility)
            leverage[interval] += dynamics.pathwise_integral(*both, noises[0][step], pull)
    loading = dynamics.values.get("rho", 0.0) * (np.sqrt(mesh) if equations.leverage == "innovation" else 1.0)
    return Evolution(recorded, drift * mesh, leverage * loading, variance * mesh, held)


def simulate(
    equations: Equations, values: Mapping[str, Floats], like: Observations, steps_per_day: int, rng: np.random.Generator
) -> Simulated:
    grid, dynamics, count = Grid.build(like, steps_per_day), Dynamics(equations, values), series_count(values)
    starts = [dynamics.constant(factor.start) + np.zeros((count, 1)) for factor in equations.factors]
    white = white_spectrum(rng.standard_normal((len(starts), count, 2 * grid.steps)))
    responses = [causal_response(dynamics.eigenvalues(factor, grid.steps, grid.mesh)) for factor in equations.factors]
    innovations, *noises = (
        np.fft.irfft(spectrum, norm="ortho").T[: grid.steps, :, None]
        for spectrum in (white[0], *(response * own for response, own in zip(responses, white, strict=True)))
    )
    path = evolve(dynamics, starts, noises, innovations, grid.mesh, grid.nodes[1:])
    states = [np.concatenate([start[None], x]) for start, x in zip(starts, path.states, strict=True)]
    log_price, proxy, log_variance = np.full((3, grid.nodes.size, count, 1), np.nan)
    if like.has_prices:
        own_sd = np.sqrt((1 - values["rho"] ** 2) * path.variance)
        returns = path.drift + path.leverage + own_sd * rng.standard_normal(own_sd.shape)
        log_price = like.log_price[0] + np.concatenate([np.zeros((1, count, 1)), np.cumsum(returns, axis=0)])
        log_variance = np.log(dynamics.volatility(states) ** 2)
    if like.has_proxy:
        proxy = dynamics.measurement(states) + values["tau"] * rng.standard_normal(proxy.shape)
        proxy[np.isnan(like.proxy)] = np.nan
    return Simulated(like, *(x[..., 0].T for x in (log_price, proxy, log_variance)))


def _eigenvalues(equations: Equations, factor: Factor, mesh: float, values: Mapping[str, Floats], n: int) -> Floats:
    if np.isnan(eigenvalues := Dynamics(equations, values).eigenvalues(factor, n, mesh)).any():
        raise InputError(f"The circulant embedding of the noise of {factor.state} fails at this horizon. Shorten it.")
    return eigenvalues


def continue_paths(
    equations: Equations, kept: KeptPaths, days: Integers, pairs: int, rng: np.random.Generator
) -> Iterator[Future]:
    grid, ends = Grid.build(kept.observations, kept.steps_per_day), days * kept.steps_per_day
    pasts = [
        PastNoise(partial(_eigenvalues, equations, factor, grid.mesh), sums, np.ones((len(sums), 1)))
        for factor, sums in zip(equations.factors, kept.paths["noise"].swapaxes(0, 1), strict=True)
    ]
    for batch, noises, innovations in future_noise(kept, pasts, int(ends[-1]), pairs, rng):
        dynamics, starts = Dynamics(equations, batch.values), list(batch.paths["states"][..., -1:].swapaxes(0, 1))
        path = evolve(dynamics, starts, noises, innovations, grid.mesh, ends)
        if equations.volatility:
            inflation = dynamics.variance_inflation(1 / kept.observations.days_per_year, kept.steps_per_day)
            volatility = np.abs(dynamics.volatility(path.states)) * np.sqrt(inflation)
            future = Future.of_prices(path.drift, path.leverage, path.variance, batch.values["rho"], volatility)
        else:
            future = Future.of_measurements(dynamics.measurement(path.states), batch.values["tau"])
        yield future._replace(held=path.held)
