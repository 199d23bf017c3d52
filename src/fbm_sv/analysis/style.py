"""What all figures share."""

import io
from pathlib import Path

from matplotlib.figure import Figure

from fbm_sv import files

BLUE, ORANGE, GREEN, PINK, GREY = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#777777"
COLOURS = (BLUE, ORANGE, GREEN, PINK, "#e69f00", "#56b4e9")
SYMBOLS = {
    "mu": "μ",
    "rho": "ρ",
    "kappa": "κ",
    "mu_x": "μ_X",
    "hurst": "H",
    "sigma_x": "σ_X",
    "x0": "X_0",
    "offset": "offset",
    "tau": "τ",
}
NOT_CONVERGED = "NOT CONVERGED"


def math_symbol(name: str) -> str:
    return SYMBOLS[name].replace("_X", "$_X$").replace("_0", "$_0$") if name in SYMBOLS else name


def flag_unconverged(figure: Figure, converged: bool) -> Figure:
    if not converged:
        figure.suptitle(NOT_CONVERGED, color=ORANGE, fontweight="bold")
    return figure


def new_figure(width: float, height: float) -> Figure:
    """Not through pyplot, which keeps global state and may want a display."""
    return Figure(figsize=(width, height), layout="constrained")


def to_png(figure: Figure, dpi: int = 110) -> bytes:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi, metadata={"Software": None})
    return buffer.getvalue()


def save_figure(figure: Figure, path: str | Path) -> None:
    files.write(path, to_png(figure))
