"""Figures 1 and 2: the traces of one fit to simulated data, with the true values."""

from fbm_lib.figures import save_figure
from fbm_lib.fits import Fits, Rows, load_fits
from fbm_lib.job import start_job
from fbm_lib.paper.labels import flag

from fbm_sv.models.paper.parameters import PAPER_TRUTH
from fbm_sv.reports.chart_figure import to_figure
from fbm_sv.reports.figures import Picture
from fbm_sv.reports.fit_charts import traces

_SAMPLER_TITLES = {
    "guided": "The guided sampler",
    "ahmc": "Advanced HMC",
    "ahmc-gibbs": "Advanced HMC within Gibbs",
    "hmc": "Standard HMC",
}


def trace_figure(rows: Rows, fits: Fits) -> Picture:
    (row,) = rows
    figure = to_figure(traces(fits[row["fit"]], PAPER_TRUTH))
    settings = fits[row["fit"]].run["settings"]
    sampler = _SAMPLER_TITLES[settings["sampler"]] + ", unstable steps halved," * bool(settings["refinements"])
    figure.suptitle(f"{sampler} on Sim-{row['type']}, simulated with H = 0.3{flag(fits[row['fit']])}")
    return figure


if __name__ == "__main__":
    snakemake = start_job()
    save_figure(trace_figure(snakemake.params.rows, load_fits(snakemake.input.fits)), snakemake.output.figure)
