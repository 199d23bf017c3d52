"""The rows of one batch of a panel. An asset that has not changed is not fitted again."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fbm_lib.dataset import Dataset
from fbm_lib.job import start_job
from fbm_lib.outputs import write_json

from fbm_sv.api.panel_fits import PanelFits
from fbm_sv.api.panel_memory import Memory, Row
from fbm_sv.data.panel import Asset
from fbm_sv.inference.settings import Settings
from fbm_sv.support import files
from fbm_sv.support.folders import Folder
from fbm_sv.support.own_files import PANEL


def fit_batch(listing: str, settings: Mapping[str, Any], folder: Path, are_downloads: bool) -> list[Row]:
    def asset(symbol: str, digest: str) -> Asset:
        return Asset(symbol, Dataset.load(Path(listing).with_name(f"{digest}.json")).observations)

    members, own = files.read_json(listing), Settings(**settings)
    with PanelFits(own, 1) as fits:
        # Each asset has a file of its own there, so batches need no lock.
        memory = Memory(Folder(folder, PANEL), own, members, are_downloads)
        return list(fits((asset(*pair) for pair in members.items()), memory))


if __name__ == "__main__":
    snakemake = start_job()
    folder, params = Path(snakemake.output.rows).parents[1], snakemake.params
    write_json(snakemake.output.rows, fit_batch(snakemake.input.listing, params.settings, folder, params.are_downloads))
