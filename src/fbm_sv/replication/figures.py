"""The paper's figures, and those that compare our results with its tables."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fbm_sv.models.paper.parameters import PAPER_TRUTH
from fbm_sv.pipeline.job import Fits, Rows
from fbm_sv.replication.printed_values import PARAMETERS, printed
from fbm_sv.replication.tables import STAND_IN, offset_label
from fbm_sv.reports.chart_figure import draw_panel, to_figure
from fbm_sv.reports.figures import Picture, math_symbol, new_figure
from fbm_sv.reports.fit_charts import series_panel, traces
from fbm_sv.reports.style import BLUE, GREY, NOT_CONVERGED, ORANGE

_SAMPLER_TITLES = {
    "guided": "The guided sampler",
    "ahmc": "Advanced HMC",
    "ahmc-gibbs": "Advanced HMC within Gibbs",
    "hmc": "Standard HMC",
}


def _flag(fits: Fits, name: str) -> str:
    return "" if fits[name].converged else f" ({NOT_CONVERGED})"


def trace_figure(rows: Rows, fits: Fits) -> Picture:
    (row,) = rows
    figure = to_figure(traces(fits[row["fit"]], PAPER_TRUTH))
    settings = fits[row["fit"]].run["settings"]
    sampler = _SAMPLER_TITLES[settings["sampler"]] + ", unstable steps halved," * bool(settings["refinements"])
    figure.suptitle(f"{sampler} on Sim-{row['type']}, simulated with H = 0.3{_flag(fits, row['fit'])}")
    return figure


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
        labels.append(label + _flag(fits, row["fit"]))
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


def volatility_figure(rows: Rows, fits: Fits) -> Picture:
    figure = new_figure(10, 2.9 * len(rows))
    for axes, row in zip(figure.subplots(len(rows), squeeze=False)[:, 0], rows, strict=True):
        fit = fits[row["fit"]]
        draw_panel(axes, series_panel(fit))
        axes.set_ylim(0, 1.1 * axes.get_ylim()[1])  # room for the legend
        axes.legend(frameon=False, ncols=3, loc="upper left")
        low, middle, high = np.quantile(fit.draws("hurst"), [0.025, 0.5, 0.975])
        data = "S&P 500" if row["type"] == "A" else "S&P 500 and VIX"
        hurst = f"H = {middle:.2f} ({low:.2f} to {high:.2f})"
        axes.set_title(f"{data}, {row['start']} to {row['end']}: {hurst}{_flag(fits, row['fit'])}")
    return figure


_FIGURES = {
    "figure1": trace_figure,
    "figure2": trace_figure,
    "intervals_simulated": intervals_figure,
    "intervals_real": intervals_figure,
    "volatility": volatility_figure,
}


def draw(name: str, rows: Rows, fits: Fits) -> Picture:
    return _FIGURES[name](rows, fits)
