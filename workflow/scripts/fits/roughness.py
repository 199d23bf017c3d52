"""`fbm-sv roughness`, on the folder of a fit."""

from pathlib import Path

from fbm_lib.job import start_job

from fbm_sv.cli import roughness

if __name__ == "__main__":
    snakemake = start_job()
    roughness.run(Path(snakemake.input.posterior).parent, snakemake.threads)
