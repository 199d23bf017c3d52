import job

job.begin(snakemake)

from fbm_sv.studies.sampler_tables import agreement_table, read_races

agreement_table(read_races(snakemake.input)).save(snakemake.output[0])
