import job

job.begin(snakemake)

from fbm_sv.studies.exact import exact_table

exact_table(snakemake.params.rows, job.fits(snakemake)).save(snakemake.output[0])
