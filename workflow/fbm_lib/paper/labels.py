"""Words that several of the paper's tables and figures share."""

from collections.abc import Mapping
from typing import Any

from fbm_lib.fits import Fits
from fbm_lib.paper.printed_values import STATISTICS

from fbm_sv.inference.record import Record
from fbm_sv.reports.style import NOT_CONVERGED

STAND_IN = "SPY hourly bars stand in for the paper's TickData feed: 08:30, 12:00 and 15:00 in Chicago, not 11:45."
BRACKETS = "The paper's printed values are in brackets."
SUMMARY_HEADINGS = STATISTICS | {"r_hat": "R-hat", "ess_bulk": "ESS"}
SUMMARY_DECIMALS = dict.fromkeys(STATISTICS, 2) | {"r_hat": 3, "ess_bulk": 0}


def window_label(row: Mapping[str, Any]) -> str:
    return f"{row['start']} to {row['end']}"


def offset_label(offset: float | str | None) -> str:
    return "none" if offset is None else offset if isinstance(offset, str) else f"{offset:g}"


def kappa_note(fits: Fits) -> list[str]:
    if all(fit.run["priors"]["kappa"] == {"family": "loguniform", "lower": 1, "upper": 252} for fit in fits.values()):
        return ["The paper gives no prior for κ. Log-uniform on (1, 252) is our inference from its intervals."]
    return []


def flag(fit: Record) -> str:
    return "" if fit.converged else f" ({NOT_CONVERGED})"
