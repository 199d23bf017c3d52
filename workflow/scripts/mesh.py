import job

job.begin(snakemake)

from fbm_sv import files
from fbm_sv.efficiency.mesh import mesh_acceptance
from fbm_sv.pipeline.datasets import data_and_settings

params = snakemake.params
results = mesh_acceptance(*data_and_settings(snakemake.input[0], params.settings), params.meshes, params.iterations)
files.write(snakemake.output[0], results.to_csv(index=False))
