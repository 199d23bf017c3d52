"""The fits behind the findings: a comparison for each asset, and H in each period."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from fbm_lib.findings.pooling import likelihood_of_hurst
from fbm_lib.job import start_job
from fbm_lib.outputs import write_json

import numpy as np

from fbm_sv.answers.digest import data_digest
from fbm_sv.answers.doubts import causes_to_withhold, examine
from fbm_sv.answers.rivals import compare
from fbm_sv.data.observations import Observations
from fbm_sv.data.panel import Panel
from fbm_sv.data.request import DataRequest
from fbm_sv.inference.estimate import estimate
from fbm_sv.inference.settings import Settings

Row = dict[str, Any]

_LEAST_DAYS, _LEAST_SHARE_OF_A_PERIOD = 500, 0.8


def _fitted(observations: Observations, settings: Settings, is_compared: bool) -> Row:
    examine(fit := estimate(observations, settings), 1)
    draws = fit.draws("hurst").ravel()
    return {
        **{key: value for key, value in data_digest(observations).items() if key != "screening"},
        "converged": fit.converged,
        "doubts": causes_to_withhold(fit, is_comparison=is_compared),
        "hurst": np.quantile(draws, [0.025, 0.5, 0.975]).tolist(),
        "sd": float(draws.std()),
        "likelihood": likelihood_of_hurst(draws, fit.prior("hurst").density(draws)).tolist(),
        "entries": compare(fit).entries if is_compared else {},
    }


def _in_periods(
    request: DataRequest, symbols: Sequence[str], periods: Sequence[Sequence[int]], settings: Settings
) -> Iterator[Row]:
    """Only of assets that have every period, so that a change in H is not one of membership."""
    spans = [replace(request, start=f"{first}-01-01", end=f"{last}-12-31") for first, last in periods]
    for assets in zip(*(Panel(span, symbols, None, any_series=True) for span in spans), strict=True):
        whole = [
            (f"{first}–{last}", seen)
            for (first, last), (_, seen, _) in zip(periods, assets, strict=True)
            if seen and seen.ticks.size >= _LEAST_SHARE_OF_A_PERIOD * (last + 1 - first) * seen.days_per_year
        ]
        for period, observations in whole if len(whole) == len(periods) else ():
            yield {"symbol": assets[0].symbol, "period": period, **_fitted(observations, settings, False)}


def fit_batch(
    classes: Mapping[str, Row], over_time: Mapping[str, Any], batch: int, batches: int, settings: Mapping[str, Any]
) -> list[Row]:
    rows, chosen = [], Settings(**settings)
    for turn, (label, entry) in enumerate(classes.items()):
        request = DataRequest(**{key: value for key, value in entry.items() if key != "symbols"})
        assets = Panel(request, entry.get("symbols"), None, any_series=True)
        assets.symbols = assets.symbols[(batch + turn) % batches :: batches]
        for symbol, observations, problem in assets:
            if observations is None:
                found = {"problem": str(problem)}
            elif observations.ticks.size < _LEAST_DAYS:
                found = {"problem": f"it has under {_LEAST_DAYS} days."}
            else:
                found = _fitted(observations, chosen, True)
            rows.append({"class": label, "symbol": symbol, **found})
        if label == over_time["of"] and assets.symbols:
            rows += [{"class": label, **x} for x in _in_periods(request, assets.symbols, over_time["periods"], chosen)]
    return rows


if __name__ == "__main__":
    snakemake = start_job()
    params, batch = snakemake.params, int(snakemake.wildcards.batch)
    write_json(
        snakemake.output.rows, fit_batch(params.classes, params.over_time, batch, params.batches, params.settings)
    )
