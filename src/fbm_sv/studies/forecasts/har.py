"""Corsi's HAR regression, and its log form with the leverage terms of Corsi and Renò.

Each horizon has its own regression, fitted each day to all the past. Returns get a t law, scaled by the forecast.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import optimize, stats

import fbm_sv.studies.forecasts.predictions as at
from fbm_sv.numerics.arrays import Floats
from fbm_sv.studies.forecasts.history import History

_SPANS = (1, 5, 22)


def _means(values: Floats) -> list[Floats]:
    return [pd.Series(values).rolling(span).mean().to_numpy() for span in _SPANS]


def _student(totals: Floats, variances: Floats) -> tuple[float, float, float]:
    """The mean, the factor on the sd, and the degrees of freedom."""
    sd = np.sqrt(variances)

    def unpack(x: Floats) -> tuple[float, float, float]:
        return x[0] * np.median(sd), np.exp(x[1]), 2 + np.exp(x[2])

    def loss(x: Floats) -> float:
        mean, factor, freedom = unpack(x)
        return x[1] - at.student_log_density((totals - mean) / (factor * sd), freedom).mean()

    return unpack(optimize.minimize(loss, [0, 0.2, 1.8], bounds=[(-2, 2), (-5, 5), (-1, 5)]).x)


def _one_horizon(history: History, design: Floats, horizon: int, in_logs: bool, result: Floats) -> None:
    totals, means = history.outcomes(horizon)
    rows = np.flatnonzero(np.isfinite(design.sum(axis=1) + means))
    past, targets = design[rows], np.log(means[rows]) if in_logs else means[rows]
    squares, products = np.cumsum(past[:, :, None] * past[:, None], axis=0), np.cumsum(past * targets[:, None], axis=0)
    for span in at.refit_spans(history):
        for day in range(len(design))[span]:
            known = rows.searchsorted(day - horizon, "right")
            weights = np.linalg.lstsq(squares[known - 1], products[known - 1])[0]
            fitted = np.append(past[:known] @ weights, design[day] @ weights)
            if in_logs:  # the mean of the errors' exponentials undoes the log
                fitted = np.exp(fitted) * np.exp(targets[:known] - fitted[:-1]).mean()
            else:
                fitted = fitted.clip(targets[:known].min())
            result[day, at.MEASURE] = fitted[-1]
            if day == span.start:
                mean, factor, freedom = _student(totals[rows[:known]], horizon * fitted[:-1])
        sd, levels = factor * np.sqrt(horizon * result[span, at.MEASURE]), np.array(at.LEVELS)
        result[span, at.LOG_DENSITY] = at.student_log_density((totals[span] - mean) / sd, freedom) - np.log(sd)
        points, scale = stats.t.ppf(levels, freedom), sd[:, None] * np.sqrt(1 - 2 / freedom)
        tails = -stats.t.pdf(points, freedom) * (freedom + points**2) / ((freedom - 1) * levels)
        result[span, at.QUANTILES], result[span, at.TAILS] = mean + scale * points, mean + scale * tails


def har(history: History, horizons: Sequence[int], in_logs: bool) -> Floats:
    measure, result = history.filled_measure(), at.blank(history, horizons)
    unit = measure[: history.first].mean()  # so that the columns are of one size
    columns = _means(np.log(measure / unit) if in_logs else measure / unit)
    if in_logs:
        columns += [np.minimum(mean, 0) / np.sqrt(unit) for mean in _means(history.returns)]
    for index, horizon in enumerate(horizons):
        _one_horizon(history, np.column_stack([np.ones(measure.size), *columns]), horizon, in_logs, result[:, index])
    return result
