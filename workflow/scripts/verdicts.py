import job

job.begin(snakemake)

import pandas as pd

from fbm_sv import files
from fbm_sv.analysis.style import save_figure
from fbm_sv.paper import table3
from fbm_sv.paper.summary import summary_figure, summary_sentences
from fbm_sv.paper.verdicts import findings, verdict_table

inputs, outputs, rows, fits = snakemake.input, snakemake.output, snakemake.params.rows, job.fits(snakemake)
comparisons = table3.load_comparisons(snakemake.params.kinds, inputs.comparisons)
runs = table3.efficiencies(comparisons)
found = findings(rows, fits, runs, table3.trials(comparisons), pd.read_csv(inputs.mesh), pd.read_csv(inputs.weak))
verdict_table(found).save(outputs[0])
files.write(outputs.sentences, files.to_json(summary_sentences(found)))
save_figure(summary_figure(rows["table2"], fits, table3.ratios(runs)), outputs.figure)
