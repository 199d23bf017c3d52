import job

job.begin(snakemake)

from pathlib import Path

from fbm_sv import files
from fbm_sv.pipeline.overview import render_overview

params, path = snakemake.params, Path(snakemake.output[0])
files.write(path, render_overview(path.parent, params.captions, params.own_fits, params.left_out))
