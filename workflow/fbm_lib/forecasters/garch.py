"""GJR, and the log-linear realized GARCH of Hansen, Huang and Shek. Both have t errors, and see all the past."""

import warnings
from collections.abc import Sequence
from typing import Any

import fbm_lib.forecasters.predictions as at
from fbm_lib.forecasters.history import History

import numpy as np
from arch.univariate import GARCH, ConstantMean, StudentsT
from scipy import optimize, signal

from fbm_sv.numerics.arrays import Floats

_PATHS = 5000


def _recursion(start: float, memory: float, inputs: Floats) -> Floats:
    """x₀ = start, and each next x is memory·x + input. It is one longer than the inputs."""
    return signal.lfilter([1], [1, -memory], np.append(start, inputs))


def _record(
    result: Floats,
    history: History,
    span: slice,
    horizons: Sequence[int],
    days: tuple[Floats, Floats, Floats],
    law: tuple[float, float],
) -> None:
    """`days` has the expected measures, by day ahead and origin; the sds, by those and path; and the scores."""
    (measures, sds, scores), (mean, freedom) = days, law
    for index, horizon in enumerate(horizons):
        own, last = result[span, index], horizon - 1
        before = horizon * mean + np.einsum("dop,dp->op", sds[:last], scores[:last])
        at.record_paths(own, history.outcomes(horizon)[0][span], before, sds[last], scores[last], freedom)
        own[:, at.MEASURE] = measures[:horizon].mean(axis=0)


def gjr(history: History, horizons: Sequence[int], rng: np.random.Generator) -> Floats:
    """The measure is forecast as the variance times their mean ratio so far."""
    result, unit, values = at.blank(history, horizons), history.returns[: history.first].std(), None
    returns = history.returns / unit  # the optimiser expects a variance near 1
    for span in at.refit_spans(history):
        seen = slice(span.start + 1)
        with warnings.catch_warnings():  # `arch` changes the filters
            warnings.simplefilter("ignore")
            model = ConstantMean(returns[seen], volatility=GARCH(1, 1, 1), distribution=StudentsT(), rescale=False)
            fitted: Any = model.fit(disp="off", show_warning=False, starting_values=values)
        values = fitted.params.to_numpy() if values is None or fitted.convergence_flag == 0 else values
        mean, floor, rise, fall, memory, freedom = values
        errors = returns[: span.stop] - mean
        variance = _recursion(1, memory, floor + (rise + fall * (errors < 0)) * errors**2)
        ratio = np.nanmean(history.measure[seen] / variance[seen])
        scores = at.student_draws(rng, freedom, (max(horizons), _PATHS))
        paths, expected = [variance[1:][span, None] + np.zeros(_PATHS)], [variance[1:][span]]
        for score in scores[:-1]:
            paths.append(floor + (memory + (rise + fall * (score < 0)) * score**2) * paths[-1])
            expected.append(floor + (memory + rise + fall / 2) * expected[-1])
        days = ratio * np.array(expected), unit * np.sqrt(paths), scores
        _record(result, history, span, horizons, days, (unit * mean, freedom))
    return result


class _RealizedGarch:
    """log h′ = ω + β log h + γ log x, and log x = ξ + φ log h + τ₁z + τ₂(z² − 1) + u. The second is a regression."""

    def __init__(self, values: Floats, returns: Floats, log_measure: Floats, seen: int) -> None:
        self.mean, self.floor, self.memory, self.gain, self.freedom = *values[:4], 2 + np.exp(values[4])
        self.log_variance = _recursion(0, self.memory, self.floor + self.gain * log_measure)
        logs, log_measure = self.log_variance[:seen].clip(-30, 30), log_measure[:seen]
        self.scores = (returns[:seen] - self.mean) * np.exp(-logs / 2)
        design = np.column_stack([np.ones(seen), logs, self.scores, self.scores**2 - 1])
        weights = np.linalg.lstsq(design.T @ design, design.T @ log_measure)[0]
        self.slope, self.news = weights[1], log_measure - weights[1] * logs
        fit = at.student_log_density(self.scores, self.freedom) - logs / 2
        self.loss = np.log(np.var(log_measure - design @ weights)) / 2 - fit.mean()


def realized_garch(history: History, horizons: Sequence[int], rng: np.random.Generator) -> Floats:
    """Later days are drawn from the past ones, since z² under a t law would give the measure no mean."""
    result, unit = at.blank(history, horizons), history.returns[: history.first].std()
    returns, logs = history.returns / unit, np.log(history.filled_measure() / unit**2)
    values, bounds = np.array([0, 0.1, 0.6, 0.3, 1.8]), [(-1, 1), (-3, 3), (0, 0.995), (0, 1), (-1, 5)]
    for span in at.refit_spans(history):
        seen = span.start + 1
        past = returns[:seen], logs[:seen], seen
        values = optimize.minimize(lambda x, *data: _RealizedGarch(x, *data).loss, values, past, bounds=bounds).x
        model = _RealizedGarch(values, returns[: span.stop], logs[: span.stop], seen)
        drawn, memory = (
            rng.integers(seen, size=(max(horizons), _PATHS)),
            min(model.memory + model.gain * model.slope, 1),
        )
        shocks = np.vstack([np.zeros(_PATHS), model.floor + model.gain * model.news[drawn[:-1]]])
        moves = signal.lfilter([1], [1, -memory], shocks, axis=0)
        starts = memory ** np.arange(max(horizons))[:, None] * model.log_variance[1:][span]
        expected = np.exp(model.slope * starts) * np.exp(model.slope * moves).mean(axis=1, keepdims=True)
        sds = unit * np.exp(starts / 2)[..., None] * np.exp(moves / 2)[:, None]
        days = unit**2 * np.exp(model.news).mean() * expected, sds, model.scores[drawn]
        _record(result, history, span, horizons, days, (unit * model.mean, model.freedom))
    return result
