"""Forecasts made each day from a window of the past alone, and what then happened."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fbm_sv.answers.forecast import Outlook, simulate_outlook
from fbm_sv.data.observations import Observations
from fbm_sv.inference.settings import Settings
from fbm_sv.inference.warm_start import RollingFits
from fbm_sv.studies.backtest.garch import PROCESSES, GarchOutlook, garch_outlook
from fbm_sv.support.errors import InputError
from fbm_sv.support.provenance import named_seed

GROUPS = {"prices alone": False, "with VIX": True}

_DRAWS = 200


def _past(observations: Observations, origin: int, window: int, with_proxy: bool) -> Observations:
    """All that a forecaster is given. Its priors come from this too."""
    past = observations.rows(origin - window, origin + 1)
    return replace(past, proxy=past.proxy if with_proxy else np.full(window + 1, np.nan), dates=None)


def _score(outlook: Outlook | GarchOutlook, returns: np.ndarray) -> dict[str, float]:
    total, outcome = outlook.total_return(returns.size), float(returns.sum())
    return {
        "horizon": returns.size,
        "log_score": total.log_density(outcome),
        "probability_below": total.probability_below(outcome),
        "expected_squares": outlook.expected_squares(returns.size),
        "squares": float(returns @ returns),
    }


def backtest(
    observations: Observations,
    span: tuple[str, str],
    models: Mapping[str, Mapping[str, Any]],
    window: int,
    horizons: Sequence[int],
    paths: int,
) -> pd.DataFrame:
    """A row for each close in `span`, group, model and horizon. `models` holds the fields of `Settings`."""
    dates = pd.DatetimeIndex(observations.dates)
    origins = np.flatnonzero((dates >= span[0]) & (dates <= span[1]))
    if origins.size and (origins[0] < window or origins[-1] + max(horizons) >= dates.size):
        raise InputError(f"The data lack {window} days before {span[0]}, or {max(horizons)} after {span[1]}.")
    rows, seed = [], next(iter(models.values()))["seed"]
    for group, with_proxy in GROUPS.items():
        for name in (*models, *PROCESSES):
            refit = RollingFits()
            for origin in origins.tolist():
                labels = {"date": f"{dates[origin]:%Y-%m-%d}", "group": group, "model": name}
                past, own_seed = _past(observations, origin, window, with_proxy), named_seed(seed, str(labels))
                rng = np.random.default_rng(own_seed)
                outlook: Outlook | GarchOutlook
                if name in models:
                    fit = refit(past, replace(Settings(**models[name]), seed=own_seed))
                    outlook, converged = simulate_outlook(fit, max(horizons), _DRAWS, paths, rng), fit.converged
                else:
                    outlook = garch_outlook(name, past, max(horizons), paths, rng)
                    converged = outlook.converged
                for days in horizons:
                    score = _score(outlook, observations.returns[origin : origin + days])
                    rows.append(labels | score | {"converged": converged})
    columns = ["date", "group", "model", "horizon", "log_score", "probability_below", "expected_squares", "squares"]
    return pd.DataFrame(rows, columns=[*columns, "converged"])
