import job

job.begin(snakemake)

from benchmarks.scaling import scaling_table

scaling_table(*snakemake.input, **snakemake.params.options).save(snakemake.output[0])
