"""The backtest's scores, with standard errors that allow for overlapping horizons."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fbm_sv.reports.style import NOT_CONVERGED
from fbm_sv.reports.tables import Number, Table
from fbm_sv.studies import long_run

_TITLE = "Forecasts of the S&P 500"
_LEVELS = (0.05, 0.01)
_LEAST_LAGS = 5
_PERCENT_SQUARED = 1e4


def standard_error(values: pd.Series, horizon: int) -> float:
    return long_run.standard_error(values, max(_LEAST_LAGS, 2 * horizon))


def _line(scores: pd.DataFrame, reference: pd.DataFrame, horizon: int) -> dict[str, str | Number]:
    line: dict[str, str | Number] = {}
    for key in ("log_score", "qlike"):
        line |= {key: Number(scores[key].mean(), 3), f"{key}_error": Number(standard_error(scores[key], horizon), 3)}
        if scores is not reference:
            gap = scores[key] - reference[key]
            line |= {f"{key}_gap": Number(gap.mean(), 3), f"{key}_gap_error": Number(standard_error(gap, horizon), 3)}
    for level in _LEVELS:
        misses = scores["probability_below"] < level
        error = max(standard_error(misses, horizon), math.sqrt(level * (1 - level) / len(misses)))
        line |= {f"misses_{level}": Number(100 * misses.mean(), 1), f"misses_{level}_error": Number(100 * error, 1)}
    stalled = (~scores["converged"]).sum()
    return line | {"status": f"{stalled} {NOT_CONVERGED}" if stalled else "converged"}


def backtest_table(batches: Sequence[pd.DataFrame], window: int) -> Table:
    """From results of `backtest`. Their first model is the one that others are compared with."""
    if not (batches := [batch for batch in batches if len(batch)]):
        return Table(_TITLE, {"status": "status"}, [{"status": "left out: no data"}])
    scores = pd.concat(batches)
    expected, squares = (_PERCENT_SQUARED * scores[key] for key in ("expected_squares", "squares"))
    scores = scores.assign(qlike=np.log(expected) + squares / expected).set_index("date")
    lines, dates = [], scores.index.unique().sort_values()
    for (group, horizon), rows in scores.groupby(["group", "horizon"]):
        models = {name: own.sort_index() for name, own in rows.groupby("model", sort=False)}
        for name, own in models.items():
            labels = {"group": group, "horizon": Number(horizon, 0), "model": name}
            lines.append(labels | _line(own, next(iter(models.values())), horizon))
    columns = {"group": "data", "horizon": "days", "model": "model"}
    for key, label in (("log_score", "log score"), ("qlike", "QLIKE")):
        columns |= {key: label, f"{key}_error": "±", f"{key}_gap": "gap", f"{key}_gap_error": "±"}
    for level in _LEVELS:
        columns |= {f"misses_{level}": f"beyond {level:.0%} VaR, %", f"misses_{level}_error": "±"}
    return Table(
        _TITLE,
        columns | {"status": "status"},
        lines,
        [
            f"One forecast at each of {len(dates)} closes from {dates[0]} to {dates[-1]}. Every model is refitted each "
            f"day to the last {window} returns, and fits that did not converge are kept.",
            "The log score is the log density of the total log return; higher is better. QLIKE is log F + R/F, where R "
            "is the sum of squared daily returns in percent and F its forecast; lower is better.",
            "A gap is the model's score less that of the first model in its block. ± is a Newey–West standard error "
            f"with twice the horizon in lags, and at least {_LEAST_LAGS}. For VaR it is at least the binomial one.",
            "The GARCH models have a constant mean and Student t errors. With the VIX they are fitted to returns over "
            "the previous close of the VIX, which is held at its last value for the forecast.",
        ],
        grouped=2,
    )


def backtest_report(months: Sequence[str], window: int) -> Table:
    return backtest_table([pd.read_csv(path) for path in months], window)
