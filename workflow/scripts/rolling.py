import job

job.begin(snakemake)

from fbm_sv.analysis.style import save_figure
from fbm_sv.studies.rolling import hurst_by_window, rolling_figure, rolling_table

windows = hurst_by_window(snakemake.params.rows, job.fits(snakemake))
rolling_table(windows).save(snakemake.output[0])
save_figure(rolling_figure(windows), snakemake.output[-1])
