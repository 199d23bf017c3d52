import job

job.begin(snakemake)

from benchmarks.gradient import gradient_table
from fbm_sv.pipeline.datasets import Dataset

gradient_table(Dataset.load(snakemake.input[0])).save(snakemake.output[0])
