"""What all Matplotlib figures share."""

import io
import re
from pathlib import Path

from matplotlib.figure import Figure

from fbm_sv.reports.style import NOT_CONVERGED, ORANGE, symbol
from fbm_sv.support import files

_DPI = 110


class Picture(Figure):
    """Made without pyplot, which keeps global state and may want a display."""

    def png(self) -> bytes:
        for axes in self.axes:
            axes.spines[["top", "right"]].set_visible(False)
        self.savefig(buffer := io.BytesIO(), format="png", dpi=_DPI, metadata={"Software": None})
        return buffer.getvalue()

    def save(self, path: str | Path) -> None:
        files.write(path, self.png())

    def _repr_png_(self) -> bytes:
        """Jupyter only knows how to show a plain figure once pyplot has been used."""
        return self.png()


def new_figure(width: float, height: float) -> Picture:
    return Picture(figsize=(width, height), layout="constrained")


def with_subscripts(label: str) -> str:
    return re.sub(r"\b([μσX])_([X0])\b", r"\1$_\2$", label)


def math_symbol(name: str) -> str:
    return with_subscripts(symbol(name))


def flag_unconverged(figure: Picture, converged: bool) -> Picture:
    if not converged:
        figure.suptitle(NOT_CONVERGED, color=ORANGE, fontweight="bold")
    return figure
