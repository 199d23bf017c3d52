"""Drawing a chart as inline SVG, which needs no script and takes a few milliseconds.

Marks are in whole units of an inner picture that is stretched over the panel, so zooming only changes its view box.
"""

from html import escape

import numpy as np

from fbm_sv.numerics.arrays import Floats
from fbm_sv.reports.charts import WIDTH_INCHES, Chart, Limits, Mark, Panel
from fbm_sv.reports.ticks import date_ticks, number_ticks

_PIXELS_PER_INCH, _PIXELS_PER_POINT = 96, 4 / 3
_UNITS, _ZOOMING_UNITS = (2000, 1000), (1_000_000, 100_000)
_PIXELS_PER_TICK = 60, 30
_PIXELS_PER_DATE = 110
_CHARACTER_PIXELS = 7


def _share(values: Floats | float, limits: Limits) -> Floats:
    return np.clip((np.asarray(values) - limits[0]) / (limits[1] - limits[0]), -10, 10)


def _thinned(mark: Mark, limits: Limits, pixels: int) -> Mark:
    """The lowest and highest value in each column of pixels."""
    if mark.x.size <= 2 * pixels:
        return mark
    starts = np.flatnonzero(np.diff(np.floor(pixels * _share(mark.x, limits)), prepend=-np.inf))
    lows, highs = np.fmin.reduceat(mark.y if mark.base is None else mark.base, starts), np.fmax.reduceat(mark.y, starts)
    if mark.base is not None:
        return mark._replace(x=mark.x[starts], y=highs, base=lows)
    return mark._replace(x=np.repeat(mark.x[starts], 2), y=np.column_stack([lows, highs]).ravel())


def _path(mark: Mark, limits: tuple[Limits, Limits], units: tuple[int, int]) -> str:
    x, y = (mark.x, mark.y) if mark.base is None else (np.r_[mark.x, mark.x[::-1]], np.r_[mark.y, mark.base[::-1]])
    known = np.isfinite(x) & np.isfinite(y)
    points = np.column_stack([units[0] * _share(x, limits[0]), units[1] * (1 - _share(y, limits[1]))])
    pairs = [f"{a} {b}" for a, b in np.rint(points[known]).astype(int).tolist()]
    if mark.base is not None:
        outline, style = f"M{' '.join(pairs)}" * bool(pairs), f'fill="{mark.colour}"'
    else:
        # A stroke of no length is a dot, so a value between two gaps shows too.
        begins = (mark.is_dots | ~np.r_[False, known[:-1]])[known].tolist()
        outline = "".join(f"M{pair} {pair}" if new else f" {pair}" for pair, new in zip(pairs, begins, strict=True))
        style = f'fill="none" stroke="{mark.colour}" stroke-width="{_PIXELS_PER_POINT * mark.size:.2g}"'
    return f'<path data-label="{escape(mark.label)}" {style} opacity="{mark.opacity}" d="{outline}"/>'


def _text(x: float, y: float, text: str, attributes: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {attributes}>{escape(text)}</text>' if text else ""


def _panel(panel: Panel, width: int, height: int) -> str:
    (x_limits, y_limits), units = panel.limits(), _ZOOMING_UNITS if panel.zooms else _UNITS
    top, bottom = 24 if panel.title else 8, height - (42 if panel.x_label else 24)
    y_ticks = number_ticks(*y_limits, max(4, (bottom - top) // _PIXELS_PER_TICK[1])) if panel.y_label else []
    digits = max((len(label) for _, label in y_ticks), default=0) + 2 * panel.zooms
    left, right = 26 + _CHARACTER_PIXELS * max(digits, 4) if y_ticks else 16, width - 16
    across, down = right - left, bottom - top
    x_ticks = (
        date_ticks(*x_limits, across // _PIXELS_PER_DATE)
        if panel.is_dated
        else number_ticks(*x_limits, max(5, across // _PIXELS_PER_TICK[0]))
    )
    room = _CHARACTER_PIXELS * sum(len(label) + 1 for _, label in x_ticks)
    x_ticks = x_ticks[:: 1 + room // across]
    xs = [(left + across * float(_share(x, x_limits)), label) for x, label in x_ticks]
    ys = [(bottom - down * float(_share(y, y_limits)), label) for y, label in y_ticks]
    marks = panel.marks if panel.zooms else [_thinned(mark, x_limits, across) for mark in panel.marks]
    zoom = f'data-limits="{" ".join(map(repr, (*x_limits, *y_limits)))}" data-dated="{panel.is_dated:d}"' * panel.zooms
    return "".join(
        [
            f'<svg class="panel" viewBox="0 0 {width} {height}" {zoom}><g class="ticks">',
            *(f'<path d="M{x:.0f} {bottom}v4"/>{_text(x, bottom + 17, label)}' for x, label in xs),
            *(f'<path d="M{left} {y:.0f}h-4"/>' + _text(left - 7, y + 4, label, 'class="y"') for y, label in ys),
            f'</g><path class="axes" d="M{left} {top if ys else bottom}V{bottom}H{right}"/>',
            f'<svg class="marks" x="{left}" y="{top}" width="{across}" height="{down}" ',
            f'viewBox="0 0 {units[0]} {units[1]}" preserveAspectRatio="none">',
            *(_path(mark, (x_limits, y_limits), units) for mark in marks),
            "</svg>",
            _text(left + across / 2, 15, panel.title),
            _text(left + across / 2, height - 7, panel.x_label),
            _text(-top - down / 2, 13, panel.y_label, 'transform="rotate(-90)"'),
            "</svg>",
        ]
    )


def to_svg(chart: Chart, description: str) -> str:
    """A figure element, with all text escaped."""
    width, height = _PIXELS_PER_INCH * WIDTH_INCHES // chart.columns, round(_PIXELS_PER_INCH * chart.row_inches)
    keys = (f'<i style="background:{x.colour};opacity:{x.opacity}"></i>{escape(x.label)}' for x in chart.legend())
    return (
        f'<figure class="chart"><div class="legend">{"".join(keys)}</div>'
        f'<div class="panels" style="--columns:{chart.columns}" role="img" aria-label="{escape(description)}">'
        f"{''.join(_panel(panel, width, height) for panel in chart.panels)}</div>"
        f"<figcaption>{escape(chart.caption)}</figcaption></figure>"
    )
