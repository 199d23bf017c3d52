import job

job.begin(snakemake)

from fbm_sv import files
from fbm_sv.efficiency.proxy_error import leapfrogs_by_tau
from fbm_sv.pipeline.datasets import data_and_settings

params = snakemake.params
results = leapfrogs_by_tau(*data_and_settings(snakemake.input[0], params.settings), **params.options)
files.write(snakemake.output[0], results.to_csv(index=False))
