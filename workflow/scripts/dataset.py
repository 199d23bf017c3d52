import job

job.begin(snakemake)

from fbm_sv.pipeline.datasets import build_dataset

paths = dict(zip(snakemake.params.roles, snakemake.input, strict=True))
build_dataset(snakemake.params.recipe, paths).save(snakemake.output[0])
