"""The function `fbm_sv.panel`."""

import contextlib
from collections.abc import Container, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from fbm_sv.api.panel_fits import PanelFits
from fbm_sv.api.panel_memory import Memory, Row
from fbm_sv.api.panel_rows import GoodRows, is_good
from fbm_sv.api.preparation import inputs_among, request_and_settings
from fbm_sv.data.panel import Panel
from fbm_sv.inference.duration import checked_cores
from fbm_sv.inference.estimate import Bar
from fbm_sv.reports.panel_page import panel_files, panel_frame
from fbm_sv.support.errors import InputError
from fbm_sv.support.folders import Folder
from fbm_sv.support.own_files import PANEL


def _keep_good_rows(before: GoodRows, rows: Sequence[Row], unlucky: Container[str]) -> None:
    """`unlucky` assets may fail through no fault of the user's data."""
    for row in rows:
        if row["symbol"] in unlucky and (loss := before.loss(row["symbol"], row)):
            raise OSError(loss)
    if before and not any(map(is_good, rows)):
        first = f"{rows[0]['symbol']}: {rows[0]['status']}"
        raise InputError(f"No asset could be fitted, so the earlier table stays. {first}")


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
    It raises `OSError`, and keeps the earlier table, if a failure of the system or a download would cost a good row.
    """
    options, cores = {"prices": prices, **options}, checked_cores(cores)
    if folder := None if out is None else Folder(out, PANEL, [config, *inputs_among(options)]):
        folder.check(PANEL.files)
    elif keep_fits:
        raise InputError("keep_fits needs a folder to keep them in. Give out.")
    request, settings = request_and_settings(options, config, "panel", is_panel=True)
    model = settings.built_model()
    model.require_libraries()
    with PanelFits(settings, cores) as fits, folder.held() if folder else contextlib.nullcontext():
        assets = Panel(request, symbols, tickers, model.takes_any_series)
        memory = Memory(folder, settings, assets.symbols, tickers is not None, keep_fits) if folder else None
        bar = Bar(fits(assets, memory), "assets", len(assets.symbols), disable=not progress, unit="asset", miniters=1)
        found = {row["symbol"]: row for row in bar}
        rows = [found[symbol] for symbol in assets.symbols]
        if folder and memory:
            _keep_good_rows(GoodRows(folder.path, request.end), rows, found if tickers else fits.unlucky)
            folder.commit(panel_files(rows, model.name, title), "", memory.changes())
            memory.tidy()
    table = panel_frame(rows)
    table.attrs["reused"] = fits.reused
    return table
