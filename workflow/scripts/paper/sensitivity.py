"""How much the S&P 500's H owes to choices that the paper leaves open, and the evidence against H = ½."""

import math
from collections.abc import Sequence
from pathlib import Path

from fbm_lib.figures import save_figure
from fbm_lib.fits import Fits, Rows, load_fits
from fbm_lib.job import start_job
from fbm_lib.paper.labels import offset_label, window_label
from fbm_lib.paper.printed_values import printed
from fbm_lib.tables import Number, Table, status

import numpy as np
import pandas as pd

from fbm_sv.reports.figures import Picture, new_figure
from fbm_sv.reports.style import BLUE, GREEN, GREY, NOT_CONVERGED, ORANGE

_STATISTICS = {"median": "H", "q2.5": "2.5%", "q97.5": "97.5%"}
_NO_DATA = "Left out: no data."


def sensitivity_table(rows: Rows, fits: Fits) -> Table:
    lines: list[dict[str, str | Number]] = []
    for row in rows:
        fit = fits[row["fit"]]
        hurst, value = fit.summary().loc["hurst"], row["value"]
        lines.append(
            {
                "window": window_label(row),
                "change": row["change"],
                "value": value if isinstance(value, str) else f"{value:g}",
                **{key: Number(hurst[key]) for key in _STATISTICS},
                "rough": Number(float(np.mean(fit.draws("hurst") < 0.5)), 3),
                "rho": Number(fit.draws("rho").mean()),
                "status": status(fit),
            }
        )
    columns = {"window": "window", "change": "change", "value": "to", **_STATISTICS}
    return Table(
        "Sensitivity of H on dataset B",
        columns | {"rough": "P(H < 0.5)", "rho": "mean ρ", "status": "status"},
        lines,
        ["Each row changes one thing in the fit of Table 2 with a free offset. H is the median." if rows else _NO_DATA],
        grouped=2,
    )


def offset_figure(rows: Rows, fits: Fits) -> Picture:
    starts = list(dict.fromkeys(row["start"] for row in rows))
    figure = new_figure(10, 4)
    for index, start in enumerate(starts):
        axes, own = figure.add_subplot(1, len(starts), index + 1), [row for row in rows if row["start"] == start]
        fixed = [(row["value"], fits[row["fit"]]) for row in own if row["change"] == "offset"]
        offsets, free = np.array([offset for offset, _ in fixed]), fits[own[0]["fit"]]
        low, middle, high = np.transpose([np.quantile(fit.draws("hurst"), [0.025, 0.5, 0.975]) for _, fit in fixed])
        draws = (free.draws(name).ravel()[:2000] for name in ("offset", "hurst"))
        axes.plot(*draws, ".", color=GREEN, markersize=2, alpha=0.3, label="free offset: draws")
        axes.errorbar(offsets, middle, [middle - low, high - middle], fmt="o-", color=BLUE, label="fixed offset: 95%")
        if not math.isnan((paper := printed(2, "B", start, "hurst"))["mean"]):
            axes.axhspan(paper["q2.5"], paper["q97.5"], color=ORANGE, alpha=0.15, linewidth=0, label="the paper: 95%")
        axes.axhline(0.5, color=GREY, linestyle="--", linewidth=1)
        converged = free.converged and all(fit.converged for _, fit in fixed)
        title = window_label(own[0]) + ("" if converged else f": {NOT_CONVERGED}")
        axes.set(xlabel="offset: the proxy minus X", ylabel="H", title=title)
        axes.legend(frameon=False, markerscale=1.5)
    if not starts:
        figure.suptitle(_NO_DATA)
    return figure


def roughness_table(rows: Rows, answers: Sequence[str]) -> Table:
    """`answers` has the path of each fit's roughness.csv."""
    results = {Path(path).parent.name: pd.read_csv(path).iloc[0] for path in answers}
    numbers = {"probability": 4, "probability_error": 4, "log10_bayes_factor": 2, "log10_bayes_factor_error": 2}
    lines: list[dict[str, str | Number]] = [
        {
            "dataset": row["type"],
            "window": window_label(row),
            "offset": offset_label(row["offset"]),
            **{key: Number(results[row["fit"]][key], decimals) for key, decimals in numbers.items()},
            "method": results[row["fit"]]["method"],
            "status": "converged" if results[row["fit"]]["converged"] else NOT_CONVERGED,
        }
        for row in rows
    ]
    columns = {"dataset": "dataset", "window": "window", "offset": "offset is"}
    columns |= dict(zip(numbers, ["P(H < 0.5)", "±", "log10 Bayes factor", "±"], strict=True))
    return Table(
        "Is H below ½ in the paper's model?",
        columns | {"method": "method", "status": "status"},
        lines,
        [
            "The Bayes factor is that of a free H, with its prior, against H = 0.5. Above 0 it favours a free H; "
            "1 is ten to one. ± is the Monte Carlo standard error."
        ],
        grouped=2,
    )


if __name__ == "__main__":
    snakemake = start_job()
    rows, fits = snakemake.params.rows, load_fits(snakemake.input.fits)
    sensitivity_table(rows, fits).save(snakemake.output.table)
    save_figure(offset_figure(rows, fits), snakemake.output.figure)
    roughness_table(snakemake.params.weighed, snakemake.input.evidence).save(snakemake.output.roughness)
