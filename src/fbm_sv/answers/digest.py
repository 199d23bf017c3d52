"""A fit in one row."""

from typing import Any

import numpy as np

from fbm_sv.answers.doubts import causes_to_withhold, side_of_half
from fbm_sv.answers.forecast import forecast
from fbm_sv.answers.jumps import jump_days
from fbm_sv.data.observations import Observations, finding_text
from fbm_sv.inference.record import Record

CONVERGED, NOT_CONVERGED = "converged", "not converged"
FITTED = (CONVERGED, NOT_CONVERGED)  # any other status is why an asset was left out

_VERDICTS = {-1: "below_half", 0: "open", 1: "above_half"}  # of H alone: only a comparison can say rough
_RISKS = ("var_95", "var_99", "es_95", "es_99")


def _of_hurst(fit: Record) -> dict[str, Any]:
    if (name := fit.model.hurst_parameter) is None:
        return {}
    draws = fit.draws(name)
    row = dict(
        zip(("hurst", "hurst_q2.5", "hurst_q97.5"), np.quantile(draws, [0.5, 0.025, 0.975]).tolist(), strict=True)
    )
    if name in fit.posterior and fit.converged:
        row["verdict"] = "withheld" if causes_to_withhold(fit) else _VERDICTS[side_of_half(draws)]
    return row


def fit_digest(fit: Record) -> dict[str, Any]:
    """What comes from sampling."""
    row, warnings = {"status": CONVERGED if fit.converged else NOT_CONVERGED, **_of_hurst(fit)}, fit.warnings
    if not fit.gave_up:
        warnings = (tomorrow := forecast(fit, 1)).attrs["warnings"]
        row["volatility"] = float(np.median(fit.model.volatility(fit.kept_paths())[:, -1]))
        row |= tomorrow.filter(_RISKS).loc[1].dropna().to_dict()
    row |= {"rho": float(np.median(fit.posterior["rho"]))} if "rho" in fit.posterior else {}
    row |= {"jumps": len(jump_days(fit))} if "jump" in fit.paths else {}
    return row | {"causes": list(fit.run.get("doubts", ())), "warnings": warnings}


def data_digest(observations: Observations) -> dict[str, Any]:
    dates = [] if observations.dates is None else np.datetime_as_string(observations.dates[[0, -1]], "D").tolist()
    return dict(zip(("first", "last"), dates, strict=False)) | {
        "days": observations.ticks.size,
        "series": " + ".join(["closes"] * observations.has_prices + list(observations.measures)),
        "screening": list(map(finding_text, observations.screening)),
    }


def joined_digest(symbol: str, of_data: dict[str, Any], of_fit: dict[str, Any]) -> dict[str, Any]:
    return {"symbol": symbol, "screening": [], "warnings": [], **of_data, **of_fit}
