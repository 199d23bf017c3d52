"""H in each window, and whether it moves by more than its uncertainty."""

import numpy as np
import pandas as pd
from scipy import stats

from fbm_sv.pipeline.job import Fits, Rows
from fbm_sv.reports.figures import Picture, new_figure
from fbm_sv.reports.style import BLUE, GREY, NOT_CONVERGED, ORANGE, status
from fbm_sv.reports.tables import Number, Table

_LABELS = {"B": "with VIX", "A": "prices alone"}


def hurst_by_window(rows: Rows, fits: Fits) -> pd.DataFrame:
    records = []
    for row in filter(lambda row: row["fit"], rows):
        fit = fits[row["fit"]]
        records.append({**row, **fit.summary().loc["hurst"], "converged": fit.converged, "status": status(fit)})
    return pd.DataFrame(
        records, columns=["type", "start", "end", "mean", "sd", "q2.5", "median", "q97.5", "converged", "status"]
    )


def _constancy(windows: pd.DataFrame, label: str) -> str:
    """Cochran's Q on windows that do not overlap, with each posterior taken as normal."""
    chosen, end = [], ""
    for index, window in windows.iterrows():
        if window["start"] > end:
            chosen.append(index)
            end = window["end"]
    means, weights = windows.loc[chosen, "mean"], windows.loc[chosen, "sd"] ** -2
    pooled, count = np.average(means, weights=weights), len(chosen)
    q = float(weights @ (means - pooled) ** 2)
    if count < 2:
        return f"{label}: too few separate windows to test whether H moves."
    stalled = (~windows.loc[chosen, "converged"]).sum()
    return (
        f"{label}: {count} windows that do not overlap pool to H = {pooled:.3f} ± {weights.sum() ** -0.5:.3f}. "
        f"Against a constant H, Cochran's Q is {q:.1f} on {count - 1} degrees of freedom, "
        f"p = {stats.chi2.sf(q, count - 1):.2f}." + (f" {stalled} of them {NOT_CONVERGED}." if stalled else "")
    )


def rolling_table(windows: pd.DataFrame) -> Table:
    lines: dict[str, dict[str, str | Number]] = {}
    for _, window in windows.iterrows():
        line = lines.setdefault(window["start"], {"start": window["start"], "end": window["end"]})
        line |= {f"{window['type']}_{key}": Number(window[key]) for key in ("median", "q2.5", "q97.5")}
        line[f"{window['type']}_status"] = window["status"]
    columns = {"start": "from", "end": "to"}
    for kind, label in _LABELS.items():
        headings = {"median": f"H, {label}", "q2.5": "2.5%", "q97.5": "97.5%", "status": "status"}
        columns |= {f"{kind}_{key}": text for key, text in headings.items()}
    notes = [_constancy(own, _LABELS[kind][0].upper() + _LABELS[kind][1:]) for kind, own in windows.groupby("type")]
    return Table("H of the S&P 500 in rolling windows", columns, list(lines.values()), notes or ["Left out: no data."])


def rolling_figure(windows: pd.DataFrame) -> Picture:
    figure = new_figure(10, 5.5)
    for axes, (kind, label) in zip(figure.subplots(2, sharex=True, sharey=True), _LABELS.items(), strict=True):
        own = windows[windows["type"] == kind]
        start, end = pd.to_datetime(own["start"]), pd.to_datetime(own["end"])
        middle, stalled = start + (end - start) / 2, ~own["converged"].astype(bool)
        axes.axhline(0.5, color=GREY, linestyle="--", linewidth=1)
        axes.fill_between(middle, *own[["q2.5", "q97.5"]].to_numpy(float).T, color=BLUE, alpha=0.25, linewidth=0)
        axes.plot(middle, own["median"], ".-", color=BLUE)
        if stalled.any():
            axes.plot(middle[stalled], own["median"][stalled], "x", color=ORANGE, label=NOT_CONVERGED)
            axes.legend(frameon=False)
        axes.set(ylabel=f"H, {label}", ylim=(0, 1))
    figure.supxlabel("middle of the window; median and 95% interval", fontsize="medium")
    return figure


def rolling_report(rows: Rows, fits: Fits) -> tuple[Table, Picture]:
    windows = hurst_by_window(rows, fits)
    return rolling_table(windows), rolling_figure(windows)
