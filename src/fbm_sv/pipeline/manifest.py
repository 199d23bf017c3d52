"""What each table was made from."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import fbm_sv
from fbm_sv import files
from fbm_sv.provenance import code_hash


def _dataset_entry(results: Path, name: str) -> dict[str, Any]:
    path = results / "datasets" / f"{name}.json"
    return {"name": name, "sha256": files.sha256(path), **files.read_json(path)["recipe"]}


def _fit_entry(results: Path, name: str, dataset: str) -> dict[str, Any]:
    run = files.read_json(results / "fits" / name / "run.json")
    return {
        "dataset": _dataset_entry(results, dataset),
        **{key: run[key] for key in ("seed", "settings", "priors", "code_hash", "versions", "converged")},
    }


def _sampler_entries(results: Path, jobs: Mapping[str, dict[str, Any]]) -> dict[str, Any]:
    return {name: job | {"dataset": _dataset_entry(results, job["dataset"])} for name, job in jobs.items()}


def make_manifest(
    results: Path,
    config: Mapping[str, Any],
    tables: Mapping[str, Mapping[str, Sequence[str]]],
    dataset_of: Mapping[str, str],
    comparisons: Mapping[str, dict[str, Any]],
    studies: Mapping[str, dict[str, Any]],
) -> dict[str, Any]:
    return {
        "version": fbm_sv.__version__,
        "code_hash": code_hash("**/*.py"),
        "config": config,
        "tables": {
            name: {"sha256": files.sha256(results / "tables" / f"{name}.csv"), **made_from}
            for name, made_from in tables.items()
        },
        "fits": {name: _fit_entry(results, name, dataset) for name, dataset in dataset_of.items()},
        "comparisons": _sampler_entries(results, comparisons),
        "pilots_and_studies": _sampler_entries(results, studies),
    }
