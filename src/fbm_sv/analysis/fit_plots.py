"""Figures of one fit."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from scipy.special import ndtri

from fbm_sv.analysis.predictive import predictive_statistics
from fbm_sv.analysis.style import BLUE, COLOURS, GREY, ORANGE, flag_unconverged, math_symbol, new_figure
from fbm_sv.errors import InputError
from fbm_sv.fitting.result import Fit
from fbm_sv.sampling.diagnostics import autocovariance

_BAND = [0.025, 0.5, 0.975]


def _panels(count: int, columns: int, height: float) -> tuple[Figure, list[Axes]]:
    rows = max(1, -(-count // columns))
    figure = new_figure(10, rows * height)
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def draw_volatility(axes: Axes, fit: Fit) -> None:
    band, observations = 100 * fit.volatility(), fit.observations
    closes = observations.ticks % observations.ticks_per_day == 0
    band, proxy = band[closes], 100 * np.exp(observations.proxy[closes] / 2)
    axes.fill_between(band.index, band["q2.5"], band["q97.5"], color=BLUE, alpha=0.25, linewidth=0, label="95% band")
    axes.plot(band.index, band["median"], color=BLUE, linewidth=1.2, label="model, median")
    if observations.has_proxy:
        label = "realized" if observations.proxy_is_realized else "implied (VIX)"
        axes.plot(band.index, proxy, color=ORANGE, linewidth=0.8, label=label, zorder=1)
    if observations.dates is None:
        axes.set_xlabel("trading day")
    else:
        axes.xaxis.set_major_locator(locator := AutoDateLocator())
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=len(band) < 260))
    axes.set_ylabel("return volatility, % a year")
    axes.set_ylim(0, 1.1 * axes.get_ylim()[1])  # room for the legend
    axes.legend(frameon=False, ncols=3, loc="upper left")


def _draw_signal(axes: Axes, fit: Fit) -> None:
    band = fit.signal()
    axes.fill_between(band.index, band["q2.5"], band["q97.5"], color=BLUE, alpha=0.25, linewidth=0, label="95% band")
    axes.plot(band.index, band["median"], color=BLUE, linewidth=1.2, label="model, median")
    axes.plot(band.index, fit.observations.proxy, ".", color=ORANGE, markersize=2, label="measured")
    axes.set(xlabel="interval" if fit.observations.dates is None else "", ylabel="value")
    axes.legend(frameon=False, ncols=3)


def _volatility(fit: Fit) -> Figure:
    figure = new_figure(10, 3.8)
    (draw_volatility if fit.observations.has_prices else _draw_signal)(figure.subplots(), fit)
    return figure


def traces(fit: Fit, truth: Mapping[str, float] | None = None) -> Figure:
    figure, panels = _panels(len(fit.posterior), 2, 1.6)
    for axes, (name, chains) in zip(panels, fit.posterior.items(), strict=True):
        for index, chain in enumerate(chains):
            axes.plot(chain, color=COLOURS[index % len(COLOURS)], linewidth=0.4, alpha=0.7)
        if truth:
            axes.axhline(truth[name], color="black", linestyle="--", linewidth=1.2)
        axes.set_ylabel(math_symbol(name))
    figure.supxlabel("draw; one colour a chain" + ("; dashed: the true value" if truth else ""), fontsize="medium")
    return figure


def _priors(fit: Fit) -> Figure:
    figure, panels = _panels(len(fit.posterior), 4, 2.1)
    levels = np.linspace(0.0005, 0.9995, 2000)
    for axes, (name, draws) in zip(panels, fit.posterior.items(), strict=True):
        shifted = fit.model.is_paper and name in ("mu_x", "x0") and bool(fit.draws("offset").any())
        values = (draws + fit.draws("offset") if shifted else draws).ravel()  # that is what the prior is on
        low, high = np.quantile(values, [0.002, 0.998])
        domain = fit.model.domains[name]
        limits = domain if np.isfinite(domain).all() else (1.5 * low - 0.5 * high, 1.5 * high - 0.5 * low)
        axes.hist(values, 40, range=(low, high), density=True, color=BLUE, alpha=0.7, label="posterior")
        points = fit.prior(name).quantile(levels)
        axes.plot((points[1:] + points[:-1]) / 2, np.diff(levels) / np.diff(points), color=ORANGE, label="prior")
        axes.set(xlabel=math_symbol(name) + " + offset" * shifted, yticks=[], xlim=limits if low < high else None)
    if panels:
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=2, frameon=False)
    return figure


def _residuals(fit: Fit) -> Figure:
    """Given the path, each draw's residuals are independent standard normals if the model is right."""
    residuals = fit.path_rows("residual")
    count = residuals.shape[1]
    figure, (quantiles, *correlations) = _panels(3, 3, 3.2)
    expected = ndtri((np.arange(count) + 0.5) / count)
    low, middle, high = np.quantile(np.sort(residuals), _BAND, axis=0)
    quantiles.fill_between(expected, low, high, color=BLUE, alpha=0.25, linewidth=0)
    quantiles.plot(expected, middle, ".", color=BLUE, markersize=3)
    quantiles.axline((0, 0), slope=1, color=GREY, linewidth=1)
    quantiles.set(xlabel="normal quantile", ylabel="standardised residual")
    lags = np.arange(1, min(20, count // 2) + 1)
    for axes, series, label in zip(
        correlations, (residuals, residuals**2), ("residuals", "their squares"), strict=True
    ):
        covariance = autocovariance(series)
        axes.axhspan(-1.96 / count**0.5, 1.96 / count**0.5, color=GREY, alpha=0.2, linewidth=0)
        axes.bar(lags, np.median(covariance[:, lags] / covariance[:, :1], axis=0), color=BLUE)
        axes.set(xlabel="lag", ylabel=f"autocorrelation of {label}", xticks=lags[4::5])
    return figure


def _predictive(fit: Fit) -> Figure:
    observed, replicated = predictive_statistics(fit)
    figure, panels = _panels(len(observed), 3, 2.3)
    for axes, (name, value) in zip(panels, observed.items(), strict=True):
        values = replicated[name].dropna()
        if len(values):
            axes.hist(values, 25, range=tuple(values.quantile([0, 0.98])), color=BLUE, alpha=0.7)
        axes.axvline(value, color=ORANGE, linewidth=2)
        axes.set(xlabel=name, yticks=[])
        axes.set_title(f"{(values >= value).mean():.0%} of replicates are higher", fontsize="medium")
    return figure


_KINDS = {
    "volatility": _volatility,
    "traces": traces,
    "priors": _priors,
    "residuals": _residuals,
    "predictive": _predictive,
}


def plot_fit(fit: Fit, kind: str) -> Figure:
    if kind not in _KINDS:
        raise InputError(f"There is no plot called {kind!r}. Choose from {', '.join(_KINDS)}.")
    return flag_unconverged(_KINDS[kind](fit), fit.converged)
