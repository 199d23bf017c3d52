"""Posterior-predictive checks: statistics of the data against those of series simulated from the fit."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from fbm_sv.fitting.result import Fit
from fbm_sv.general.simulate import simulate_like
from fbm_sv.model.observations import Observations
from fbm_sv.model.simulate import simulate
from fbm_sv.numerics.arrays import Floats

_REPLICATES = 200
_MAX_TOTAL_STEPS = 20_000_000
_STEPS_AT_ONCE = 2_000_000
_LAGS = range(1, 6)


def _statistics(observations: Observations) -> dict[str, float]:
    moves = observations.returns if observations.has_prices else np.diff(observations.proxy)
    years = np.diff(observations.days) / observations.days_per_year
    scaled = (moves - years * moves.sum() / years.sum()) / np.sqrt(years)
    sizes, noun = np.abs(scaled), "return" if observations.has_prices else "change"

    def correlation(now: Floats, later: Floats, lags: range = _LAGS) -> float:
        return float(np.mean([np.corrcoef(now[:-lag], later[lag:])[0, 1] for lag in lags]))

    size = {"volatility, % a year": 100 * scaled.std()} if observations.has_prices else {"sd of changes": scaled.std()}
    return size | {
        "log kurtosis": float(np.log(np.mean(scaled**4) / np.mean(scaled**2) ** 2)),
        f"autocorrelation of {noun}s, lag 1": correlation(scaled, scaled, range(1, 2)),
        f"autocorrelation of |{noun}s|, lags 1–5": correlation(sizes, sizes),
        f"{noun} against later |{noun}s|, lags 1–5": correlation(scaled, sizes),
    }


def _replicates(fit: Fit) -> Iterator[Observations]:
    observations, model, steps_per_day = fit.observations, fit.model, fit.run["steps_per_day"]
    days, rng = int(np.ceil(observations.days[-1])), np.random.default_rng(fit.run["seed"])
    count = int(np.clip(_MAX_TOTAL_STEPS // (days * steps_per_day), 40, _REPLICATES))
    draws = pd.DataFrame({name: fit.draws(name).ravel() for name in model.domains})
    draws = draws.iloc[rng.integers(len(draws), size=count)]
    if model.is_paper:  # its own simulator needs no loop over steps
        nodes = observations.ticks * (steps_per_day // observations.ticks_per_day)
        for truth in draws.to_dict("records"):
            path = simulate(truth, days, steps_per_day, rng, observations.days_per_year, model.leverage == "innovation")
            yield replace(observations, log_price=path.log_price[nodes])
        return
    at_once = max(1, _STEPS_AT_ONCE // (days * steps_per_day))
    for start in range(0, count, at_once):
        values = {name: draws[name].to_numpy()[start : start + at_once] for name in model.domains}
        yield from simulate_like(model, values, observations, steps_per_day, rng)


def predictive_statistics(fit: Fit) -> tuple[pd.Series, pd.DataFrame]:
    """The observed statistics, and a row for each replicate. Each replicate has a new latent path."""
    with np.errstate(all="ignore"):  # a wild draw of an unconverged fit may overflow
        rows = [_statistics(replicate) for replicate in _replicates(fit)]
    return pd.Series(_statistics(fit.observations)), pd.DataFrame(rows).replace([np.inf, -np.inf], np.nan)
