import job

job.begin(snakemake)

from pathlib import Path

from fbm_sv.pipeline.fit_job import run_fit

folder, cores = Path(snakemake.output.run).parent, min(snakemake.threads, snakemake.resources.processes)
run_fit(snakemake.input.dataset, snakemake.params.settings, folder, cores, snakemake.input.get("mass"))
