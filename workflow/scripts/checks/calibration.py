"""The table and the rank plots of simulation-based calibration."""

from fbm_lib.figures import math_symbol, save_figure
from fbm_lib.job import start_job
from fbm_lib.tables import Number, Table

import numpy as np
import pandas as pd
from scipy import stats

from fbm_sv.reports.figures import Picture, new_figure
from fbm_sv.reports.style import BLUE, GREY, ORANGE, SYMBOLS

LEVEL = 0.05
_LABELS = {"planted": "A, planted error", "both": "closes, realized", "all": "all three"}


def adjusted_p_value(ranks: pd.DataFrame) -> float:
    """Kolmogorov–Smirnov against the uniform, with Bonferroni's correction over the quantities."""
    p_values = ranks.groupby("quantity")["rank"].apply(lambda values: stats.kstest(values, "uniform").pvalue)
    return min(1.0, p_values.min() * len(p_values))


def calibration_table(ranks: pd.DataFrame) -> Table:
    lines: list[dict[str, str | Number]] = []
    for case, rows in ranks.groupby("case", sort=False):
        fits, p_value = rows.groupby("seed")["converged"].first(), adjusted_p_value(rows)
        labels: dict[str, str | Number] = {
            "case": _LABELS.get(case, case),
            "fits": Number(len(fits), 0),
            "not_converged": Number((~fits).sum(), 0),
            "p": Number(p_value, 4),
            "verdict": "passes" if p_value > LEVEL else "FAILS",
        }
        for mass in (0.5, 0.9):
            covered = ((rows["rank"] - 0.5).abs() < mass / 2).groupby(rows["quantity"]).mean()
            lines.append(
                labels | {"interval": f"{mass:.0%}"} | {name: Number(share) for name, share in covered.items()}
            )
    columns = {"case": "case", "fits": "fits", "not_converged": "not converged", "p": "p", "verdict": "verdict"}
    return Table(
        "Simulation-based calibration, and the coverage of central intervals",
        columns | {"interval": "interval"} | {name: SYMBOLS.get(name, name) for name in ranks["quantity"].unique()},
        lines,
        [
            "p is the smallest Kolmogorov–Smirnov p-value of the ranks, times the number of quantities. "
            f"A case passes above {LEVEL}. Fits that did not converge are kept.",
            "The planted error drops the Jacobian of log σ_X. It should fail.",
        ],
        grouped=5,
    )


def calibration_figure(ranks: pd.DataFrame) -> Picture:
    cases, quantities = ranks["case"].unique(), ranks["quantity"].unique()
    figure = new_figure(max(13, 1.25 * len(quantities)), 1.7 * len(cases) + 0.6)
    panels = figure.subplots(len(cases), len(quantities), sharex=True, sharey=True, squeeze=False)
    for row, case in zip(panels, cases, strict=True):
        groups = dict(list(ranks[ranks["case"] == case].groupby("quantity")["rank"]))
        row[0].set_ylabel(_LABELS.get(case, case))
        for axes, name in zip(row, quantities, strict=True):
            axes.set_title(
                (math_symbol(name) if name in SYMBOLS else name.replace("_", "\n")) if case == cases[0] else ""
            )
            if name in groups:
                values = np.sort(groups[name])
                gap = (np.arange(values.size) + 0.5) / values.size - values
                band = stats.kstwo.isf(LEVEL / len(groups), values.size)
                axes.axhspan(-band, band, color=GREY, alpha=0.2, linewidth=0)
                axes.plot(values, gap, color=ORANGE if np.abs(gap).max() + 0.5 / values.size > band else BLUE)
    figure.supxlabel(
        "rank. Lines: its distribution function less the uniform one. Grey: a 95% band for the whole row.",
        fontsize="medium",
    )
    return figure


if __name__ == "__main__":
    snakemake = start_job()
    ranks = pd.concat(map(pd.read_csv, snakemake.input.ranks))
    calibration_table(ranks).save(snakemake.output.table)
    save_figure(calibration_figure(ranks), snakemake.output.figure)
