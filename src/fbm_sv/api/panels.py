"""The function `fbm_sv.panel`."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from fbm_sv.answers.digest import CONVERGED, NOT_CONVERGED
from fbm_sv.api.panel_fits import PanelFits
from fbm_sv.api.panel_memory import Memory, Row
from fbm_sv.api.preparation import inputs_among, request_and_settings
from fbm_sv.data.panel import Asset, Panel
from fbm_sv.data.sources.downloads import DownloadError
from fbm_sv.inference.duration import checked_cores
from fbm_sv.inference.estimate import Bar
from fbm_sv.reports.panel_page import panel_files, panel_frame
from fbm_sv.reports.tables import csv_text
from fbm_sv.support.errors import InputError
from fbm_sv.support.folders import Folder
from fbm_sv.support.own_files import PANEL, own_names


def fitted_before(folder: Path) -> set[str]:
    """The symbols that have a good row in its table, as that spells them."""
    if "panel.csv" not in own_names(folder, PANEL):
        return set()
    table = pd.read_csv(folder / "panel.csv", usecols=["symbol", "status"], dtype=str, keep_default_na=False)
    return set(table["symbol"][table["status"].isin([CONVERGED, NOT_CONVERGED])])


def _noting_failed_downloads(assets: Iterable[Asset], failed: set[str]) -> Iterator[Asset]:
    for asset in assets:
        failed.update([asset.symbol] * isinstance(asset.problem, DownloadError))
        yield asset


def _keep_good_rows(folder: Path, rows: Sequence[Row], unlucky: set[str]) -> None:
    """`unlucky` assets failed through no fault of their data."""
    good = fitted_before(folder)
    if lost := [row for row in rows if row["symbol"] in unlucky and csv_text(row["symbol"]) in good]:
        others = f" So did {len(lost) - 1} more." * (len(lost) > 1)
        raise OSError(
            f"{lost[0]['symbol']} has a row in {folder / 'panel.csv'}, and failed this time: {lost[0]['status']}"
            f"{others} The same command resumes. Leave out a ticker that is gone for good"
        )
    if good and not any(row["status"] in (CONVERGED, NOT_CONVERGED) for row in rows):
        raise InputError(
            f"No asset could be fitted, so the earlier table stays. {rows[0]['symbol']}: {rows[0]['status']}"
        )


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
    model, unlucky = settings.built_model(), set[str]()
    model.require_libraries()
    with PanelFits(settings, cores) as fits, folder.held() if folder else contextlib.nullcontext():
        assets = Panel(request, symbols, tickers, model.takes_any_series)
        memory = Memory(folder, settings, assets.symbols, tickers is not None, keep_fits) if folder else None
        if memory:
            memory.check()
        finished = fits(_noting_failed_downloads(assets, unlucky), memory)
        bar = Bar(finished, "assets", len(assets.symbols), disable=not progress, unit="asset", miniters=1)
        found = {row["symbol"]: row for row in bar}
        rows = [found[symbol] for symbol in assets.symbols]
        if folder and memory:
            _keep_good_rows(folder.path, rows, unlucky | fits.killed)
            folder.commit(panel_files(rows, model.name, title), "", memory.changes())
            memory.tidy()
    table = panel_frame(rows)
    table.attrs["reused"] = fits.reused
    return table
