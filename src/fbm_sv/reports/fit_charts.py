"""The charts of one fit."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from fbm_sv.answers.bands import fitted_band
from fbm_sv.answers.predictive import predictive_statistics
from fbm_sv.data.observations import Observations, measure_label
from fbm_sv.inference.record import Record
from fbm_sv.numerics.arrays import Floats
from fbm_sv.reports.charts import Chart, Limits, Mark, Panel, area, bars
from fbm_sv.reports.style import BLUE, COLOURS, GREY, ORANGE, symbol
from fbm_sv.sampling.diagnostics import autocovariance
from fbm_sv.support.errors import InputError

_BAND = [0.025, 0.5, 0.975]
_CURVE_POINTS = 200


def _times(observations: Observations) -> Floats:
    dates = observations.dates
    return observations.days if dates is None else (dates - np.datetime64(0, "D")) / np.timedelta64(1, "D")


def series_panel(fit: Record) -> Panel:
    """Volatility at each close, or a measured series."""
    observations, band = fit.observations, fitted_band(fit).to_numpy()
    closes, dates = observations.ticks % observations.ticks_per_day == 0, observations.dates
    x = _times(observations)[closes]
    low, middle, high = band[closes].T * (100 if fit.model.has_prices else 1)
    marks = [area(x, low, high, BLUE, "95% band"), Mark(x, middle, BLUE, "model, median")]
    panel = Panel(marks, is_dated=dates is not None, zooms=True)
    if not fit.model.has_prices:
        marks.append(Mark(x, observations.proxy, ORANGE, "measured", size=2, is_dots=True))
        return replace(panel, x_label="interval" * (dates is None), y_label="value")
    if observations.has_proxy and not expected_series(fit):
        label = measure_label(next(iter(observations.measures)))
        marks.insert(1, Mark(x, 100 * np.exp(observations.proxy[closes] / 2), ORANGE, label, size=0.8))
    labels = "trading day" * (dates is None), "return " * observations.has_prices + "volatility, % a year"
    return replace(panel, x_label=labels[0], y_label=labels[1], y_range=(0, panel.limits()[1][1]))


def expected_series(fit: Record) -> list[str]:
    return [name for name in fit.observations.measures if f"expected_{name}" in fit.paths]


def _series(fit: Record) -> Chart:
    """Each measure against what the model expects of it."""
    if not (names := expected_series(fit)):
        raise InputError("This plot needs a fit of the rough model with a range, a realized measure or a VIX.")
    observations, panels = fit.observations, []
    for name in names:
        logs = observations.measures[name], np.median(fit.paths[f"expected_{name}"], axis=(0, 1)).astype(float)
        (seen, expected), x = 100 * np.exp(np.divide(logs, 2)), _times(observations)
        marks = [Mark(x, seen, ORANGE, "measured", size=0.8), Mark(x, expected, BLUE, "expected")]
        panels.append(
            Panel(marks, y_label="% a year", title=measure_label(name), is_dated=observations.dates is not None)
        )
    return Chart(panels, 1, 2.8)


def traces(fit: Record, truth: Mapping[str, float] | None = None) -> Chart:
    panels, x = [], np.arange(fit.run["draws"], dtype=float)
    for name, chains in fit.posterior.items():
        marks = [Mark(x, chain, COLOURS[i % len(COLOURS)], size=0.4, opacity=0.7) for i, chain in enumerate(chains)]
        marks += [Mark(x[[0, -1]], np.full(2, truth[name]), "black", is_dashed=True)] if truth else []
        panels.append(Panel(marks, y_label=symbol(name)))
    return Chart(panels, 2, 1.6, "draw; one colour a chain" + ("; dashed: the true value" if truth else ""))


def _histogram(values: Floats, bins: int, span: Limits, label: str = "") -> Mark:
    low, high = span if span[1] - span[0] > 1e-9 * abs(span[0]) else (span[0] - 0.5, span[0] + 0.5)
    counts, edges = np.histogram(values, bins, (low, high))
    return bars(edges[:-1], edges[1:], counts / np.diff(edges) / max(values.size, 1), BLUE, label)


def _prior_panel(fit: Record, name: str) -> Panel:
    shift = fit.model.prior_shifts.get(name)
    added = fit.draws(shift) if shift else np.zeros(1)
    values, domain = (fit.posterior[name] + added).ravel(), fit.model.domains[name]
    low, high = np.quantile(values, [0.002, 0.998])
    limits = domain if np.isfinite(domain).all() else (1.5 * low - 0.5 * high, 1.5 * high - 0.5 * low)
    posterior, x = (
        _histogram(values, 40, (low, high), "posterior"),
        np.linspace(limits[0], limits[1], _CURVE_POINTS)[1:-1],
    )
    prior, peak = Mark(x, fit.prior(name).density(x), ORANGE, "prior", size=1.5), posterior.y.max()
    label = symbol(name) + f" + {shift}" * bool(added.any())
    return Panel([posterior, prior], label, x_range=limits, y_range=(0, 1.05 * np.clip(prior.y.max(), peak, 3 * peak)))


def _residuals(fit: Record) -> Chart:
    """Given the path, each draw's residuals are independent standard normals if the model is right."""
    residuals = np.concatenate(fit.paths["residual"])
    count = residuals.shape[1]
    expected = ndtri((np.arange(count) + 0.5) / count)
    low, middle, high = np.quantile(np.sort(residuals), _BAND, axis=0)
    ends = expected[[0, -1]]
    marks = [
        area(expected, low, high, BLUE),
        Mark(ends, ends, GREY),
        Mark(expected, middle, BLUE, size=3, is_dots=True),
    ]
    panels, lags = [Panel(marks, "normal quantile", "standardised residual")], np.arange(1, min(20, count // 2) + 1)
    for series, label in ((residuals, "residuals"), (residuals**2, "their squares")):
        covariance, chance = autocovariance(series), 1.96 / count**0.5
        heights = np.median(covariance[:, lags] / covariance[:, :1], axis=0)
        marks = [area([0, lags[-1] + 1], -chance, chance, GREY), bars(lags - 0.4, lags + 0.4, heights, BLUE)]
        panels.append(Panel(marks, "lag", f"autocorrelation of {label}", x_range=(0, lags[-1] + 1)))
    return Chart(panels, 3, 3.2)


def _predictive(fit: Record) -> Chart:
    (observed, replicated), panels = predictive_statistics(fit), []
    for name, value in observed.items():
        values = replicated[name].dropna().to_numpy()
        histogram = _histogram(values, 25, tuple(np.quantile(values, [0, 0.98])) if values.size else (0, 1))
        top = 1.05 * histogram.y.max()
        title = f"{np.mean(values >= value):.0%} of replicates are higher" if values.size else "no finite replicates"
        marks = [histogram, Mark(np.full(2, value), np.array([0, top]), ORANGE, size=2)]
        panels.append(Panel(marks, str(name), title=title, y_range=(0, top)))
    return Chart(panels, 3, 2.3)


CHARTS = {
    "volatility": lambda fit: Chart([series_panel(fit)], 1, 3.8),
    "series": _series,
    "traces": traces,
    "priors": lambda fit: Chart([_prior_panel(fit, name) for name in fit.posterior], 4, 2.1),
    "residuals": _residuals,
    "predictive": _predictive,
}


def fit_chart(fit: Record, kind: str) -> Chart:
    if kind not in CHARTS:
        raise InputError(f"There is no plot called {kind!r}. Choose from {', '.join(CHARTS)}, kernels and smile.")
    return replace(CHARTS[kind](fit), converged=fit.converged)
