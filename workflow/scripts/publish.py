"""Copying results into the docs."""

import re
from collections.abc import Sequence
from pathlib import Path

from fbm_lib import ROOT
from fbm_lib.job import start_job

from fbm_sv.support import files


def lacks_data(result: Path) -> bool:
    """Whether it is of a study that says what it left out."""
    table = result.with_suffix(".md")
    return result.parent.name == "studies" and bool(re.search("data/raw|no data", table.read_text("utf-8")))


def publish(results: Sequence[str], folder: Path) -> None:
    for result in map(Path, results):
        if lacks_data(result):
            print(f"{result} lacks some of its data, so the docs keep their copy.")
        else:
            files.write(folder / result.name, result.read_bytes())


if __name__ == "__main__":
    snakemake = start_job()
    publish(snakemake.input.results, ROOT / "docs" / "results")
