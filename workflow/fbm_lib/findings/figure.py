"""The findings in three panels."""

from collections.abc import Sequence

from fbm_lib.findings.groups import Group, score

import numpy as np
from matplotlib.axes import Axes

from fbm_sv.answers.comparison import CLEAR
from fbm_sv.reports.figures import Picture, flag_unconverged, new_figure
from fbm_sv.reports.style import BLUE, GREY, ORANGE


def _dots(axes: Axes, values: Sequence[float], height: float) -> None:
    heights = height + np.linspace(-0.3, 0.3, len(values) + 2)[1:-1]
    axes.plot(values, heights, ".", color=BLUE, alpha=0.6)


def _by_class(left: Axes, right: Axes, classes: Sequence[Group]) -> None:
    for height, group in enumerate(classes):
        low, middle, high = group.hurst.mean
        _dots(left, [row["hurst"][1] for row in group.sound], height)
        left.plot([low, high], [height] * 2, color=ORANGE, linewidth=2)
        left.plot(middle, height, "|", color=ORANGE, markersize=14)
        _dots(right, [score(row, "two-scale") for row in group.scored], height)
    left.axvline(0.5, color=GREY, linestyle=":")
    left.set(xlim=0, xlabel="H", title="Each asset's H, and the pooled one", ylim=(len(classes) - 0.5 or 0.5, -0.5))
    labels = [group.label + " (withheld)" * (group.verdicts()["withheld"] == len(group.rows)) for group in classes]
    left.set_yticks(range(len(classes)), labels, parse_math=False)
    right.axvspan(-CLEAR, CLEAR, color=GREY, alpha=0.15, linewidth=0)
    right.set_xscale("symlog", linthresh=CLEAR, linscale=0.5)
    right.set_xticks(ticks := [-30, -10, -3, 0, 3, 10, 30], [str(x).replace("-", "−") for x in ticks])
    right.set(xlabel="← rough      score      smooth →", title="Two scales against rough")
    right.tick_params(labelleft=False)


def _by_period(axes: Axes, periods: Sequence[Group]) -> None:
    hursts = [{row["symbol"]: row["hurst"][1] for row in group.sound} for group in periods]
    for symbol in sorted({symbol for own in hursts for symbol in own}):
        axes.plot([own.get(symbol, np.nan) for own in hursts], color=BLUE, alpha=0.3, linewidth=1)
    low, middle, high = np.reshape([group.hurst.mean for group in periods], (-1, 3)).T
    axes.errorbar(range(len(periods)), middle, [middle - low, high - middle], color=ORANGE, marker="o", linewidth=2)
    axes.set_xticks(range(len(periods)), [group.label for group in periods], size="small")
    axes.set(ylim=0, ylabel="H", title="H over time")


def findings_figure(classes: Sequence[Group], periods: Sequence[Group]) -> Picture:
    """It shows only fits that have converged."""
    figure = new_figure(12, 4)
    first = figure.add_subplot(1, 3, 1)
    _by_class(first, figure.add_subplot(1, 3, 2, sharey=first), classes)
    _by_period(figure.add_subplot(1, 3, 3), periods)
    return flag_unconverged(figure, not classes or any(group.sound for group in classes))
