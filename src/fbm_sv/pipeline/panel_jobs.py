"""A panel in the workflow: it is read once, and fitted in batches.

An asset's batch follows from its symbol alone, and a batch's file is named after its content. So a batch is fitted
again only when one of its own assets has changed.
"""

import hashlib
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from fbm_sv.answers.digest import data_digest, joined_digest
from fbm_sv.api.panel_fits import PanelFits
from fbm_sv.api.panel_memory import Memory, Row
from fbm_sv.api.panel_rows import GoodRows
from fbm_sv.data.panel import Asset, Panel
from fbm_sv.data.request import DataRequest
from fbm_sv.data.sources.downloads import DownloadError, Unavailable
from fbm_sv.inference.settings import Settings
from fbm_sv.pipeline.dataset import Dataset
from fbm_sv.reports.panel_page import panel_files
from fbm_sv.support import files
from fbm_sv.support.errors import InputError
from fbm_sv.support.folders import Folder
from fbm_sv.support.own_files import PANEL


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def read_panel(recipe: Mapping[str, Any], folder: str) -> dict[str, Any]:
    """It writes each asset's dataset and each batch's list of them into `folder`.

    It fails if a download does, but for an unknown ticker that never had a row. The error would pass for a result.
    """
    assets, batches, days = {}, dict[int, dict[str, str]](), dict[int, int]()
    Path(folder).mkdir(parents=True, exist_ok=True)
    request = DataRequest(**recipe["request"])
    before = GoodRows(Path(folder).parent, request.end)
    for symbol, observations, problem in Panel(request, recipe["symbols"], recipe["tickers"], recipe["any_series"]):
        if isinstance(problem, Unavailable):
            raise problem
        assets[symbol] = data_digest(observations) if observations else {"status": str(problem)}
        if (recipe["tickers"] or isinstance(problem, DownloadError)) and (loss := before.loss(symbol, assets[symbol])):
            raise InputError(f"{loss}.")
        if observations:
            # The records name rows, which move.
            text = Dataset(replace(observations, notes=(), reading={}, screening=(), unscreened={}), {}, {}).to_json()
            files.write(Path(folder, f"{_digest(text)}.json"), text)
            batches.setdefault(batch := zlib.crc32(symbol.encode()) % recipe["batches"], {})[symbol] = _digest(text)
            days[batch] = days.get(batch, 0) + observations.ticks.size
    if not batches:
        raise InputError(f"No asset could be read. {symbol}: {problem}")
    listings = {batch: files.to_json(dict(sorted(members.items()))) for batch, members in batches.items()}
    for text in listings.values():
        files.write(Path(folder, f"batch-{_digest(text)}.json"), text)
    return {"assets": assets, "batches": {_digest(text): days[batch] for batch, text in listings.items()}}


def fit_batch(listing: str, settings: Mapping[str, Any], folder: str, are_downloads: bool) -> list[Row]:
    def asset(symbol: str, digest: str) -> Asset:
        return Asset(symbol, Dataset.load(Path(listing).with_name(f"{digest}.json")).observations)

    members, own = files.read_json(listing), Settings(**settings)
    with PanelFits(own, 1) as fits:
        # Each asset has a file of its own there, so batches need no lock.
        memory = Memory(Folder(folder, PANEL), own, members, are_downloads)
        return list(fits((asset(*pair) for pair in members.items()), memory))


def report_panel(index_file: str, batches: Sequence[str], model: str, title: str) -> None:
    fitted = {row["symbol"]: row for path in batches for row in files.read_json(path)}
    rows = [
        joined_digest(symbol, row, fitted.get(symbol, {}))
        for symbol, row in files.read_json(index_file)["assets"].items()
    ]
    Folder(Path(index_file).parent, PANEL).commit(panel_files(rows, model, title), "")
