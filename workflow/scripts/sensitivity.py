import job

job.begin(snakemake)

from fbm_sv.analysis.style import save_figure
from fbm_sv.paper.sensitivity import offset_figure, sensitivity_table

fits = job.fits(snakemake)
sensitivity_table(snakemake.params.rows, fits).save(snakemake.output[0])
save_figure(offset_figure(snakemake.params.rows, fits), snakemake.output[-1])
