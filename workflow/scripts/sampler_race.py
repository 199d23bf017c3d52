import job

job.begin(snakemake)

from benchmarks.race import race
from fbm_sv import files
from fbm_sv.pipeline.datasets import Dataset

results = race(Dataset.load(snakemake.input[0]), snakemake.params.seed, **snakemake.params.options)
files.write(snakemake.output[0], files.to_json(results))
