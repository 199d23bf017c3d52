"""A fit in one row."""

from typing import Any

import numpy as np

from fbm_sv.answers.forecast import forecast
from fbm_sv.answers.jumps import jump_days
from fbm_sv.answers.roughness import side_of_half
from fbm_sv.data.observations import Observations
from fbm_sv.inference.record import Record

CONVERGED, NOT_CONVERGED = "converged", "not converged"

_VERDICTS = {-1: "rough", 0: "open", 1: "persistent"}
_RISKS = ("var_95", "var_99", "es_95", "es_99")


def _of_hurst(fit: Record) -> dict[str, Any]:
    if (name := fit.model.hurst_parameter) is None:
        return {}
    draws = fit.draws(name)
    row = dict(
        zip(("hurst", "hurst_q2.5", "hurst_q97.5"), np.quantile(draws, [0.5, 0.025, 0.975]).tolist(), strict=True)
    )
    if name in fit.posterior and fit.converged:
        row["verdict"] = "withheld" if fit.run.get("doubts") else _VERDICTS[side_of_half(draws)]
    return row


def fit_digest(fit: Record) -> dict[str, Any]:
    """What comes from sampling. Its warnings leave out those about the data."""
    tomorrow, today = forecast(fit, 1), fit.model.volatility(fit.kept_paths())[:, -1]
    row = {"status": CONVERGED if fit.converged else NOT_CONVERGED, **_of_hurst(fit)}
    row |= {"volatility": float(np.median(today))} | {
        name: float(tomorrow[name][1]) for name in _RISKS if name in tomorrow
    }
    row |= {"rho": float(np.median(fit.posterior["rho"]))} if "rho" in fit.posterior else {}
    row |= {"jumps": len(jump_days(fit))} if "jump" in fit.paths else {}
    warnings = [note for note in tomorrow.attrs["warnings"] if note not in fit.observations.notes]
    return row | {"causes": list(fit.run.get("doubts", ())), "warnings": warnings}


def data_digest(observations: Observations) -> dict[str, Any]:
    dates = [] if observations.dates is None else np.datetime_as_string(observations.dates[[0, -1]], "D").tolist()
    return dict(zip(("first", "last"), dates, strict=False)) | {
        "days": observations.ticks.size,
        "series": " + ".join(["closes"] * observations.has_prices + list(observations.measures)),
        "warnings": [note for note in observations.notes if note.startswith("Warning: ")],
    }


def joined_digest(symbol: str, of_data: dict[str, Any], of_fit: dict[str, Any]) -> dict[str, Any]:
    return {"symbol": symbol, **of_data, **of_fit, "warnings": of_fit.get("warnings", []) + of_data.get("warnings", [])}
