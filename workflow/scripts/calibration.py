import job

job.begin(snakemake)

import pandas as pd

from fbm_sv.analysis.style import save_figure
from fbm_sv.studies.calibration_report import calibration_figure, calibration_table

ranks = pd.concat(map(pd.read_csv, snakemake.input))
calibration_table(ranks).save(snakemake.output[0])
save_figure(calibration_figure(ranks), snakemake.output[-1])
