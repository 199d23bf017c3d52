import job

job.begin(snakemake)

import pandas as pd

from fbm_sv.analysis.style import save_figure
from fbm_sv.paper.efficiencies import efficiencies, load_comparisons
from fbm_sv.paper.leapfrogs import stiffness_table
from fbm_sv.paper.ratios import ratio_table, ratios
from fbm_sv.paper.sampler_figures import autocorrelation_figure, mesh_figure
from fbm_sv.paper.table3 import table3
from fbm_sv.paper.trials import settings_table, trials

inputs, outputs = snakemake.input, snakemake.output
comparisons = load_comparisons(snakemake.params.kinds, inputs.comparisons)
runs = efficiencies(comparisons)
table3(runs).save(outputs[0])
ratio_table(ratios(runs)).save(outputs[1])
settings_table(trials(comparisons), runs).save(outputs[2])
stiffness_table(pd.read_csv(inputs.stiffness)).save(outputs[3])
save_figure(autocorrelation_figure(runs), outputs.autocorrelation)
save_figure(mesh_figure(pd.read_csv(inputs.mesh), pd.read_csv(inputs.weak)), outputs.mesh)
