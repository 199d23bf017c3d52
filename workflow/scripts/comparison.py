import job

job.begin(snakemake)

from fbm_sv.efficiency.comparison import compare
from fbm_sv.efficiency.pilot import Pilot
from fbm_sv.paper.printed_values import printed_leapfrogs
from fbm_sv.pipeline.datasets import data_and_settings

observations, settings = data_and_settings(snakemake.input.dataset, snakemake.params.settings)
samplers = printed_leapfrogs(snakemake.params.kind, settings.steps_per_day) | {"guided": []}
compare(Pilot.load(snakemake.input.pilot), observations, settings, samplers).save(snakemake.output[0])
