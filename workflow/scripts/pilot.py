import job

job.begin(snakemake)

from fbm_sv.efficiency.pilot import Pilot
from fbm_sv.pipeline.datasets import data_and_settings

Pilot.run(*data_and_settings(snakemake.input[0], snakemake.params.settings)).save(snakemake.output[0])
