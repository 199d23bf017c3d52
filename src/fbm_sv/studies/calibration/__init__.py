"""Simulation-based calibration: the rank of each true value among its posterior draws should be uniform."""

from typing import Any

from fbm_sv.inference.settings import Settings
from fbm_sv.studies.options import DAYS, FIT, integer, keys
from fbm_sv.studies.planning import Planner, Step, result_files

OPTIONS = {"calibration": keys(replicates=integer(1, 100_000), days=DAYS, fit=FIT, priors={"type": "object"})}

_CASES = ("A", "B", "C", "planted")
_BATCH = 50
_RANKS = "results/studies/calibration/{case}-{batch}.csv"


def plan(planner: Planner) -> list[Step]:
    options = planner.config["calibration"]
    settings = Settings().updated({**options["fit"], "priors": options["priors"]}, "config: calibration")
    batches = [
        range(options["replicates"])[start : start + _BATCH] for start in range(0, options["replicates"], _BATCH)
    ]

    def arguments(case: str, batch: str) -> dict[str, Any]:
        seeds = [planner.seed(f"calibration-{case}-{index}") for index in batches[int(batch)]]
        return {"case": case, "settings": vars(settings), "days": options["days"], "seeds": seeds}

    ranks = [_RANKS.format(case=case, batch=batch) for case in _CASES for batch in range(len(batches))]
    return [
        Step(
            "calibration_batch",
            "fbm_sv.studies.calibration.ranks:calibrate",
            [_RANKS],
            arguments=arguments,
            uses=[settings.model],
            minutes=30,
        ),
        Step(
            "calibration",
            "fbm_sv.studies.calibration.report:calibration_report",
            result_files("calibration", with_figure=True),
            inputs=lambda: {"batches": ranks},
            caption=__doc__,
            part_of="proof",
        ),
    ]
