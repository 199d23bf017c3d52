"""What each table was made from."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fbm_sv.data.request import SERIES_KEYS
from fbm_sv.support import files
from fbm_sv.support.version import VERSION

_RESULTS = Path("results")
_PATH_KEYS = (*SERIES_KEYS, "implied", "quotes", "update", "model", "file")


def _without_folders(value: Any, key: str = "") -> Any:
    """People pass the manifest on, so it names files and not where they lie."""
    if isinstance(value, Mapping):
        return {name: _without_folders(x, key if key == "implied" else name) for name, x in value.items()}
    return Path(value).name if key in _PATH_KEYS and isinstance(value, str) else value


def _dataset_entry(name: str) -> dict[str, Any]:
    path = _RESULTS / "datasets" / f"{name}.json"
    return {"name": name, "sha256": files.sha256(path), **files.read_json(path)["recipe"]}


def _fit_entry(name: str, dataset: str) -> dict[str, Any]:
    run = files.read_json(_RESULTS / "fits" / name / "run.json")
    return {
        "dataset": _dataset_entry(dataset),
        **{key: run[key] for key in ("seed", "settings", "priors", "code_hash", "versions", "converged")},
    }


def _sampler_entries(jobs: Mapping[str, dict[str, Any]]) -> dict[str, Any]:
    return {name: job | {"dataset": _dataset_entry(job["dataset"])} for name, job in jobs.items()}


def make_manifest(
    code: str,
    config: Mapping[str, Any],
    tables: Mapping[str, Mapping[str, Sequence[str]]],
    dataset_of: Mapping[str, str],
    comparisons: Mapping[str, dict[str, Any]],
    studies: Mapping[str, dict[str, Any]],
) -> dict[str, Any]:
    return {
        "version": VERSION,
        "code_hash": code,
        "config": _without_folders(config),
        "tables": {
            name: {"sha256": files.sha256(_RESULTS / "tables" / f"{name}.csv"), **made_from}
            for name, made_from in tables.items()
        },
        "fits": {name: _fit_entry(name, dataset) for name, dataset in dataset_of.items()},
        "comparisons": _sampler_entries(comparisons),
        "pilots_and_studies": _sampler_entries(studies),
    }
