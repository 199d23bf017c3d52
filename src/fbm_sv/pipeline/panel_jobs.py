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
from fbm_sv.api.panel_fits import PanelFits, Row
from fbm_sv.data.panel import Asset, Panel
from fbm_sv.data.request import DataRequest
from fbm_sv.inference.settings import Settings
from fbm_sv.pipeline.dataset import Dataset
from fbm_sv.reports.panel_page import panel_files
from fbm_sv.support import files


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def read_panel(recipe: Mapping[str, Any], folder: str) -> dict[str, Any]:
    """It writes each asset's dataset and each batch's list of them into `folder`."""
    assets, batches, days = {}, dict[int, dict[str, str]](), dict[int, int]()
    Path(folder).mkdir(parents=True, exist_ok=True)
    request = DataRequest(**recipe["request"])
    for symbol, observations, problem in Panel(request, recipe["symbols"], recipe["tickers"], recipe["any_series"]):
        assets[symbol] = data_digest(observations) if observations else {"status": problem}
        if observations:
            # The records name rows, which move.
            text = Dataset(replace(observations, notes=(), reading={}, screening=(), unscreened={}), {}, {}).to_json()
            files.write(Path(folder, f"{_digest(text)}.json"), text)
            batches.setdefault(batch := zlib.crc32(symbol.encode()) % recipe["batches"], {})[symbol] = _digest(text)
            days[batch] = days.get(batch, 0) + observations.ticks.size
    listings = {batch: files.to_json(dict(sorted(members.items()))) for batch, members in batches.items()}
    files.write_all({Path(folder, f"batch-{_digest(text)}.json"): text for text in listings.values()})
    return {"assets": assets, "batches": {_digest(text): days[batch] for batch, text in listings.items()}}


def fit_batch(listing: str, settings: Mapping[str, Any], folder: str) -> list[Row]:
    def asset(symbol: str, digest: str) -> Asset:
        return Asset(symbol, Dataset.load(Path(listing).with_name(f"{digest}.json")).observations)

    with PanelFits(Settings(**settings), 1, Path(folder)) as fits:
        return list(fits(asset(*pair) for pair in files.read_json(listing).items()))


def report_panel(index_file: str, batches: Sequence[str], model: str, title: str) -> tuple[str, ...]:
    fitted = {row["symbol"]: row for path in batches for row in files.read_json(path)}
    rows = [
        joined_digest(symbol, row, fitted.get(symbol, {}))
        for symbol, row in files.read_json(index_file)["assets"].items()
    ]
    return tuple(panel_files(rows, model, title).values())
