import job

job.begin(snakemake)

from pathlib import Path

from fbm_sv.pipeline.fit_job import run_fit

run_fit(snakemake.input[0], snakemake.params.settings, Path(snakemake.output.run).parent, snakemake.threads)
