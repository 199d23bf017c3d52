import job

job.begin(snakemake)

from pathlib import Path

from fbm_sv.cli.price import run

run(Path(snakemake.input[0]), **snakemake.params.options)
