"""Simulation-based calibration: the rank of each true value among its posterior draws should be uniform."""

from typing import Any

from fbm_sv.inference.settings import Settings
from fbm_sv.models.registry import DEFAULT, ORIGINAL
from fbm_sv.studies.options import DAYS, FIT, integer, keys
from fbm_sv.studies.planning import Planner, Step, result_files

_KEYS = keys(replicates=integer(1, 100_000), days=DAYS, fit=FIT, priors={"type": "object"})
OPTIONS = {"calibration": _KEYS, "rough_calibration": _KEYS}

_BATCH = 50


def _steps(planner: Planner, study: str, base: Settings, cases: tuple[str, ...], part_of: str) -> list[Step]:
    options, ranks = planner.config[study], f"results/studies/{study}/{{case}}-{{batch}}.csv"
    settings = base.updated({**options["fit"], "priors": options["priors"]}, f"config: {study}")
    batches = [
        range(options["replicates"])[start : start + _BATCH] for start in range(0, options["replicates"], _BATCH)
    ]

    def arguments(case: str, batch: str) -> dict[str, Any]:
        seeds = [planner.seed(f"{study}-{case}-{index}") for index in batches[int(batch)]]
        return {"case": case, "settings": vars(settings), "days": options["days"], "seeds": seeds}

    files = [ranks.format(case=case, batch=batch) for case in (*cases, "planted") for batch in range(len(batches))]
    return [
        Step(
            f"{study}_batch",
            "fbm_sv.studies.calibration.ranks:calibrate",
            [ranks],
            arguments=arguments,
            uses=[settings.model],
            minutes=30,
        ),
        Step(
            study,
            "fbm_sv.studies.calibration.report:calibration_report",
            result_files(study, with_figure=True),
            inputs=lambda: {"batches": files},
            caption=__doc__,
            part_of=part_of,
        ),
    ]


def plan(planner: Planner) -> list[Step]:
    rough = Settings(model=DEFAULT)
    return [
        *_steps(planner, "calibration", Settings(model=ORIGINAL), ("A", "B", "C"), "proof"),
        *_steps(planner, "rough_calibration", rough, ("A", "realized", "both", "all"), "rough_proof"),
    ]
