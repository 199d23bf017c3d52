"""Running any model forward, in NumPy, for many parameter values and paths at once."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fbm_sv.errors import InputError
from fbm_sv.general.definition import Model
from fbm_sv.general.dynamics import Dynamics
from fbm_sv.model.observations import Observations
from fbm_sv.model.parameters import DAYS_PER_YEAR
from fbm_sv.noise.spectra import causal_response, white_spectrum
from fbm_sv.numerics.arrays import Floats, Integers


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
    model, shape = dynamics.model, noises[0].shape[1:]
    states = [np.broadcast_to(start, shape) for start in starts]
    pulls = [dynamics.lamperti_drift(factor, x) * mesh for factor, x in zip(model.factors, states, strict=True)]
    volatility = dynamics.volatility(states) if model.volatility else np.zeros(shape)
    drift, leverage, variance, *recorded = np.zeros((3 + len(states), len(ends), *shape))
    held = 0
    for step, interval in enumerate(np.searchsorted(ends, np.arange(ends[-1]), side="right")):
        before, pull = list(states), pulls[0]
        for i, factor in enumerate(model.factors):
            x = dynamics.flow(factor, states[i], pulls[i] + noises[i][step])
            next_pull = dynamics.lamperti_drift(factor, x) * mesh
            if not (valid := np.isfinite(next_pull)).all():
                held += int((~valid).sum())
                x, next_pull = np.where(valid, x, states[i]), np.where(valid, next_pull, pulls[i])
            states[i], pulls[i], recorded[i][interval] = x, next_pull, x
        if not model.volatility:
            continue
        left, volatility = volatility, dynamics.volatility(states)
        drift[interval] += dynamics.log_drift(before, left)
        variance[interval] += left * left
        if model.leverage == "innovation":
            leverage[interval] += left * innovations[step]
        elif model.leverage == "fractional":
            both = (before[0], states[0]), (left, volatility)
            leverage[interval] += dynamics.pathwise_integral(*both, noises[0][step], pull)
    loading = dynamics.values.get("rho", 0.0) * (np.sqrt(mesh) if model.leverage == "innovation" else 1.0)
    return Evolution(recorded, drift * mesh, leverage * loading, variance * mesh, held)


def simulate_like(
    model: Model, values: Mapping[str, Floats], like: Observations, steps_per_day: int, rng: np.random.Generator
) -> list[Observations]:
    """A series at the times of `like`, with a proxy where it has one, for each entry of the arrays in `values`."""
    nodes, mesh = like.ticks * (steps_per_day // like.ticks_per_day), 1 / (like.days_per_year * steps_per_day)
    dynamics = Dynamics(model, {name: np.reshape(column, (-1, 1)) for name, column in values.items()})
    count, steps = np.size(next(iter(values.values()))), int(nodes[-1])
    starts = [dynamics.constant(factor.start) + np.zeros((count, 1)) for factor in model.factors]
    white = white_spectrum(rng.standard_normal((len(starts), count, 2 * steps)))
    responses = [causal_response(dynamics.eigenvalues(factor, steps, mesh)) for factor in model.factors]
    innovations, *noises = (
        np.fft.irfft(spectrum, norm="ortho").T[:steps, :, None]
        for spectrum in (white[0], *(response * own for response, own in zip(responses, white, strict=True)))
    )
    path = evolve(dynamics, starts, noises, innovations, mesh, nodes[1:])
    log_price, proxy = np.full((2, nodes.size, count, 1), np.nan)
    if like.has_prices:
        own_sd = np.sqrt((1 - dynamics.values["rho"] ** 2) * path.variance)
        returns = path.drift + path.leverage + own_sd * rng.standard_normal(own_sd.shape)
        log_price = like.log_price[0] + np.concatenate([np.zeros((1, count, 1)), np.cumsum(returns, axis=0)])
    if like.has_proxy:
        states = [np.concatenate([start[None], x]) for start, x in zip(starts, path.states, strict=True)]
        proxy = dynamics.measurement(states) + dynamics.values["tau"] * rng.standard_normal(proxy.shape)
        proxy[np.isnan(like.proxy)] = np.nan
    return [
        Observations(like.ticks, log_price[:, i, 0], proxy[:, i, 0], like.ticks_per_day, like.days_per_year)
        for i in range(count)
    ]


def simulate_days(
    model: Model, truth: Mapping[str, float], days: int, steps_per_day: int, rng: np.random.Generator
) -> Observations:
    """All that the model can observe, once a day. Prices start at 100."""
    log_price = np.full(days + 1, np.log(100) if model.volatility else np.nan)
    proxy = np.full(days + 1, 0.0 if model.measurement else np.nan)
    like = Observations(np.arange(days + 1), log_price, proxy, days_per_year=DAYS_PER_YEAR if model.volatility else 1)
    values = {name: np.array([float(value)]) for name, value in truth.items()}
    (simulated,) = simulate_like(model, values, like, steps_per_day, rng)
    if not np.isfinite(simulated.log_price if model.volatility else simulated.proxy).all():
        raise InputError(f"The model {model.name} gives values that are not finite. Check its formulas and example.")
    return simulated


def example_values(model: Model, changes: Mapping[str, float]) -> dict[str, float]:
    """A value for every parameter, to simulate from."""
    fixed = {name: spec for name, spec in {"tau": 0.05, **model.priors}.items() if not isinstance(spec, Mapping)}
    values = {**fixed, **model.example, **changes, **({"rho": 0.0} if model.leverage == "none" else {})}
    if missing := [name for name in model.domains if name not in values]:
        raise InputError(f"The model {model.name} has no example value for {', '.join(missing)}. Add it to `example`.")
    return {name: float(values[name]) for name in model.domains}
