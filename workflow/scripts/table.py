import job

job.begin(snakemake)

from fbm_sv.paper.tables import TABLES

build = TABLES[snakemake.wildcards.table]
build(snakemake.params.rows, job.fits(snakemake), snakemake.params.left_out).save(snakemake.output[0])
