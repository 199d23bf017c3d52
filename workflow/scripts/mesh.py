import job

job.begin(snakemake)

from fbm_sv import files
from fbm_sv.paper.mesh import mesh_acceptance
from fbm_sv.pipeline.datasets import Dataset
from fbm_sv.settings import Settings

params = snakemake.params
results = mesh_acceptance(
    Dataset.load(snakemake.input[0]), Settings(**params.settings), params.meshes, params.iterations
)
files.write(snakemake.output[0], results.to_csv(index=False))
