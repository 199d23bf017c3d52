"""Drawing a chart with Matplotlib."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from fbm_sv.reports.charts import WIDTH_INCHES, Chart, Panel
from fbm_sv.reports.figures import Picture, flag_unconverged, new_figure, with_subscripts


def draw_panel(axes: Axes, panel: Panel) -> None:
    def placed(x: Any) -> Any:
        return np.rint(86_400_000 * np.asarray(x)).astype("datetime64[ms]") if panel.is_dated else x

    for mark in panel.marks:
        x, style = placed(mark.x), {"color": mark.colour, "alpha": mark.opacity, "label": mark.label}
        if mark.base is not None:
            axes.fill_between(x, mark.base, mark.y, linewidth=0, **style)  # type: ignore[arg-type]
        else:
            form = "." if mark.is_dots else "--" if mark.is_dashed else "-"
            axes.plot(x, mark.y, form, linewidth=mark.size, markersize=mark.size, **style)  # type: ignore[arg-type]
    x_limits, y_limits = panel.limits()
    axes.set(xlim=placed(x_limits), xlabel=with_subscripts(panel.x_label))
    axes.set(ylim=y_limits, ylabel=with_subscripts(panel.y_label))
    axes.set_title(panel.title, fontsize="medium")
    if not panel.y_label:
        axes.set_yticks([])
    if panel.is_dated:
        axes.xaxis.set_major_locator(locator := AutoDateLocator())
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=np.ptp(x_limits) < 370))


def to_figure(chart: Chart) -> Picture:
    rows = max(1, -(-len(chart.panels) // chart.columns))
    figure = new_figure(WIDTH_INCHES, rows * chart.row_inches)
    for index, panel in enumerate(chart.panels):
        draw_panel(figure.add_subplot(rows, chart.columns, index + 1), panel)
    if chart.legend():
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    if chart.caption:
        figure.supxlabel(chart.caption, fontsize="medium")
    return flag_unconverged(figure, chart.converged)
