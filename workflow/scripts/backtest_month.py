import job

job.begin(snakemake)

from fbm_sv import files
from fbm_sv.pipeline.datasets import Dataset
from fbm_sv.studies.backtest import backtest

params, observations = snakemake.params, Dataset.load(snakemake.input[0]).observations
scores = backtest(observations, params.span, params.models, **params.options)
files.write(snakemake.output[0], scores.to_csv(index=False))
