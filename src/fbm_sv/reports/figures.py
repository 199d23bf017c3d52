"""What all Matplotlib figures share."""

import io
import re
from typing import Any

from matplotlib.figure import Figure

from fbm_sv.reports.style import NOT_CONVERGED, ORANGE

_DPI = 110


class Picture(Figure):
    """Made without pyplot, which keeps global state and may want a display."""

    def rendered(self, form: str, **options: Any) -> bytes:
        for axes in self.axes:
            axes.spines[["top", "right"]].set_visible(False)
        self.savefig(buffer := io.BytesIO(), format=form, **options)
        return buffer.getvalue()

    def png(self) -> bytes:
        return self.rendered("png", dpi=_DPI, metadata={"Software": None})

    def _repr_png_(self) -> bytes:
        """Jupyter only knows how to show a plain figure once pyplot has been used."""
        return self.png()


def new_figure(width: float, height: float) -> Picture:
    return Picture(figsize=(width, height), layout="constrained")


def with_subscripts(label: str) -> str:
    return re.sub(r"\b([μσX])_([X0])\b", r"\1$_\2$", label)


def flag_unconverged(figure: Picture, converged: bool) -> Picture:
    if not converged:
        figure.suptitle(NOT_CONVERGED, color=ORANGE, fontweight="bold")
    return figure
