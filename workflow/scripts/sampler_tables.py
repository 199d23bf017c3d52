import job

job.begin(snakemake)

import pandas as pd

from fbm_sv.analysis.style import save_figure
from fbm_sv.paper import table3
from fbm_sv.paper.leapfrogs import stiffness_table
from fbm_sv.paper.sampler_figures import autocorrelation_figure, mesh_figure

inputs, outputs = snakemake.input, snakemake.output
comparisons = table3.load_comparisons(snakemake.params.kinds, inputs.comparisons)
runs = table3.efficiencies(comparisons)
table3.table3(runs).save(outputs[0])
table3.ratio_table(table3.ratios(runs)).save(outputs[1])
table3.settings_table(table3.trials(comparisons), runs).save(outputs[2])
stiffness_table(pd.read_csv(inputs.stiffness)).save(outputs[3])
save_figure(autocorrelation_figure(runs), outputs.autocorrelation)
save_figure(mesh_figure(pd.read_csv(inputs.mesh), pd.read_csv(inputs.weak)), outputs.mesh)
