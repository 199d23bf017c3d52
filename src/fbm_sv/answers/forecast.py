"""Forecasts of volatility and returns, or of a measured series, that carry the whole posterior."""

import functools
import math

import numpy as np
import pandas as pd

from fbm_sv.answers.defaults import FORECAST_PATHS, HORIZON, SEED
from fbm_sv.answers.futures import continued_paths, held_warning, require_usable, starting_paths
from fbm_sv.answers.mixture import Mixture
from fbm_sv.inference.record import Record
from fbm_sv.models.common.paths import Future
from fbm_sv.numerics.arrays import Floats
from fbm_sv.support.errors import whole_number

MAX_HORIZON = 504

_MAX_PATH_DAYS = 20_000_000
_DRAWS, _LEAST_DRAWS = 1000, 40
_LEAST_VARIANCE = 1e-100  # an extreme path's can underflow
_FEW_DRAWS, _LARGEST_SHARE = 0.01, 0.25  # and the share of an average that they may make
_LARGEST_ERROR = 0.1  # of an expected shortfall, as a share of its distance from the median
_AVERAGES = ["average_volatility", "measured_volatility", "return_mean", "es_95", "es_99"]
_BAND = {"q2.5": 0.025, "median": 0.5, "q97.5": 0.975}
_RETURN_LEVELS = {"q1": 0.01, "q5": 0.05, "median": 0.5, "q95": 0.95, "q99": 0.99}


class Outlook(Future):
    """A future whose intervals are days."""

    @functools.cached_property
    def _totals(self) -> tuple[Floats, Floats]:
        return self.totals()[:2]

    def total_return(self, days: int) -> Mixture:
        mean, variance = self._totals
        return Mixture(mean[days - 1], np.sqrt(variance[days - 1].clip(_LEAST_VARIANCE)))

    @functools.cached_property
    def total_squares(self) -> Floats:
        """E[Σ r²] of the daily returns up to each day, for each draw."""
        return np.cumsum((self.mean**2 + self.variance).mean(axis=-1) if self.squares is None else self.squares, axis=0)

    def expected_squares(self, days: int) -> float:
        return float(self.total_squares[days - 1].mean())


def simulate_outlook(fit: Record, horizon: int, draws: int, paths: int, rng: np.random.Generator) -> Outlook:
    return Outlook(*continued_paths(fit.model, starting_paths(fit, draws), np.arange(1, horizon + 1), paths, rng))


def _volatility_row(outlook: Outlook, days: int, days_per_year: float) -> dict[str, float]:
    band = np.quantile(outlook.volatility[days - 1], list(_BAND.values()))
    row = {f"volatility_{name}": value for name, value in zip(_BAND, band, strict=True)}
    row["average_volatility"] = np.sqrt(outlook.expected_squares(days) * days_per_year / days)
    return row if outlook.measure is None else row | {"measured_volatility": np.sqrt(outlook.measure[:days].mean())}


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
    means, variances = outlook.mean[day - 1], outlook.variance[day - 1]
    quantiles = {name: Mixture(means, np.sqrt(variances)).quantile(level) for name, level in _BAND.items()}
    return {"mean": means.mean(), "sd": np.sqrt(means.var() + variances.mean()), **quantiles}


def _rests_on_extremes(outlook: Outlook) -> np.ndarray:
    """From the first day on which a few draws make much of the expected variance."""
    totals = outlook.total_squares
    few = math.ceil(_FEW_DRAWS * totals.shape[1])
    is_extreme = np.sort(totals, axis=1)[:, -few:].sum(axis=1) > _LARGEST_SHARE * totals.sum(axis=1)
    return np.logical_or.accumulate(is_extreme) & (totals.shape[1] >= _LEAST_DRAWS)


def _empty_cells_warning(table: pd.DataFrame) -> list[str]:
    if not (is_empty := table.isna().any(axis=1)).any():
        return []
    return [
        f"From day {is_empty.idxmax()} on, some averages and expected shortfalls are left empty, as they rest on a few "
        "extreme paths. The quantiles hold. More --paths or a longer fit may fill them."
    ]


def forecast(
    fit: Record, horizon: int = HORIZON, paths: int = FORECAST_PATHS, seed: int = SEED, force: bool = False
) -> pd.DataFrame:
    require_usable(fit, force)
    horizon = whole_number("horizon", horizon, 1, MAX_HORIZON)
    paths = whole_number("paths", paths, 100, _MAX_PATH_DAYS // max(horizon, 20))
    outlook = simulate_outlook(fit, horizon, _DRAWS, paths, np.random.default_rng(whole_number("seed", seed, 0)))
    days, per_year = pd.RangeIndex(1, horizon + 1, name="horizon"), fit.observations.days_per_year
    rows = [
        _volatility_row(outlook, x, per_year) if fit.model.has_prices else _measurement_row(outlook, x) for x in days
    ]
    if fit.observations.has_prices:
        rows = [row | _return_row(outlook, day) for day, row in zip(days, rows, strict=True)]
    table = pd.DataFrame(rows, days).assign(converged=fit.converged)
    if fit.model.has_prices:
        table.loc[_rests_on_extremes(outlook), table.columns.intersection(_AVERAGES)] = np.nan
    held = held_warning(outlook, horizon * fit.run["steps_per_day"])
    table.attrs["warnings"] = [*fit.warnings, *held, *_empty_cells_warning(table)]
    return table
