"""The comparison on one path. The series go through the same reader as a user's."""

from collections.abc import Mapping
from typing import Any

from fbm_lib.job import start_job
from fbm_lib.market import simulate_market, truth_of_kind
from fbm_lib.outputs import write_json

import numpy as np

from fbm_sv.answers.rivals import compare
from fbm_sv.data.loading import load_observations
from fbm_sv.data.request import DataRequest
from fbm_sv.inference.estimate import estimate
from fbm_sv.inference.settings import Settings

_FURTHER = (9, 93, 184)
_PREMIUM_SD, _RESPONSE = 0.15, 0.5


def scores(case: str, kind: str, has_jumps: bool, days: int, settings: Mapping[str, Any]) -> dict[str, Any]:
    """One seed gives the same volatility in every case."""
    correlation = _RESPONSE * (case == "responding")
    truth = truth_of_kind(kind, has_jumps)._replace(premium_sd=_PREMIUM_SD, premium_correlation=correlation)
    market = simulate_market(truth, days, np.random.default_rng(settings["seed"]), _FURTHER)
    request = DataRequest(
        market["close"],
        realized=market["realized_variance"],
        vix=None if case == "realized" else market["vix"],
        implied=None if case in ("realized", "vix") else {own: market[f"vix_{own}"] for own in _FURTHER},
    )
    fit = estimate(load_observations(request, takes_any_series=True), Settings(**settings))
    return {"case": case, "kind": kind, "days": days, "entries": compare(fit).entries}


if __name__ == "__main__":
    snakemake = start_job()
    case, kind, path = snakemake.wildcards.case, snakemake.wildcards.kind, int(snakemake.wildcards.path)
    write_json(
        snakemake.output.scores, scores(case, kind, path % 2 == 1, snakemake.params.days, snakemake.params.settings)
    )
