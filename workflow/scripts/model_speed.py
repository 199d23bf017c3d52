import job

job.begin(snakemake)

from benchmarks.models import model_speed_table
from fbm_sv.pipeline.datasets import Dataset

model_speed_table(Dataset.load(snakemake.input[0]).observations).save(snakemake.output[0])
