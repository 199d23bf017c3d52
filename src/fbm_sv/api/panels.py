"""The function `fbm_sv.panel`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from fbm_sv.api.panel_fits import PanelFits
from fbm_sv.api.preparation import request_and_settings
from fbm_sv.data.panel import Panel
from fbm_sv.data.reading.columns import listed
from fbm_sv.inference.duration import checked_cores
from fbm_sv.inference.estimate import Bar
from fbm_sv.reports.panel_page import panel_files, panel_frame
from fbm_sv.support import files
from fbm_sv.support.errors import InputError


def panel(
    prices: Any = None,
    *,
    symbols: Sequence[str] | None = None,
    tickers: Sequence[str] | None = None,
    out: str | Path | None = None,
    keep_fits: bool = False,
    title: str | None = None,
    config: str | Path | None = None,
    cores: int | None = None,
    progress: bool = True,
    **options: Any,
) -> pd.DataFrame:
    """Fit every asset of `prices`: a long or wide file or frame, a folder, or a mapping from symbols to series.

    It takes the options and settings of `fit`, with the rough model by default, and gives a row for each asset.
    With `out` it writes panel.csv and report.html there, and a second call fits only what has changed.
    """
    folder, cores = None if out is None else Path(out), checked_cores(cores)
    if folder:
        files.check_output_folder(folder)
    elif keep_fits:
        raise InputError("keep_fits needs a folder to keep them in. Give out.")
    request, settings = request_and_settings({"prices": prices, **options}, config, "panel", is_panel=True)
    with PanelFits(settings, cores, folder, keep_fits) as fits:
        assets = Panel(request, symbols, tickers, settings.built_model().takes_any_series)
        bar = Bar(fits(assets), "assets", len(assets.symbols), disable=not progress, unit="asset", miniters=1)
        found = {row["symbol"]: row for row in bar}
    rows = [found[symbol] for symbol in assets.symbols]
    if folder:
        files.write_all(
            {folder / name: text for name, text in panel_files(rows, settings.built_model().name, title).items()}
        )
    table = panel_frame(rows)
    table.attrs |= {"reused": fits.reused, "warnings": []}
    if stale := fits.stale_fits():
        table.attrs["warnings"] = [
            f"Warning: {out}/fits still holds fits of an earlier run, which are not those of this table: "
            f"{listed(stale)}. Give --keep-fits to make them again, or delete them."
        ]
    return table
