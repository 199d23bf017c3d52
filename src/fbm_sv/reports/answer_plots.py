"""Figures of a forecast, a smile and a comparison of kernels."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fbm_sv.answers.bands import fitted_band
from fbm_sv.answers.comparison import LAGS, Comparison
from fbm_sv.inference.record import Record
from fbm_sv.reports.figures import Picture, flag_unconverged, new_figure
from fbm_sv.reports.style import BLUE, COLOURS, GREY, ORANGE

_LEAST_HISTORY = 63


def _band(axes: Axes, x: pd.Index, table: pd.DataFrame, prefix: str, colour: str, label: str) -> None:
    axes.fill_between(x, table[f"{prefix}q2.5"], table[f"{prefix}q97.5"], color=colour, alpha=0.25, linewidth=0)
    axes.plot(x, table[f"{prefix}median"], color=colour, marker="." if len(x) < 5 else None, label=label)


def _history(axes: Axes, fit: Record, band: pd.DataFrame, horizon: int) -> None:
    days = fit.observations.days - fit.observations.days[-1]
    recent = days >= -max(_LEAST_HISTORY, 2 * horizon)
    _band(axes, pd.Index(days[recent]), band[recent], "", GREY, "fitted")


def _returns(axes: Axes, percent: pd.DataFrame) -> None:
    percent = percent.reindex(range(len(percent) + 1), fill_value=0.0)
    for low, high, alpha, label in (("q1", "q99", 0.15, "1% to 99%"), ("q5", "q95", 0.3, "5% to 95%")):
        bounds = percent[f"return_{low}"], percent[f"return_{high}"]
        axes.fill_between(percent.index, *bounds, color=BLUE, alpha=alpha, linewidth=0, label=label)
    axes.plot(percent["return_median"], color=BLUE, label="median")
    axes.plot(-percent["es_99"], color=ORANGE, linestyle="--", label="expected shortfall, 99%")
    axes.set(xlabel="trading days from the last close", ylabel="log return since then, %")
    axes.legend(frameon=False)


def forecast_figure(fit: Record, table: pd.DataFrame) -> Picture:
    figure, days = new_figure(10, 4), table.index
    if not fit.model.has_prices:
        axes = figure.subplots()
        _history(axes, fit, fitted_band(fit), len(table))
        _band(axes, days, table, "", BLUE, "forecast, with measurement error")
        axes.set(xlabel="intervals from the last value", ylabel="median and 95% band")
        axes.legend(frameon=False)
        return flag_unconverged(figure, fit.converged)
    left = figure.add_subplot(1, 1 + fit.observations.has_prices, 1)
    percent = 100 * table.drop(columns="converged")
    _history(left, fit, 100 * fitted_band(fit), len(table))
    _band(left, days, percent, "volatility_", BLUE, "forecast")
    left.set(xlabel="trading days from the last close", ylabel="volatility, % a year: median and 95% band", ylim=0)
    left.legend(frameon=False)
    if fit.observations.has_prices:
        _returns(figure.add_subplot(1, 2, 2), percent)
    return flag_unconverged(figure, fit.converged)


def kernel_figure(comparison: Comparison) -> Picture:
    figure, scores = new_figure(8, 4.6), comparison.table()
    axes, bands = figure.subplots(), np.array([entry["kernel"] for entry in comparison.entries.values()])
    floor = bands[:, 1].max() / 300
    for (name, row), (low, middle, high), colour in zip(
        scores.iterrows(), bands.clip(floor / 2), COLOURS, strict=False
    ):
        axes.fill_between(LAGS, low, high, color=colour, alpha=0.2, linewidth=0)
        score = f": score {row['score']:+.1f} ± {row['error']:.1f}" * (name != scores.index[0])
        axes.plot(LAGS, middle, color=colour, label=f"{name}{score}")
    axes.set(xscale="log", yscale="log", xlim=LAGS[[0, -1]], ylim=(floor, 1.3 * bands.max()))
    axes.set(xlabel="trading days after a shock of one sd", ylabel="its effect on log variance: median and 95% band")
    axes.set_xticks(ticks := [1, 2, 5, 10, 21, 63, 126, 252, 504], list(map(str, ticks)))
    axes.legend(frameon=False)
    return flag_unconverged(figure, comparison.converged)


def smile_figure(table: pd.DataFrame) -> Picture:
    figure = new_figure(8, 4.6)
    axes = figure.subplots()
    for index, (days, smile) in enumerate(table.groupby("maturity")):
        colour, x = COLOURS[index % len(COLOURS)], np.log(smile["strike"] / smile["forward"])
        middle, low, high, error = (
            100 * smile[f"implied_volatility{end}"] for end in ("", "_q2.5", "_q97.5", "_error")
        )
        axes.fill_between(x, low, high, color=colour, alpha=0.15, linewidth=0)
        label = ", ".join(filter(None, [f"{days} days", *smile.get("expiry", [])[:1]]))
        axes.errorbar(x, middle, 2 * error, color=colour, marker=".", label=label)
        if "market_volatility" in smile:
            axes.plot(x, 100 * smile["market_volatility"], "o", color=colour, fillstyle="none")
            axes.vlines(x, 100 * smile["market_bid"], 100 * smile["market_ask"], color=colour, linewidth=3, alpha=0.5)
    if "market_volatility" in table:
        axes.plot([], [], "o", color=GREY, fillstyle="none", label="quotes")
    axes.set(xlabel="log(strike / forward)", ylabel="implied volatility, % a year")
    premium = "With the fitted" if "variance_swap" in table else "No"
    axes.set_title(
        f"{premium} volatility risk premium. Shaded: 95% posterior band. Bars: 2 Monte Carlo errors.", size="medium"
    )
    axes.legend(frameon=False)
    return flag_unconverged(figure, bool(table["converged"].all()))
