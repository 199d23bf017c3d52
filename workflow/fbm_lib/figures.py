"""What the workflow's figures share, beyond `fbm_sv.reports.figures`."""

from collections.abc import Sequence

import matplotlib

from fbm_sv.reports.figures import Picture, with_subscripts
from fbm_sv.reports.style import symbol
from fbm_sv.support import files


def math_symbol(name: str) -> str:
    return with_subscripts(symbol(name))


def save_figure(figure: Picture, paths: Sequence[str]) -> None:
    png, pdf = paths
    files.write(png, figure.png())
    # Journals refuse Matplotlib's default Type 3 fonts. Without a date, the same figure is the same file.
    with matplotlib.rc_context({"pdf.fonttype": 42}):
        files.write(pdf, figure.rendered("pdf", metadata={"CreationDate": None}))
