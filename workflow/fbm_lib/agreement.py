"""Sampled values against known ones, allowing for Monte Carlo error."""

from fbm_lib.tables import Number

import numpy as np

from fbm_sv.numerics.arrays import Floats
from fbm_sv.sampling.diagnostics import geyer_ess

_STANDARD_ERRORS = 4
AGREEMENT = f"± is the Monte Carlo standard error, and a value agrees within {_STANDARD_ERRORS} of them."


def moments_with_errors(draws: Floats) -> dict[str, tuple[float, float]]:
    """The mean and sd, each with its Monte Carlo standard error."""
    squares, sd = (draws - draws.mean()) ** 2, draws.std()
    sd_error = squares.std() / np.sqrt(geyer_ess(squares)) / (2 * sd)
    return {"mean": (draws.mean(), sd / np.sqrt(geyer_ess(draws))), "sd": (sd, sd_error)}


def comparison_cells(ours: float, error: float, known: float) -> dict[str, str | Number]:
    verdict = "agrees" if abs(ours - known) <= _STANDARD_ERRORS * error else "DIFFERS"
    return {"known": Number(known, 4), "ours": Number(ours, 4), "error": Number(error, 4), "verdict": verdict}
