"""Posterior-predictive checks: statistics of the returns against those of series simulated from the fit."""

import numpy as np
import pandas as pd

from fbm_sv.fitting.result import Fit
from fbm_sv.model.parameters import NAMES
from fbm_sv.model.simulate import simulate
from fbm_sv.numerics.arrays import Floats

_REPLICATES = 200
_MAX_TOTAL_STEPS = 20_000_000
_LAGS = range(1, 6)


def _statistics(returns: Floats, years: Floats) -> dict[str, float]:
    scaled = (returns - years * returns.sum() / years.sum()) / np.sqrt(years)
    sizes = np.abs(scaled)

    def correlation(now: Floats, later: Floats, lag: int) -> float:
        return float(np.corrcoef(now[:-lag], later[lag:])[0, 1])

    return {
        "volatility, % a year": 100 * float(scaled.std()),
        "log kurtosis": float(np.log(np.mean(scaled**4) / np.mean(scaled**2) ** 2)),
        "autocorrelation of returns, lag 1": correlation(scaled, scaled, 1),
        "autocorrelation of |returns|, lags 1–5": float(np.mean([correlation(sizes, sizes, lag) for lag in _LAGS])),
        "return against later |returns|, lags 1–5": float(np.mean([correlation(scaled, sizes, lag) for lag in _LAGS])),
    }


def predictive_statistics(fit: Fit) -> tuple[pd.Series, pd.DataFrame]:
    """The observed statistics, and a row for each replicate. Each replicate has a new volatility path."""
    observations, steps_per_day = fit.observations, fit.run["steps_per_day"]
    days = int(np.ceil(observations.days[-1]))
    nodes = observations.ticks * (steps_per_day // observations.ticks_per_day)
    years = np.diff(observations.days) / observations.days_per_year
    rng = np.random.default_rng(fit.run["seed"])
    draws = pd.DataFrame({name: fit.draws(name).ravel() for name in NAMES})
    count = int(np.clip(_MAX_TOTAL_STEPS // (days * steps_per_day), 40, _REPLICATES))
    rows = []
    with np.errstate(all="ignore"):  # a wild draw of an unconverged fit may overflow
        for index in rng.integers(len(draws), size=count):
            path = simulate(draws.iloc[index].to_dict(), days, steps_per_day, rng, observations.days_per_year)
            rows.append(_statistics(np.diff(path.log_price[nodes]), years))
    return pd.Series(_statistics(observations.returns, years)), pd.DataFrame(rows).replace([np.inf, -np.inf], np.nan)
