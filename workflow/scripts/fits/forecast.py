"""`fbm-sv forecast`, on the folder of a fit."""

from pathlib import Path

from fbm_lib.job import start_job

from fbm_sv.cli import forecast

if __name__ == "__main__":
    snakemake = start_job()
    forecast.run(Path(snakemake.input.posterior).parent, **snakemake.params.options)
