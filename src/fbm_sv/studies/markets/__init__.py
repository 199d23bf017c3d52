"""Whether the rough model converges on real series with no tuning."""

from typing import Any

from fbm_sv.data.sources.registry import supplied_file
from fbm_sv.models.registry import DEFAULT
from fbm_sv.studies.options import DATE, FIT, keys
from fbm_sv.studies.planning import Planner, Step, result_files
from fbm_sv.support import files

_GROUP = keys(file={"type": "string"}, symbols={"type": "array", "items": {"type": "string"}}, start=DATE, end=DATE)
OPTIONS = {"markets": keys(fit=FIT, groups={"type": "object", "additionalProperties": _GROUP | {"required": ["file"]}})}

_BATCHES = 8
_FITS = "results/studies/markets/{batch}.json"


def plan(planner: Planner) -> list[Step]:
    def arguments(batch: str) -> dict[str, Any]:
        groups = {}
        for label, group in planner.config["markets"]["groups"].items():
            if path := supplied_file(group["file"]):
                groups[label] = group | {"file": str(path), "sha256": files.sha256(path)}
        settings = vars(planner.settings("markets", model=DEFAULT))
        return {"groups": groups, "batch": int(batch), "batches": _BATCHES, "settings": settings}

    return [
        Step(
            "markets_batch",
            "fbm_sv.studies.markets.report:fit_batch",
            [_FITS],
            arguments=arguments,
            uses=[DEFAULT],
            minutes=30,
            megabytes=1500,
        ),
        Step(
            "markets",
            "fbm_sv.studies.markets.report:markets_table",
            result_files("markets"),
            inputs=lambda: {"batches": [_FITS.format(batch=batch) for batch in range(_BATCHES)]},
            arguments=lambda: {"groups": planner.config["markets"]["groups"]},
            caption=__doc__,
            part_of="rough_proof",
        ),
    ]
