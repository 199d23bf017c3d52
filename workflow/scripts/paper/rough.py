"""The S&P 500's H under the rough model, series by series, and what that makes of the paper's estimate."""

from collections.abc import Mapping
from typing import Any

from fbm_lib.figures import save_figure
from fbm_lib.fits import Fits, Rows, load_fits
from fbm_lib.job import start_job
from fbm_lib.paper.labels import window_label
from fbm_lib.paper.printed_values import printed
from fbm_lib.tables import Number, Table, status

import numpy as np

from fbm_sv.answers.doubts import doubts
from fbm_sv.reports.figures import Picture, flag_unconverged, new_figure
from fbm_sv.reports.style import BLUE, GREY, ORANGE

_QUANTILES = {"median": 0.5, "q2.5": 0.025, "q97.5": 0.975}
_SHOWN = {"rho": "ρ", "sigma_x": "σ_X", "tau": "τ", "loading": "loading"}
_MEASURES = {"range", "realized"}


def _lacks_range(row: Mapping[str, Any], fits: Fits) -> bool:
    return "OHLC" in row["series"] and "range" not in fits[row["fit"]].observations.measures


def _line(row: Mapping[str, Any], fits: Fits) -> dict[str, str | Number]:
    fit = fits[row["fit"]]
    line: dict[str, str | Number] = {"window": window_label(row), "model": fit.model.name, "series": row["series"]}
    paper = {} if fit.model.takes_any_series else printed(2, "B", row["start"], "hurst")
    for key, level in _QUANTILES.items():
        line[key] = Number(float(np.quantile(fit.draws("hurst"), level)), paper=paper.get(key, np.nan))
    if not fit.model.takes_any_series:
        return line | {"status": status(fit)}
    line |= {name: Number(fit.posterior[name].mean()) for name in _SHOWN if name in fit.posterior}
    return line | {"status": "; ".join([status(fit), *(doubts(fit) if fit.converged else ())])}


def _meaning(rows: Rows, fits: Fits) -> list[str]:
    """A sentence for each window, on the fits that see each day's variance."""
    sentences = []
    for window in dict.fromkeys(map(window_label, rows)):
        own = [fits[row["fit"]] for row in rows if window_label(row) == window]
        daily = [fit for fit in own if _MEASURES & set(fit.observations.measures) and fit.converged]
        if not daily:
            continue
        medians = [np.median(fit.draws("hurst")) for fit in daily]
        rough = sum(np.quantile(fit.draws("hurst"), 0.975) < 0.5 for fit in daily)
        sentence = (
            f"{window}: the {len(daily)} converged fits with a range or a realized measure have H from "
            f"{min(medians):.2f} to {max(medians):.2f}, and {rough} of their intervals lie below ½."
        )
        for fit in (fit for fit in own if not fit.model.takes_any_series):
            median = np.median(fit.draws("hurst"))
            below = sum(x < median for x in medians)
            sentence += f" {below} of those medians are below the {median:.2f} of the paper's model."
        sentences.append(sentence)
    return sentences


def _figure(rows: Rows, fits: Fits) -> Picture:
    windows, figure = list(dict.fromkeys(map(window_label, rows))), new_figure(10, 3.4)
    labels = [
        f"{row['series']}" + ", the paper's model" * (not fits[row["fit"]].model.takes_any_series) for row in rows
    ]
    order = list(dict.fromkeys(labels))
    panels = figure.subplots(1, max(len(windows), 1), sharex=True, sharey=True, squeeze=False)[0]
    for row, label in zip(rows, labels, strict=True):
        fit, axes = fits[row["fit"]], panels[windows.index(window_label(row))]
        middle, low, high = np.quantile(fit.draws("hurst"), list(_QUANTILES.values()))
        colour = BLUE if fit.model.takes_any_series else ORANGE
        axes.errorbar(middle, order.index(label), xerr=[[middle - low], [high - middle]], fmt="o", color=colour)
    for axes, window in zip(panels, windows, strict=False):
        axes.axvline(0.5, color=GREY, linestyle=":")
        axes.set(title=window, xlim=(0, 1), xlabel="H, with its 95% interval")
    panels[0].set_yticks(range(len(order)), order)
    panels[0].invert_yaxis()
    return flag_unconverged(figure, all(fits[row["fit"]].converged for row in rows))


def rough_report(rows: Rows, fits: Fits) -> tuple[Table, Picture]:
    fitted = [row for row in rows if row["fit"] and not _lacks_range(row, fits)]
    notes = [
        *_meaning(fitted, fits),
        "H is the median, and the other parameters are means. The paper's model has a free offset, and the paper's "
        "own values are in brackets. After the status comes any reason to withhold that fit's verdict.",
    ]
    if len(fitted) < len(rows):
        notes.append(
            f"{len(rows) - len(fitted)} fits were left out for lack of data. They need sp500.csv with highs and lows, "
            "vix.csv and sp500_realized.csv, in data/raw."
        )
    columns = {"window": "window", "model": "model", "series": "series", "median": "H", "q2.5": "2.5%"}
    columns |= {"q97.5": "97.5%", **_SHOWN, "status": "status"}
    table = Table("How rough is the S&P 500?", columns, [_line(row, fits) for row in fitted], notes, grouped=2)
    return table, _figure(fitted, fits)


if __name__ == "__main__":
    snakemake = start_job()
    table, figure = rough_report(snakemake.params.rows, load_fits(snakemake.input.fits))
    table.save(snakemake.output.table)
    save_figure(figure, snakemake.output.figure)
