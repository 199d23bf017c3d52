"""Table 1 or 2 as intervals, ours above the paper's."""

from fbm_lib.figures import math_symbol, save_figure
from fbm_lib.fits import Fits, Rows, load_fits
from fbm_lib.job import start_job
from fbm_lib.paper.labels import STAND_IN, flag, offset_label
from fbm_lib.paper.printed_values import PARAMETERS, printed

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fbm_sv.models.paper.parameters import PAPER_TRUTH
from fbm_sv.reports.figures import Picture, new_figure
from fbm_sv.reports.style import BLUE, GREY, ORANGE


def _interval(axes: Axes, height: float, values: pd.Series, colour: str, label: str) -> None:
    axes.plot([values["q2.5"], values["q97.5"]], [height, height], color=colour, linewidth=2, label=label)
    axes.plot(values["median"], height, "o", color=colour, markersize=4)


def intervals_figure(rows: Rows, fits: Fits) -> Picture:
    """Rows of Table 1, which have a true H, or of Table 2."""
    rows = [row for row in rows if row["fit"]]
    figure = new_figure(13, 1.4 + 0.42 * len(rows))
    panels, labels = figure.subplots(1, len(PARAMETERS), sharey=True), []
    for height, row in enumerate(rows):
        simulated, summary = "hurst" in row, fits[row["fit"]].summary()
        if simulated:
            label, key = f"Sim-{row['type']}, H = {row['hurst']}", (1, row["type"], row["hurst"])
        else:
            label, key = f"{row['type']}, {row['start'][:4]}", (2, row["type"], row["start"])
            label += "" if row["offset"] is None else f", offset {offset_label(row['offset'])}"
        labels.append(label + flag(fits[row["fit"]]))
        for axes, name in zip(panels, PARAMETERS, strict=True):
            _interval(axes, height - 0.15, summary.loc[name], BLUE, "ours: median and 95% interval")
            _interval(axes, height + 0.15, printed(*key, name), ORANGE, "the paper")
            if simulated:
                truth = (PAPER_TRUTH | {"hurst": row["hurst"]})[name]
                axes.plot([truth, truth], [height - 0.4, height + 0.4], color="black", linewidth=1, label="true value")
            axes.set_title(math_symbol(name))
    panels[PARAMETERS.index("hurst")].axvline(0.5, color=GREY, linestyle=":")
    panels[0].set_yticks(np.arange(len(rows)), labels)
    panels[0].invert_yaxis()
    legend = dict(zip(*reversed(panels[0].get_legend_handles_labels()), strict=True))
    figure.legend(legend.values(), legend.keys(), loc="outside upper center", ncols=3, frameon=False)
    if any(row["type"] == "C" for row in rows):
        figure.supxlabel(f"C, by default: {STAND_IN}", fontsize="small")
    return figure


if __name__ == "__main__":
    snakemake = start_job()
    save_figure(intervals_figure(snakemake.params.rows, load_fits(snakemake.input.fits)), snakemake.output.figure)
