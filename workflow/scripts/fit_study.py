import job

job.begin(snakemake)

from fbm_sv.studies.fit_tables import TABLES

TABLES[snakemake.wildcards.study](snakemake.params.rows, job.fits(snakemake)).save(snakemake.output[0])
