import job

job.begin(snakemake)

import pandas as pd

from fbm_sv.studies.backtest_report import backtest_table

backtest_table([pd.read_csv(path) for path in snakemake.input], snakemake.params.window).save(snakemake.output[0])
