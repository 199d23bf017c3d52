"""The forecasters' losses, against those of the first.

Losses are summed over the assets for each date, so that an error allows for their moving together.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import fbm_lib.forecasters.predictions as at
from fbm_lib.figures import save_figure
from fbm_lib.job import start_job
from fbm_lib.outputs import read_arrays
from fbm_lib.tables import Number, Table

import numpy as np
import pandas as pd
from arch.covariance.kernel import Bartlett
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from fbm_sv.numerics.arrays import Floats
from fbm_sv.reports.figures import Picture, new_figure
from fbm_sv.reports.style import COLOURS, GREY, NOT_CONVERGED

Asset = Mapping[str, Any]

_SUBJECTS = {"indices": "indices, from returns and realized variance", "stocks": "stocks, from daily bars alone"}
_DEMEANED = (
    "The file's returns may have been demeaned over the whole sample. Each series is demeaned again by its mean before "
    "the first forecast, which cancels that, so the returns scored are less that earlier mean."
)
_LEAST_LAGS = 21
_LAGS_PER_DAY = 6  # of the horizon. With 2, overlap alone would leave an error 9% too small.
_COLUMNS = {
    "horizon": "days",
    "model": "model",
    "qlike": "QLIKE",
    "qlike_gap": "gap, %",
    "wins": "assets ahead",
    "log_score_gap": "log score gap",
    **{f"beyond_{level}": f"beyond {level:.0%} VaR, %" for level in at.LEVELS},
    **{f"tail_{level}_gap": f"{level:.0%} VaR and ES loss gap" for level in at.LEVELS},
}


def tail_loss(outcome: Floats, quantile: Floats, tail: Floats, level: float) -> Floats:
    """The FZ0 loss of Patton, Ziegel and Chen, whose mean is least at the true quantile and mean below it."""
    return -np.maximum(quantile - outcome, 0) / (level * tail) + quantile / tail + np.log(-tail) - 1


def losses(asset: Asset, index: int) -> pd.DataFrame:
    """At one horizon: a row for each date with an outcome, and a column for each loss and model."""
    predicted, total = asset["predictions"][:, :, index].astype(float), asset["totals"][:, index]
    ratio = asset["means"][:, index] / predicted[..., at.MEASURE]
    found = {"qlike": ratio - np.log(ratio) - 1, "log_score": predicted[..., at.LOG_DENSITY]}
    for level, quantile, tail in zip(at.LEVELS, predicted.T[at.QUANTILES], predicted.T[at.TAILS], strict=True):
        found |= {
            f"beyond_{level}": 100.0 * (total < quantile.T),
            f"tail_{level}": tail_loss(total, quantile.T, tail.T, level),
        }
    table = pd.concat({name: pd.DataFrame(x.T, asset["dates"], asset["models"]) for name, x in found.items()}, axis=1)
    return table[np.isfinite(total + asset["means"][:, index])]


def standard_error(values: pd.Series, lags: int) -> float:
    """Of a mean over days that are not independent, by Newey and West's method."""
    if len(values) <= 2 * lags:
        return math.nan
    return math.sqrt(np.asarray(Bartlett(values.to_numpy(float), bandwidth=lags).cov.long_run).item() / len(values))


def pooled_mean(values: pd.Series, weights: pd.Series, horizon: int) -> tuple[float, float]:
    """The sum of the values over that of the weights, and its standard error. Their index has dates that repeat."""
    ratio = values.to_numpy().sum() / weights.to_numpy().sum()
    daily = (values - ratio * weights).groupby(level=0).sum()
    return ratio, standard_error(daily, max(_LEAST_LAGS, _LAGS_PER_DAY * horizon)) * len(daily) / weights.sum()


def _lines(by_asset: Mapping[str, pd.DataFrame], horizon: int) -> list[dict[str, str | Number]]:
    table, lines = pd.concat(by_asset.values()), []
    first, ones = table["qlike"].columns[0], pd.Series(1.0, table.index)

    def number(values: pd.Series, decimals: int, weights: pd.Series = ones) -> Number:
        mean, error = pooled_mean(values, weights, horizon)
        return Number(mean, decimals, error=error)

    for model in table["qlike"]:
        own, gap = table.xs(model, axis=1, level=1), table.xs(model, axis=1, level=1) - table.xs(first, axis=1, level=1)
        line: dict[str, str | Number] = {"horizon": Number(horizon, 0), "model": model}
        line |= {"qlike": Number(own["qlike"].mean(), 4)} | {
            x: number(own[x], 1) for x in own if x.startswith("beyond")
        }
        if model != first:
            line |= {f"{x}_gap": number(gap[x], 3) for x in own if x.startswith(("log_score", "tail"))}
            line["qlike_gap"] = number(100 * gap["qlike"], 1, table["qlike"][first])
            line["wins"] = Number(
                sum(x["qlike"][model].mean() < x["qlike"][first].mean() for x in by_asset.values()), 0
            )
        lines.append(line)
    return lines


