"""The page of one fit."""

from fbm_lib.job import start_job

from fbm_sv.cli.answers import SavedFit
from fbm_sv.reports.fit_page import render_page
from fbm_sv.support.own_files import PAGE

if __name__ == "__main__":
    snakemake = start_job()
    saved = SavedFit(snakemake.input.posterior, [PAGE])
    saved.add({PAGE: render_page(saved.fit, snakemake.wildcards.name)})
