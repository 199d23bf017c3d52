"""What the commands that start from a saved fit share."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fbm_sv import files
from fbm_sv.fitting.result import Fit, load

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


def open_fit(path: Path) -> tuple[Fit, Path]:
    """The fit, and the folder that its answers go to."""
    fit, folder = load(path), path if path.is_dir() else path.parent
    files.check_output_folder(folder)
    return fit, folder


def given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def deliver(stem: Path, table: "pd.DataFrame", figure: "Figure", shown: str, warnings: Sequence[str]) -> None:
    from fbm_sv.analysis.style import to_png

    csv, png = stem.with_suffix(".csv"), stem.with_suffix(".png")
    files.write_all({csv: table.to_csv(index=False, lineterminator="\n"), png: to_png(figure)})
    print(f"{shown}\nWrote {csv} and {png}.", flush=True)
    for warning in warnings:
        print(warning, file=sys.stderr)
