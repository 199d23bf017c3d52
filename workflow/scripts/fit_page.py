import job

job.begin(snakemake)

import fbm_sv

fbm_sv.load(snakemake.input[0]).report(snakemake.output[0], snakemake.wildcards.name)
