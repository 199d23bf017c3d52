import job

job.begin(snakemake)

import pandas as pd

from fbm_sv.paper.verdicts import verdict_table

verdict_table(snakemake.params.rows, job.fits(snakemake), pd.read_csv(snakemake.input.mesh)).save(snakemake.output[0])
