"""A chart as plain data. `chart_svg` draws it for a page, and `chart_figure` with Matplotlib."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fbm_sv.numerics.arrays import Floats

WIDTH_INCHES = 10

Limits = tuple[float, float]

_MARGIN = 0.04


class Mark(NamedTuple):
    """A line through (x, y), dots there, or the area from `base` up to y. x increases, and NaN in y is a gap."""

    x: Floats
    y: Floats
    colour: str
    label: str = ""
    size: float = 1.2  # in points
    opacity: float = 1.0
    is_dots: bool = False
    is_dashed: bool = False
    base: Floats | None = None


def area(x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str, label: str = "", opacity: float = 0.25) -> Mark:
    x, low, high = np.array(np.broadcast_arrays(x, low, high), dtype=float)
    return Mark(x, high, colour, label, opacity=opacity, base=low)


def bars(left: Floats, right: Floats, heights: Floats, colour: str, label: str = "") -> Mark:
    outline = np.outer(np.nan_to_num(heights), [0, 1, 1, 0]).ravel()
    return area(np.column_stack([left, left, right, right]).ravel(), 0, outline, colour, label, 0.7)


def _extent(arrays: Sequence[Floats], margin: float) -> Limits:
    values = np.concatenate([np.ravel(array) for array in arrays])
    if not (values := values[np.isfinite(values)]).size:
        return 0.0, 1.0
    room = margin * np.ptp(values) if np.ptp(values) > 1e-12 * np.abs(values).max() else 0.1 * abs(values[0]) or 1.0
    return float(values.min() - room), float(values.max() + room)


@dataclass(frozen=True)
class Panel:
    marks: Sequence[Mark]
    x_label: str = ""
    y_label: str = ""  # with none, the axis has no numbers either
    title: str = ""
    x_range: Limits | None = None  # by default, that of the marks
    y_range: Limits | None = None
    is_dated: bool = False  # x is then in days since 1970
    zooms: bool = False  # on a page

    def limits(self) -> tuple[Limits, Limits]:
        xs = [mark.x for mark in self.marks]
        ys = [y for mark in self.marks for y in (mark.y, mark.base) if y is not None]
        x = _extent([np.array(self.x_range)], 0.0) if self.x_range else _extent(xs, _MARGIN * (not self.zooms))
        return x, _extent([np.array(self.y_range)], 0.0) if self.y_range else _extent(ys, _MARGIN)


@dataclass(frozen=True)
class Chart:
    panels: Sequence[Panel]
    columns: int
    row_inches: float
    caption: str = ""
    converged: bool = True

    def legend(self) -> list[Mark]:
        return list({mark.label: mark for panel in self.panels for mark in panel.marks if mark.label}.values())
