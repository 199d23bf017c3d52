"""Corsi's HAR regression, and its log form with the leverage terms of Corsi and Renò.

Each horizon has its own regression, fitted each day to all the past. In levels it is weighted by the last week's mean,
so that a crisis does not decide it. Returns get Hansen's skewed t law, scaled by the forecast.
"""

from collections.abc import Sequence

import fbm_lib.forecasters.predictions as at
from fbm_lib.forecasters.history import History

import numpy as np
import pandas as pd
from arch.univariate import SkewStudent
from scipy import optimize

from fbm_sv.numerics.arrays import Floats

_SPANS = (1, 5, 22)
_WEEK = 2  # its column
_SKEWED_T = SkewStudent()


def _means(values: Floats) -> list[Floats]:
    return [pd.Series(values).rolling(span).mean().to_numpy() for span in _SPANS]


def _skewed_law(scores: Floats, start: Floats) -> Floats:
    """The mean, the sd, the degrees of freedom and the skew that fit best."""

    def loss(x: Floats) -> float:
        return -float(_SKEWED_T.loglikelihood(x[2:], scores - x[0], np.full(scores.size, x[1] ** 2))) / scores.size

    return optimize.minimize(loss, start, bounds=[(-2, 2), (0.01, 100), (2.3, 100), (-0.9, 0.9)]).x


def _record_returns(result: Floats, totals: Floats, scales: Floats, law: Floats) -> None:
    mean, sd, shape = law[0] * scales, law[1] * scales, law[2:]
    result[:, at.LOG_DENSITY] = _SKEWED_T.loglikelihood(shape, totals - mean, sd**2, individual=True)
    points = np.asarray(_SKEWED_T.ppf(np.array(at.LEVELS), shape))
    tails = np.array([_SKEWED_T.partial_moment(1, point, shape) for point in points]) / at.LEVELS
    result[:, at.QUANTILES], result[:, at.TAILS] = (mean[:, None] + sd[:, None] * x for x in (points, tails))


def _one_horizon(history: History, design: Floats, horizon: int, in_logs: bool, result: Floats) -> None:
    totals, means = history.outcomes(horizon)
    rows = np.flatnonzero(np.isfinite(design.sum(axis=1) + means))
    past, targets = design[rows], np.log(means[rows]) if in_logs else means[rows]
    weighted, law = past if in_logs else past / past[:, [_WEEK]] ** 2, np.array([0, 1.2, 8, 0])
    squares = np.cumsum(weighted[:, :, None] * past[:, None], axis=0)
    products = np.cumsum(weighted * targets[:, None], axis=0)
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
                law = _skewed_law(totals[rows[:known]] / np.sqrt(horizon * fitted[:-1]), law)
        _record_returns(result[span], totals[span], np.sqrt(horizon * result[span, at.MEASURE]), law)


def har(history: History, horizons: Sequence[int], in_logs: bool) -> Floats:
    measure, result = history.filled_measure(), at.blank(history, horizons)
    unit = measure[: history.first].mean()  # so that the columns are of one size
    columns = _means(np.log(measure / unit) if in_logs else measure / unit)
    if in_logs:
        columns += [np.minimum(mean, 0) / np.sqrt(unit) for mean in _means(history.returns)]
    for index, horizon in enumerate(horizons):
        _one_horizon(history, np.column_stack([np.ones(measure.size), *columns]), horizon, in_logs, result[:, index])
    return result
