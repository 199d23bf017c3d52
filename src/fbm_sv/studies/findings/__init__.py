"""How rough real markets are: H and the comparison of kernels by class of asset, and H over time."""

from typing import Any

from fbm_sv.models.registry import DEFAULT
from fbm_sv.studies.options import FIT, YEAR, keys
from fbm_sv.studies.planning import Planner, Step, result_files
from fbm_sv.studies.supplied import TEXT, located, missing, series_keys

_CLASS = series_keys(symbols={"type": "array", "items": TEXT, "minItems": 1})
_PERIODS = {"type": "array", "items": {"type": "array", "items": YEAR, "minItems": 2, "maxItems": 2}}
OPTIONS = {
    "findings": keys(
        fit=FIT,
        classes={"type": "object", "additionalProperties": _CLASS},
        over_time=keys(of=TEXT, periods=_PERIODS),
    )
}

_BATCHES = 16
_FITS = "results/studies/findings/{batch}.json"


def plan(planner: Planner) -> list[Step]:
    options = planner.config["findings"]

    def arguments(batch: str) -> dict[str, Any]:
        return {
            "classes": {
                label: located(entry, "symbols") for label, entry in options["classes"].items() if not missing(entry)
            },
            "over_time": options["over_time"],
            "batch": int(batch),
            "batches": _BATCHES,
            "settings": vars(planner.settings("findings", model=DEFAULT)),
        }

    return [
        Step(
            "findings_batch",
            "fbm_sv.studies.findings.assets:fit_batch",
            [_FITS],
            arguments=arguments,
            uses=[DEFAULT],
            minutes=60,
            megabytes=1500,
        ),
        Step(
            "findings_page",
            "fbm_sv.studies.findings.page:findings_page",
            ["results/studies/findings.md", "results/studies/findings.png", *result_files("findings_assets")],
            inputs=lambda: {"batches": [_FITS.format(batch=batch) for batch in range(_BATCHES)]},
            arguments=lambda: {"missing": {label: missing(entry) for label, entry in options["classes"].items()}},
            caption=__doc__,
            part_of="findings",
        ),
    ]
