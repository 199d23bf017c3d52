import job

job.begin(snakemake)

from fbm_sv.studies.stan import fit_benchmark, stan_table

fit = fit_benchmark(snakemake.params.model, cores=snakemake.threads, **snakemake.params.fit)
stan_table(fit).save(snakemake.output[0])
