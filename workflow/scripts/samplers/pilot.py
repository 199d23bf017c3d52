"""Posterior draws on one simulated path, from which every sampler's chains will start."""

from fbm_lib.dataset import load_problem
from fbm_lib.job import start_job
from fbm_lib.samplers.pilot import Pilot

if __name__ == "__main__":
    snakemake = start_job()
    Pilot.run(*load_problem(snakemake.input.dataset, snakemake.params.settings)).save(snakemake.output.pilot)
