"""Series simulated from a fit, each with a new latent path, and statistics that hold them against the data."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from fbm_sv.data.observations import Observations
from fbm_sv.inference.record import Record
from fbm_sv.numerics.arrays import Floats, Integers, evenly_spaced

_FEWEST, _MOST = 40, 200
_MAX_TOTAL_STEPS = 10_000_000
_STEPS_AT_ONCE = 200_000
_MOST_BATCHES = 3  # each loops over the days, so more for a longer series would take quadratic time
_LAGS = range(1, 6)
_KNOWN: WeakKeyDictionary[Record, pd.DataFrame] = WeakKeyDictionary()  # the verdict and the page both ask


class Replicates(NamedTuple):
    """The series have the axes (chain, draw, row)."""

    draws: Integers
    log_price: Floats
    proxy: Floats
    others: dict[str, Floats]


@np.errstate(all="ignore")  # a wild draw of an unconverged fit may overflow
def replicates(fit: Record) -> Replicates:
    observations, steps_per_day, chains = fit.observations, fit.run["steps_per_day"], fit.run["settings"]["chains"]
    steps, rng = round(observations.days[-1] * steps_per_day), np.random.default_rng(fit.run["seed"])
    count = -(-int(np.clip(_MAX_TOTAL_STEPS // steps, _FEWEST, _MOST)) // chains)
    draws = evenly_spaced(fit.run["draws"], count)
    values, at_once = fit.values_at(draws), max(_STEPS_AT_ONCE // steps, -(-chains * count // _MOST_BATCHES))
    batches = [
        fit.model.simulate({name: x[i : i + at_once] for name, x in values.items()}, observations, steps_per_day, rng)
        for i in range(0, chains * draws.size, at_once)
    ]
    series = np.concatenate([[batch.log_price, batch.proxy, *batch.others.values()] for batch in batches], axis=1)
    log_price, proxy, *others = series.reshape(len(series), chains, draws.size, -1)
    return Replicates(draws, log_price, proxy, dict(zip(observations.others, others, strict=True)))


def _correlation(now: Floats, later: Floats, lags: range = _LAGS) -> Floats:
    def standardised(x: Floats) -> Floats:
        return (x - x.mean(axis=1, keepdims=True)) / x.std(axis=1, keepdims=True)

    return np.mean([(standardised(now[:, :-lag]) * standardised(later[:, lag:])).mean(axis=1) for lag in lags], axis=0)


@np.errstate(all="ignore")
def _statistics(observations: Observations, series: Observations | Replicates) -> pd.DataFrame:
    """A row for each series."""
    levels = (series.log_price if observations.has_prices else series.proxy).reshape(-1, observations.ticks.size)
    moves, years = np.diff(levels), np.diff(observations.days) / observations.days_per_year
    scaled = (moves - years * moves.sum(axis=1, keepdims=True) / years.sum()) / np.sqrt(years)
    sizes, sd, noun = np.abs(scaled), scaled.std(axis=1), "return" if observations.has_prices else "change"
    columns = {"volatility, % a year": 100 * sd} if observations.has_prices else {"sd of changes": sd}
    columns |= {
        "log kurtosis": np.log(np.mean(np.square(scaled**2), axis=1) / np.mean(scaled**2, axis=1) ** 2),
        f"autocorrelation of {noun}s, lag 1": _correlation(scaled, scaled, range(1, 2)),
        f"autocorrelation of |{noun}s|, lags 1–5": _correlation(sizes, sizes),
        f"{noun} against later |{noun}s|, lags 1–5": _correlation(scaled, sizes),
    }
    return pd.DataFrame(columns).replace([np.inf, -np.inf], np.nan)


def predictive_statistics(fit: Record) -> tuple[pd.Series, pd.DataFrame]:
    """The observed statistics, and a row for each replicate."""
    if fit not in _KNOWN:
        _KNOWN[fit] = _statistics(fit.observations, replicates(fit))
    return _statistics(fit.observations, fit.observations).iloc[0], _KNOWN[fit]
