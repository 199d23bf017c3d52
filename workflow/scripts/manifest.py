import job

job.begin(snakemake)

from pathlib import Path

from fbm_sv import files
from fbm_sv.pipeline.manifest import make_manifest

params, path = snakemake.params, Path(snakemake.output[0])
manifest = make_manifest(
    path.parent, params.config, params.tables, params.dataset_of, params.comparisons, params.studies
)
files.write(path, files.to_json(manifest))
