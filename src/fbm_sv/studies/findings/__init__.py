"""How rough real markets are: H and the comparison of kernels by class of asset, and H over time."""

from collections.abc import Mapping
from typing import Any

from fbm_sv.data.sources import supplied_file
from fbm_sv.models.registry import DEFAULT_FOR_MANY_SERIES
from fbm_sv.studies.options import DATE, FIT, YEAR, keys
from fbm_sv.studies.planning import Planner, Step, result_files
from fbm_sv.support import files

_TEXT = {"type": "string"}
_CLASS = keys(
    **dict.fromkeys(("prices", "realized", "vix", "returns"), _TEXT),
    implied={"type": "object", "additionalProperties": _TEXT},
    symbols={"type": "array", "items": _TEXT, "minItems": 1},
    start=DATE,
    end=DATE,
)
_PERIODS = {"type": "array", "items": {"type": "array", "items": YEAR, "minItems": 2, "maxItems": 2}}
OPTIONS = {
    "findings": keys(
        fit=FIT,
        classes={"type": "object", "additionalProperties": _CLASS | {"required": ["prices"]}},
        over_time=keys(of=_TEXT, periods=_PERIODS),
    )
}

_BATCHES = 16
_FITS = "results/studies/findings/{batch}.json"


def _file_names(entry: Mapping[str, Any]) -> list[str]:
    return [*(entry[key] for key in ("prices", "realized", "vix") if key in entry), *entry.get("implied", {}).values()]


def _missing(entry: Mapping[str, Any]) -> list[str]:
    return [name for name in dict.fromkeys(_file_names(entry)) if not supplied_file(name)]


def _located(entry: Mapping[str, Any]) -> dict[str, Any]:
    paths = {name: str(supplied_file(name)) for name in _file_names(entry)}
    request = {key: paths[x] if key in ("prices", "realized", "vix") else x for key, x in entry.items()}
    request["implied"] = {days: paths[name] for days, name in entry.get("implied", {}).items()} or None
    symbols = request.pop("symbols", None)
    return {"request": request, "symbols": symbols, "hashes": list(map(files.sha256, paths.values()))}


def plan(planner: Planner) -> list[Step]:
    options = planner.config["findings"]

    def arguments(batch: str) -> dict[str, Any]:
        return {
            "classes": {label: _located(entry) for label, entry in options["classes"].items() if not _missing(entry)},
            "over_time": options["over_time"],
            "batch": int(batch),
            "batches": _BATCHES,
            "settings": vars(planner.settings("findings", model=DEFAULT_FOR_MANY_SERIES)),
        }

    return [
        Step(
            "findings_batch",
            "fbm_sv.studies.findings.assets:fit_batch",
            [_FITS],
            arguments=arguments,
            uses=[DEFAULT_FOR_MANY_SERIES],
            minutes=60,
            megabytes=1500,
        ),
        Step(
            "findings_page",
            "fbm_sv.studies.findings.page:findings_page",
            ["results/studies/findings.md", "results/studies/findings.png", *result_files("findings_assets")],
            inputs=lambda: {"batches": [_FITS.format(batch=batch) for batch in range(_BATCHES)]},
            arguments=lambda: {"missing": {label: _missing(entry) for label, entry in options["classes"].items()}},
            caption=__doc__,
            part_of="findings",
        ),
    ]
