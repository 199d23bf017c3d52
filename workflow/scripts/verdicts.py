import job

job.begin(snakemake)

import pandas as pd

from fbm_sv import files
from fbm_sv.analysis.style import save_figure
from fbm_sv.paper.efficiencies import efficiencies, load_comparisons
from fbm_sv.paper.ratios import ratios
from fbm_sv.paper.summary import summary_figure, summary_sentences
from fbm_sv.paper.trials import trials
from fbm_sv.paper.verdicts import findings, verdict_table

inputs, outputs, rows, fits = snakemake.input, snakemake.output, snakemake.params.rows, job.fits(snakemake)
comparisons = load_comparisons(snakemake.params.kinds, inputs.comparisons)
runs = efficiencies(comparisons)
found = findings(rows, fits, runs, trials(comparisons), pd.read_csv(inputs.mesh), pd.read_csv(inputs.weak))
verdict_table(found).save(outputs[0])
files.write(outputs.sentences, files.to_json(summary_sentences(found)))
save_figure(summary_figure(rows["table2"], fits, ratios(runs)), outputs.figure)
