import job

job.begin(snakemake)

from pathlib import Path

import pandas as pd

from fbm_sv.paper.sensitivity import roughness_table

results = {Path(path).parent.name: pd.read_csv(path).iloc[0] for path in snakemake.input}
roughness_table(snakemake.params.rows, results).save(snakemake.output[0])
