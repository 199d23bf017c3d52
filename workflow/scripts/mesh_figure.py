import job

job.begin(snakemake)

import pandas as pd

from fbm_sv.analysis.style import save_figure
from fbm_sv.paper.figures import mesh_figure

save_figure(mesh_figure(pd.read_csv(snakemake.input[0])), snakemake.output[0])
