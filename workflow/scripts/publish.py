"""Copying results into the docs."""

from pathlib import Path

from workflow import ROOT
from workflow.lib.job import start_job

from fbm_sv.support import files

if __name__ == "__main__":
    snakemake = start_job()
    for path in map(Path, snakemake.input.results):
        files.write(ROOT / "docs" / "results" / path.name, path.read_bytes())
