"""Forecasts of volatility and returns, or of a measured series, that carry the whole posterior."""

import functools
import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from fbm_sv.answers.defaults import FORECAST_PATHS, HORIZON, SEED
from fbm_sv.answers.futures import continued_in_stages, held_warning, require_usable, starting_paths
from fbm_sv.answers.mixture import Mixture
from fbm_sv.inference.record import Record
from fbm_sv.models.common.paths import Future
from fbm_sv.numerics.arrays import Floats
from fbm_sv.support.errors import whole_number

MAX_HORIZON = 504

_MAX_PATH_DAYS = 20_000_000
_STAGE_DAYS = 21  # that are in memory at once
_DRAWS, _LEAST_DRAWS = 1000, 40
_LEAST_VARIANCE = 1e-100  # an extreme path's can underflow
_FEW_DRAWS, _LARGEST_SHARE = 0.01, 0.25  # and the share of an average that they may make
_LARGEST_ERROR = 0.1  # of an expected shortfall, as a share of its distance from the median
_AVERAGES = ["average_volatility", "measured_volatility", "return_mean", "es_95", "es_99"]
_BAND = {"q2.5": 0.025, "median": 0.5, "q97.5": 0.975}
_RETURN_LEVELS = {"q1": 0.01, "q5": 0.05, "median": 0.5, "q95": 0.95, "q99": 0.99}


class _Earlier(NamedTuple):
    """The sums over the days before a stage."""

    days: int = 0
    mean: Floats | float = 0.0
    variance: Floats | float = 0.0
    squares: Floats | float = 0.0
    measure: float = 0.0


class Outlook(Future):
    """A future whose intervals are days. It may be a later stage of one; `days` always count from the last close."""

    earlier = _Earlier()

    def row(self, days: int) -> int:
        return days - 1 - self.earlier.days

    @functools.cached_property
    def _totals(self) -> tuple[Floats, Floats]:
        mean, variance, _ = self.totals()
        return mean + self.earlier.mean, variance + self.earlier.variance

    def total_return(self, days: int) -> Mixture:
        mean, variance = (x[self.row(days)] for x in self._totals)
        return Mixture(mean, np.sqrt(variance.clip(_LEAST_VARIANCE)))

    @functools.cached_property
    def total_squares(self) -> Floats:
        """E[Σ r²] of the daily returns up to each day, for each draw."""
        squares = (self.mean**2 + self.variance).mean(axis=-1) if self.squares is None else self.squares
        return self.earlier.squares + np.cumsum(squares, axis=0)

    def expected_squares(self, days: int) -> float:
        return float(self.total_squares[self.row(days)].mean())

    @functools.cached_property
    def total_measure(self) -> Floats:
        """The expected sum of the measure up to each day; 0 without one."""
        daily = np.zeros(len(self.mean)) if self.measure is None else self.measure.mean(axis=(1, 2))
        return self.earlier.measure + np.cumsum(daily)

    def sums(self) -> _Earlier:
        """For the next stage. A day whose return was drawn has no variance left."""
        mean, variance = (x[-1].copy() for x in self._totals)
        if self.drawn is not None:
            mean, variance = mean + self.drawn[-1], 0 * variance
        days = self.earlier.days + len(self.mean)
        return _Earlier(days, mean, variance, self.total_squares[-1], self.total_measure[-1])


def _volatility_row(outlook: Outlook, days: int, days_per_year: float) -> dict[str, float]:
    band = np.quantile(outlook.volatility[outlook.row(days)], list(_BAND.values()))
    row = {f"volatility_{name}": value for name, value in zip(_BAND, band, strict=True)}
    row["average_volatility"] = np.sqrt(outlook.expected_squares(days) * days_per_year / days)
    if outlook.measure is not None:
        row["measured_volatility"] = np.sqrt(outlook.total_measure[outlook.row(days)] / days)
    return row


