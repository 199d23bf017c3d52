"""Posterior draws on one simulated path, from which every sampler's chains will start."""

from workflow.lib.job import load_problem, start_job
from workflow.lib.samplers.pilot import Pilot

if __name__ == "__main__":
    snakemake = start_job()
    Pilot.run(*load_problem(snakemake.input.dataset, snakemake.params.settings)).save(snakemake.output.pilot)
