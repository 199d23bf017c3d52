"""Table 2: the posteriors for the S&P 500 beside the paper's, and the volatility that they imply."""

import math
from collections.abc import Sequence

from fbm_lib.figures import save_figure
from fbm_lib.fits import Fits, Rows, load_fits
from fbm_lib.job import start_job
from fbm_lib.paper.labels import (
    BRACKETS,
    STAND_IN,
    SUMMARY_DECIMALS,
    SUMMARY_HEADINGS,
    flag,
    kappa_note,
    offset_label,
    window_label,
)
from fbm_lib.paper.printed_values import PARAMETERS, printed
from fbm_lib.tables import Number, Table, status

import numpy as np

from fbm_sv.reports.chart_figure import draw_panel
from fbm_sv.reports.figures import Picture, new_figure
from fbm_sv.reports.fit_charts import series_panel
from fbm_sv.reports.style import SYMBOLS


def table2(rows: Rows, fits: Fits, left_out: Sequence[str]) -> Table:
    lines: list[dict[str, str | Number]] = []
    for row in rows:
        labels = {"dataset": row["type"], "window": window_label(row)}
        labels["offset_setting"] = offset_label(row["offset"])
        if row["fit"] is None:
            reason = next(line for line in left_out if line.startswith(f"Dataset {row['type']}, {labels['window']}"))
            lines.append({**labels, "status": "left out: " + reason.partition("left out. ")[2]})
            continue
        fit = fits[row["fit"]]
        summary, labels["status"] = fit.summary(), status(fit) + ("; intraday stand-in" if row["type"] == "C" else "")
        for key, text in SUMMARY_HEADINGS.items():
            numbers = {
                name: Number(
                    value, SUMMARY_DECIMALS[key], printed(2, row["type"], row["start"], name).get(key, math.nan)
                )
                for name, value in summary[key].drop("tau", errors="ignore").items()
            }
            lines.append({**labels, "statistic": text, **numbers})
    columns = {"dataset": "dataset", "window": "window", "offset_setting": "offset is", "status": "status"}
    return Table(
        "Table 2. Posterior summaries for the S&P 500",
        {**columns, "statistic": "statistic", **{name: SYMBOLS[name] for name in (*PARAMETERS, "offset")}},
        lines,
        [
            f"A is prices, B adds the VIX and C adds intraday prices. ESS is the bulk ESS. {BRACKETS}",
            "The proxy is 2 log(VIX/100) = X + offset + noise. The paper's text implies an offset of 0, and its X_0 "
            "implies the other fixed value. Its one set of values is repeated under each.",
            "As printed for B in 2008-09, the mean of ρ lies outside its interval and three μ_X entries repeat A's.",
            f"Dataset C, unless you supply your own intraday file: {STAND_IN}",
            *kappa_note(fits),
            *left_out,
        ],
        grouped=4,
    )


def volatility_figure(rows: Rows, fits: Fits) -> Picture:
    """A panel for each window: of dataset B with a free offset where there is one, and else of A."""
    free = [row for row in rows if row["fit"] and row["type"] != "C" and row["offset"] in (None, "free")]
    rows = list({row["start"]: row for row in free}.values())
    figure = new_figure(10, 2.9 * len(rows))
    for axes, row in zip(figure.subplots(len(rows), squeeze=False)[:, 0], rows, strict=True):
        fit = fits[row["fit"]]
        draw_panel(axes, series_panel(fit))
        axes.set_ylim(0, 1.1 * axes.get_ylim()[1])  # room for the legend
        axes.legend(frameon=False, ncols=3, loc="upper left")
        low, middle, high = np.quantile(fit.draws("hurst"), [0.025, 0.5, 0.975])
        data = "S&P 500" if row["type"] == "A" else "S&P 500 and VIX"
        hurst = f"H = {middle:.2f} ({low:.2f} to {high:.2f})"
        axes.set_title(f"{data}, {window_label(row)}: {hurst}{flag(fits[row['fit']])}")
    return figure


if __name__ == "__main__":
    snakemake = start_job()
    rows, fits = snakemake.params.rows, load_fits(snakemake.input.fits)
    table2(rows, fits, snakemake.params.left_out).save(snakemake.output.table)
    save_figure(volatility_figure(rows, fits), snakemake.output.figure)
