"""Running one job of the workflow: a function is called with what it names, and what it returns is saved."""

import contextlib
import hashlib
import inspect
import os
import pkgutil
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from fbm_sv.inference.record import Record
from fbm_sv.inference.settings import Settings
from fbm_sv.inference.storage import load_record
from fbm_sv.models.registry import Definition, model_module
from fbm_sv.pipeline.dataset import Dataset
from fbm_sv.support import files
from fbm_sv.support.provenance import code_hash

Rows = Sequence[Mapping[str, Any]]  # labels, with `fit` naming each row's fit, or None if it was left out
Fits = Mapping[str, Record]

_STAND_INS = Path(".snakemake", "fbm-sv-inputs")


def work(function: str, uses: Iterable[Definition] = (), /, **arguments: Any) -> dict[str, Any]:
    """All that a job depends on, apart from its input files. `function` is `module:name`.

    `uses` lists the models that it fits or simulates by itself.
    """
    code = code_hash(__name__, function.partition(":")[0], *sorted(set(map(model_module, uses))))
    return {"function": function, "code": code, "arguments": arguments}


def fit_names(rows: Rows) -> list[str]:
    return list(dict.fromkeys(row["fit"] for row in rows if row["fit"]))


def posterior_files(rows: Rows) -> list[str]:
    return [f"results/fits/{name}/posterior.nc" for name in fit_names(rows)]


def dataset_file(name: str) -> str:
    return f"results/datasets/{name}.json"


def as_input(path: str) -> str:
    """Snakemake takes <b> or {b} in a user's file name for a variable, so a link stands in for such a file."""
    if not re.search("[<{}]", path):
        return path
    link = _STAND_INS / hashlib.sha256(os.path.abspath(path).encode()).hexdigest()[:16]
    link.parent.mkdir(parents=True, exist_ok=True)
    with contextlib.suppress(FileExistsError):
        link.symlink_to(os.path.abspath(path))
    return str(link)


def _real(paths: Any) -> Any:
    if not isinstance(paths, str):
        return list(map(_real, paths))
    return os.readlink(paths) if Path(paths).parent == _STAND_INS else paths


def _save(product: Any, path: str) -> None:
    if isinstance(product, pd.DataFrame):
        files.write(path, product.to_csv(index=False))
    elif isinstance(product, dict) and path.endswith(".npz"):
        files.write_arrays(path, product)
    elif isinstance(product, dict | list):
        files.write(path, files.to_json(product))
    elif isinstance(product, str):
        files.write(path, product)
    else:
        product.save(path)


def run_job(job: Mapping[str, Any], inputs: Mapping[str, Any], outputs: Sequence[str], cores: int) -> None:
    """The function gets the arguments of `work`, and any of these that it has a parameter for:

    - `cores`, and each input as its path or paths;
    - for the input `fits`, the records by name;
    - for the input `dataset`, the `Dataset` and its `observations`. `settings` then become those for that dataset.

    It returns a table, figure, frame, text, JSON value or dict of arrays for each of the first outputs, and a tuple if
    there are several.
    """
    function, arguments = pkgutil.resolve_name(job["function"]), dict(job["arguments"])
    offered: dict[str, Any] = {**{name: _real(paths) for name, paths in inputs.items()}, "cores": cores}
    if "fits" in inputs:
        offered["fits"] = {Path(path).parent.name: load_record(path) for path in inputs["fits"]}
    if "dataset" in inputs:
        dataset = Dataset.load(inputs["dataset"])
        offered |= {"dataset": dataset, "observations": dataset.observations}
        if "settings" in arguments:
            arguments["settings"] = dataset.completing(Settings(**arguments["settings"]))
    wanted = {name: offered[name] for name in inspect.signature(function).parameters if name in offered}
    products = function(**wanted | arguments)
    for product, path in zip(products if isinstance(products, tuple) else [products], outputs, strict=False):
        if product is not None:
            _save(product, path)
