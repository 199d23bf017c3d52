"""What each table was made from."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import fbm_sv
from fbm_sv import files
from fbm_sv.provenance import code_hash


def _fit_entry(results: Path, name: str, dataset: str) -> dict[str, Any]:
    run, dataset_file = files.read_json(results / "fits" / name / "run.json"), results / "datasets" / f"{dataset}.json"
    return {
        "dataset": {"name": dataset, "sha256": files.sha256(dataset_file), **files.read_json(dataset_file)["recipe"]},
        **{key: run[key] for key in ("seed", "settings", "priors", "code_hash", "versions", "converged")},
    }


def make_manifest(
    results: Path, config: Mapping[str, Any], tables: Mapping[str, Sequence[str]], dataset_of: Mapping[str, str]
) -> dict[str, Any]:
    return {
        "version": fbm_sv.__version__,
        "code_hash": code_hash("**/*.py"),
        "config": config,
        "tables": {
            name: {"sha256": files.sha256(results / "tables" / f"{name}.csv"), "fits": fits}
            for name, fits in tables.items()
        },
        "fits": {name: _fit_entry(results, name, dataset) for name, dataset in dataset_of.items()},
    }