def _figure(by_horizon: Mapping[int, Mapping[str, pd.DataFrame]]) -> Picture:
    figure = new_figure(10, 3.4)
    for axes, (horizon, by_asset) in zip(
        figure.subplots(1, len(by_horizon), squeeze=False)[0], by_horizon.items(), strict=True
    ):
        qlike = pd.concat(by_asset.values())["qlike"].groupby(level=0).sum()
        gaps = 100 * qlike.sub(first := qlike.iloc[:, 0], axis=0).cumsum() / first.sum()
        for name, colour in zip(gaps.columns[1:], COLOURS, strict=False):
            axes.plot(gaps[name], color=colour, label=name if horizon == min(by_horizon) else None, linewidth=1.2)
        axes.axhline(0, color=GREY, linewidth=0.8)
        reach = 3 * max(gaps.iloc[:, 1].abs().max(), 2)
        axes.set(title=f"{horizon} day{'s' * (horizon > 1)} ahead", ylim=(-reach / 2, reach))
        axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=6))
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    figure.supylabel("cumulative gap in QLIKE, %", fontsize="medium")
    figure.legend(loc="outside upper center", ncols=4, frameon=False, title=f"below 0 is better than {first.name}")
    return figure


def _read(batches: Sequence[str]) -> dict[str, dict[str, Any]]:
    assets: dict[str, dict[str, Any]] = {}
    for path in batches:
        for name, values in read_arrays(path).items():
            field, symbol = name.split(" ", 1)
            assets.setdefault(symbol, {})[field] = values
    return dict(sorted(assets.items()))


def forecasts_report(
    batches: Sequence[str], subject: str, file: str, horizons: Sequence[int], remarks: Sequence[str] = ()
) -> tuple[Table, Picture]:
    every, title = _read(batches), f"Forecasts of {subject}"
    if not (assets := {symbol: asset for symbol, asset in every.items() if len(asset["dates"])}):
        status = f"left out: no series of {file} is long enough" if every else f"left out: put {file} in data/raw"
        (figure := new_figure(10, 1)).suptitle(f"{title}: {status}")
        return Table(title, {"status": "status"}, [{"status": status}]), figure
    by_horizon = {days: {name: losses(x, index) for name, x in assets.items()} for index, days in enumerate(horizons)}
    dates, fits = (np.concatenate([asset[field] for asset in assets.values()]) for field in ("dates", "fits"))
    first, last = np.datetime_as_string([dates.min(), dates.max()], "D")
    stalled = len(fits) - fits[:, 1].sum()
    notes = [
        f"{dates.size:,} forecasts, at the closes from {first} to {last} of {len(assets)} assets: {', '.join(assets)}.",
        f"The rough model sampled {len(fits):,} times, "
        + (f"and {stalled} of those fits had {NOT_CONVERGED}; they are kept." if stalled else "and always converged."),
        "A gap is against the first model. QLIKE is R/F − log(R/F) − 1, for the mean R of the measure and its "
        "forecast F. "
        "The log score is of the total return, and higher is better. The loss of VaR and ES is FZ0, and lower is "
        "better.",
        f"± is a Newey–West standard error of the daily sum over the assets, with {_LAGS_PER_DAY} times the horizon in "
        f"lags and at least {_LEAST_LAGS}. A gap of two errors is significant at 5% by Diebold and Mariano's test.",
        *remarks,
    ]
    if short := [symbol for symbol in every if symbol not in assets]:
        notes.append(f"Left out, as too short: {', '.join(short)}.")
    lines = [line for horizon, by_asset in by_horizon.items() for line in _lines(by_asset, horizon)]
    return Table(title, _COLUMNS, lines, notes, grouped=1), _figure(by_horizon)


if __name__ == "__main__":
    snakemake = start_job()
    params, group = snakemake.params, snakemake.wildcards.group
    remarks = [_DEMEANED] if group == "indices" else []
    table, figure = forecasts_report(snakemake.input.batches, _SUBJECTS[group], params.file, params.horizons, remarks)
    table.save(snakemake.output.table)
    save_figure(figure, snakemake.output.figure)
