"""The page of one fit."""

from fbm_sv.pipeline.job import Fits
from fbm_sv.reports.fit_page import render_page


def make_page(fits: Fits) -> str:
    ((name, fit),) = fits.items()
    return render_page(fit, name)
