import job

job.begin(snakemake)

from fbm_sv.analysis.style import save_figure
from fbm_sv.paper.figures import FIGURES

save_figure(FIGURES[snakemake.wildcards.figure](snakemake.params.rows, job.fits(snakemake)), snakemake.output[0])