def _shortfall(total: Mixture, quantile: float, median: float) -> float:
    mean = total.mean_below(quantile)
    return -mean if total.mean_below_error(quantile) <= _LARGEST_ERROR * (median - mean) else math.nan


def _return_row(outlook: Outlook, days: int) -> dict[str, float]:
    total = outlook.total_return(days)
    quantiles = {name: total.quantile(level) for name, level in _RETURN_LEVELS.items()}
    return {
        "return_mean": total.locations.mean(),
        **{f"return_{name}": value for name, value in quantiles.items()},
        "var_95": -quantiles["q5"],
        "var_99": -quantiles["q1"],
        "es_95": _shortfall(total, quantiles["q5"], quantiles["median"]),
        "es_99": _shortfall(total, quantiles["q1"], quantiles["median"]),
        "var_99_error": total.quantile_error(quantiles["q1"]),
    }


def _measurement_row(outlook: Outlook, day: int) -> dict[str, float]:
    means, variances = outlook.mean[outlook.row(day)], outlook.variance[outlook.row(day)]
    quantiles = {name: Mixture(means, np.sqrt(variances)).quantile(level) for name, level in _BAND.items()}
    return {"mean": means.mean(), "sd": np.sqrt(means.var() + variances.mean()), **quantiles}


def _rests_on_extremes(outlook: Outlook) -> np.ndarray:
    """The days on which a few draws make much of the expected variance."""
    totals = outlook.total_squares
    few = math.ceil(_FEW_DRAWS * totals.shape[1])
    is_extreme = np.sort(totals, axis=1)[:, -few:].sum(axis=1) > _LARGEST_SHARE * totals.sum(axis=1)
    return is_extreme & (totals.shape[1] >= _LEAST_DRAWS)


def _empty_cells_warning(table: pd.DataFrame) -> list[str]:
    if not (is_empty := table.isna().any(axis=1)).any():
        return []
    return [
        f"From day {is_empty.idxmax()} on, some averages and expected shortfalls are left empty, as they rest on a few "
        "extreme paths. The quantiles hold. More --paths or a longer fit may fill them."
    ]


def _row(fit: Record, outlook: Outlook, day: int) -> dict[str, float]:
    if not fit.model.has_prices:
        return _measurement_row(outlook, day)
    row = _volatility_row(outlook, day, fit.observations.days_per_year)
    return row | _return_row(outlook, day) if fit.observations.has_prices else row


def forecast(
    fit: Record, horizon: int = HORIZON, paths: int = FORECAST_PATHS, seed: int = SEED, force: bool = False
) -> pd.DataFrame:
    require_usable(fit, force)
    horizon = whole_number("horizon", horizon, 1, MAX_HORIZON)
    paths = whole_number("paths", paths, 100, _MAX_PATH_DAYS // max(horizon, 20))
    rng, days = np.random.default_rng(whole_number("seed", seed, 0)), pd.RangeIndex(1, horizon + 1, name="horizon")
    stages = np.split(days.to_numpy(), range(_STAGE_DAYS, horizon, _STAGE_DAYS))
    rows, is_extreme, held, earlier = [], [], [], _Earlier()
    for future in continued_in_stages(fit.model, starting_paths(fit, _DRAWS), stages, paths, rng):
        outlook = Outlook(*future)
        outlook.earlier = earlier
        rows += [_row(fit, outlook, day) for day in days[earlier.days :][: len(outlook.mean)]]
        is_extreme += _rests_on_extremes(outlook).tolist()
        held += held_warning(outlook, len(outlook.mean) * fit.run["steps_per_day"])
        earlier = outlook.sums()
        del future, outlook  # before the next stage is made
    table = pd.DataFrame(rows, days).assign(converged=fit.converged)
    if fit.model.has_prices:
        table.loc[np.logical_or.accumulate(is_extreme), table.columns.intersection(_AVERAGES)] = np.nan
    table.attrs["warnings"] = [*fit.warnings, *held, *_empty_cells_warning(table)]
    return table
