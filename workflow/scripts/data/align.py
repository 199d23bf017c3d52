"""A dataset from files or tickers: they are read, screened and put on one calendar, as by `fbm-sv fit`."""

from collections.abc import Mapping, Sequence
from typing import Any

from fbm_lib.dataset import Dataset
from fbm_lib.job import start_job
from fbm_lib.stand_ins import real_path

from fbm_sv.data.loading import load_observations
from fbm_sv.data.request import SERIES_KEYS, DataRequest
from fbm_sv.support import files
from fbm_sv.support.errors import InputError


def read_dataset(recipe: Mapping[str, Any], raw: Sequence[str]) -> Dataset:
    """`raw` has the path of each of the recipe's sources."""
    paths = dict(zip(recipe["sources"], raw, strict=True))
    for key, path in paths.items():
        if files.sha256(path) != recipe["sources"][key]["sha256"]:
            raise InputError(f"{path} has changed since the workflow started. Run it again.")
    implied = {days: paths.get(f"implied_{days}", x) for days, x in recipe["request"].get("implied", {}).items()}
    series = {key: path for key, path in paths.items() if key in SERIES_KEYS}
    request = DataRequest(**recipe["request"] | series | {"implied": implied or None})
    return Dataset(
        load_observations(request, recipe.get("of_prices", True), recipe.get("takes_any_series", False)), recipe, {}
    )


if __name__ == "__main__":
    snakemake = start_job()
    read_dataset(snakemake.params.recipe, list(map(real_path, snakemake.input.raw))).save(snakemake.output.dataset)
