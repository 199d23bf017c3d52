import job

job.begin(snakemake)

from fbm_sv import files
from fbm_sv.settings import Settings
from fbm_sv.studies.calibration import calibrate

params = snakemake.params
settings = Settings().updated({**params.fit, "priors": params.priors}, "config: calibration")
ranks = calibrate(snakemake.wildcards.case, settings, params.days, params.seeds)
files.write(snakemake.output[0], ranks.to_csv(index=False))
