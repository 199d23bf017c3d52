import job

job.begin(snakemake)

from pathlib import Path

from fbm_sv.cli.forecast import run

run(Path(snakemake.input[0]), **snakemake.params.options)
