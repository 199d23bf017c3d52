"""Forecasts of volatility and returns, or of a measured series, that carry the whole posterior."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from fbm_sv.answers.futures import futures, held_warning
from fbm_sv.answers.mixture import Mixture
from fbm_sv.errors import InputError, whole_number
from fbm_sv.numerics.arrays import Floats

if TYPE_CHECKING:
    from fbm_sv.fitting.result import Fit

MAX_HORIZON = 504

_MAX_PATH_DAYS = 20_000_000
_DRAWS = 1000
_BAND = {"q2.5": 0.025, "median": 0.5, "q97.5": 0.975}
_RETURN_LEVELS = {"q1": 0.01, "q5": 0.05, "median": 0.5, "q95": 0.95, "q99": 0.99}


class Outlook(NamedTuple):
    """Simulated days, with the axes (day, draw, path). Given its path, a day's outcome is normal."""

    means: Floats
    variances: Floats
    volatility: Floats  # at the close, as in `Fit.volatility`; 0 without prices
    held: int

    def total_return(self, days: int) -> Mixture:
        return Mixture(self.means[:days].sum(axis=0), np.sqrt(self.variances[:days].sum(axis=0)))

    def expected_squares(self, days: int) -> float:
        """E[Σ r²] over the first `days` daily returns."""
        return float((self.means[:days] ** 2 + self.variances[:days]).sum(axis=0).mean())


def simulate_outlook(fit: "Fit", horizon: int, draws: int, paths: int, rng: np.random.Generator) -> Outlook:
    batches, held, day = [], 0, 1 / fit.observations.days_per_year
    for dynamics, path in futures(fit, np.arange(1, horizon + 1), draws, paths, rng):
        if fit.observations.has_prices:
            inflation = dynamics.variance_inflation(day, fit.run["steps_per_day"])
            volatility = np.abs(dynamics.volatility(path.states)) * np.sqrt(inflation)
            batches.append([path.drift + path.leverage, (1 - dynamics.values["rho"] ** 2) * path.variance, volatility])
        else:
            signal = dynamics.measurement(path.states)
            batches.append(list(np.broadcast_arrays(signal, dynamics.values["tau"] ** 2, 0.0)))
        held += path.held
    means, variances, volatility = np.concatenate(batches, axis=2)
    if not np.isfinite(means + variances).all():
        raise InputError("Some simulated paths overflow, so this fit gives no forecast that far. Tighten its priors.")
    return Outlook(means, variances, volatility, held)


def _price_row(outlook: Outlook, days: int, days_per_year: float) -> dict[str, float]:
    total, band = outlook.total_return(days), np.quantile(outlook.volatility[days - 1], list(_BAND.values()))
    quantiles = {name: total.quantile(level) for name, level in _RETURN_LEVELS.items()}
    return {
        **{f"volatility_{name}": value for name, value in zip(_BAND, band, strict=True)},
        "average_volatility": np.sqrt(outlook.expected_squares(days) * days_per_year / days),
        "return_mean": total.locations.mean(),
        **{f"return_{name}": value for name, value in quantiles.items()},
        "var_95": -quantiles["q5"],
        "var_99": -quantiles["q1"],
        "es_95": -total.mean_below(quantiles["q5"]),
        "es_99": -total.mean_below(quantiles["q1"]),
        "var_99_error": total.quantile_error(quantiles["q1"]),
    }


def _measurement_row(outlook: Outlook, day: int) -> dict[str, float]:
    means, variances = outlook.means[day - 1], outlook.variances[day - 1]
    quantiles = {name: Mixture(means, np.sqrt(variances)).quantile(level) for name, level in _BAND.items()}
    return {"mean": means.mean(), "sd": np.sqrt(means.var() + variances.mean()), **quantiles}


def forecast(fit: "Fit", horizon: int, paths: int, seed: int) -> pd.DataFrame:
    horizon = whole_number("horizon", horizon, 1, MAX_HORIZON)
    paths = whole_number("paths", paths, 100, _MAX_PATH_DAYS // max(horizon, 20))
    outlook = simulate_outlook(fit, horizon, _DRAWS, paths, np.random.default_rng(whole_number("seed", seed, 0)))
    days, per_year = pd.RangeIndex(1, horizon + 1, name="horizon"), fit.observations.days_per_year
    has_prices = fit.observations.has_prices
    rows = [_price_row(outlook, day, per_year) if has_prices else _measurement_row(outlook, day) for day in days]
    table = pd.DataFrame(rows, days).assign(converged=fit.converged)
    table.attrs["warnings"] = [*fit.warnings, *held_warning(outlook.held)]
    return table
