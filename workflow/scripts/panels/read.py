"""A panel's assets, read once and shared among batches.

An asset's batch follows from its symbol alone, and a batch's file is named after its content. So a batch is fitted
again only when one of its own assets has changed.
"""

import hashlib
import zlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from fbm_lib.dataset import Dataset
from fbm_lib.job import start_job
from fbm_lib.outputs import write_json

from fbm_sv.answers.digest import data_digest
from fbm_sv.api.panel_rows import GoodRows
from fbm_sv.data.panel import Panel
from fbm_sv.data.request import DataRequest
from fbm_sv.data.sources.downloads import DownloadError, Unavailable
from fbm_sv.support import files
from fbm_sv.support.errors import InputError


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


if __name__ == "__main__":
    snakemake = start_job()
    write_json(snakemake.output.index_file, read_panel(snakemake.params.recipe, snakemake.output.data))
