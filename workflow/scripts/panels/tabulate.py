"""A panel's table and page, from the rows of its batches."""

from collections.abc import Sequence
from pathlib import Path

from fbm_lib.job import start_job

from fbm_sv.answers.digest import joined_digest
from fbm_sv.reports.panel_page import panel_files
from fbm_sv.support import files
from fbm_sv.support.folders import Folder
from fbm_sv.support.own_files import PANEL


def report_panel(index_file: str, batches: Sequence[str], model: str, title: str) -> None:
    fitted = {row["symbol"]: row for path in batches for row in files.read_json(path)}
    rows = [
        joined_digest(symbol, row, fitted.get(symbol, {}))
        for symbol, row in files.read_json(index_file)["assets"].items()
    ]
    Folder(Path(index_file).parent, PANEL).commit(panel_files(rows, model, title), "")


if __name__ == "__main__":
    snakemake = start_job()
    report_panel(snakemake.input.index_file, snakemake.input.batches, snakemake.params.model, snakemake.wildcards.name)
