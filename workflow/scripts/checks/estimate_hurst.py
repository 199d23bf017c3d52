"""Every method's H on one path. The series go through the same reader as a user's."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fbm_lib.job import start_job
from fbm_lib.market import simulate_market, usual_truth
from fbm_lib.outputs import write_csv
from fbm_lib.yardsticks import scaling_regression, whittle

import numpy as np
import pandas as pd

from fbm_sv.data.loading import load_observations
from fbm_sv.data.observations import Observations
from fbm_sv.data.request import DataRequest
from fbm_sv.inference.estimate import estimate
from fbm_sv.inference.settings import Settings

_WITH_ONE_PROXY = ("closes, realized", "closes, VIX")
_YARDSTICKS = {"Whittle": whittle, "scaling regression": scaling_regression}


def requests(market: pd.DataFrame) -> dict[str, DataRequest]:
    closes, realized, vix = (market[name] for name in ("close", "realized_variance", "vix"))
    return {
        "closes": DataRequest(closes),
        "OHLC": DataRequest(market[["open", "high", "low", "close"]]),
        "realized": DataRequest(realized=realized),
        "closes, realized": DataRequest(closes, realized=realized),
        "closes, VIX": DataRequest(closes, vix=vix),
        "closes, realized, VIX": DataRequest(closes, realized=realized, vix=vix),
    }


def _posterior(observations: Observations, settings: Settings) -> dict[str, Any]:
    fit = estimate(observations, settings)
    draws = fit.draws("hurst")
    low, high = np.quantile(draws, [0.025, 0.975])
    return {"estimate": draws.mean(), "low": low, "high": high, "converged": fit.converged}


def estimates(
    hurst: float, has_jumps: bool, days: int, seed: int, models: Mapping[str, Mapping[str, Any]]
) -> pd.DataFrame:
    """`models` holds the fields of `Settings`."""
    market, rows = simulate_market(usual_truth(hurst, has_jumps), days, np.random.default_rng(seed)), []
    for series, request in requests(market).items():
        observations = load_observations(request, takes_any_series=True)
        for name, fields in models.items():
            settings = replace(Settings(**fields), seed=seed)
            if settings.built_model().takes_any_series or series in _WITH_ONE_PROXY:
                rows.append({"series": series, "method": name, **_posterior(observations, settings)})
        if series in ("OHLC", "realized"):
            (measure,) = observations.measures.values()
            rows += [{"series": series, "method": name, "estimate": of(measure)} for name, of in _YARDSTICKS.items()]
    return pd.DataFrame(rows).assign(hurst=hurst, has_jumps=has_jumps)


if __name__ == "__main__":
    snakemake = start_job()
    write_csv(snakemake.output.estimates, estimates(**snakemake.params.market, models=snakemake.params.models))
