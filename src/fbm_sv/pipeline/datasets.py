"""Building a dataset from its recipe, and the JSON file that holds it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from fbm_sv import files
from fbm_sv.errors import InputError
from fbm_sv.general.definition import build_model
from fbm_sv.general.simulate import example_values, simulate_days
from fbm_sv.model.observations import Observations
from fbm_sv.model.parameters import PAPER_TRUTH
from fbm_sv.model.priors import PriorSpec, level_priors
from fbm_sv.model.simulate import simulate
from fbm_sv.settings import Settings

_SIMULATION_STEPS_PER_DAY = 100  # the finest grid that is fitted


@dataclass(frozen=True)
class Dataset:
    observations: Observations
    recipe: Mapping[str, Any]
    priors: Mapping[str, PriorSpec]  # defaults that come with the data
    truth: Mapping[str, Any] | None = None

    def completing(self, settings: Settings) -> Settings:
        return replace(settings, priors={**self.priors, **settings.priors})

    def save(self, path: str | Path) -> None:
        columns = dict(vars(self.observations))
        for name in ("log_price", "proxy"):
            columns[name] = [None if np.isnan(value) else value for value in columns[name].tolist()]
        if self.observations.dates is not None:
            columns["dates"] = np.datetime_as_string(self.observations.dates, "auto")
        files.write(path, files.to_json(vars(self) | {"observations": columns}))

    @classmethod
    def load(cls, path: str | Path) -> "Dataset":
        content = json.loads(Path(path).read_bytes())
        columns = content.pop("observations")
        for name, kind in (("ticks", "int64"), ("log_price", "float"), ("proxy", "float"), ("dates", "datetime64")):
            columns[name] = None if columns[name] is None else np.array(columns[name], kind)
        return cls(Observations(**columns | {"notes": tuple(columns["notes"])}), **content)


def data_and_settings(dataset_file: str, settings: Mapping[str, Any]) -> tuple[Observations, Settings]:
    """What a job samples from."""
    dataset = Dataset.load(dataset_file)
    return dataset.observations, dataset.completing(Settings(**settings))


def simulated_dataset(recipe: Mapping[str, Any]) -> Dataset:
    """As in the paper, the priors of μ_X and X_0 come from the range of the true X."""
    truth, kind = PAPER_TRUTH | {"hurst": recipe["hurst"]}, recipe["simulate"]
    path = simulate(truth, recipe["days"], _SIMULATION_STEPS_PER_DAY, np.random.default_rng(recipe["seed"]))
    observations = path.observe(with_proxy=kind == "B", per_day=2 if kind == "A-twice" else 1)
    return Dataset(
        replace(observations, notes=(f"Simulated data, with H = {recipe['hurst']}.",)),
        recipe,
        {**level_priors(path.log_variance_at_closes), "offset": 0.0},
        {**truth, "log_variance": path.log_variance_at_closes},
    )


def example_dataset(recipe: Mapping[str, Any]) -> Dataset:
    """From any model at its example values, on the grid that will be fitted."""
    model = build_model(recipe["example"], recipe["leverage"])
    truth, rng = example_values(model, recipe["changes"]), np.random.default_rng(recipe["seed"])
    observations = simulate_days(model, truth, recipe["days"], recipe["steps_per_day"], rng)
    return Dataset(replace(observations, notes=(f"Simulated data, from the model {model.name}.",)), recipe, {}, truth)


def build_dataset(recipe: Mapping[str, Any], paths: Mapping[str, str]) -> Dataset:
    if "simulate" in recipe:
        return simulated_dataset(recipe)
    if "example" in recipe:
        return example_dataset(recipe)
    from fbm_sv.data.request import DataRequest, load_observations  # so that fits do not depend on the readers

    for key, path in paths.items():
        if files.sha256(path) != recipe["sources"][key]["sha256"]:
            raise InputError(f"{path} has changed since the workflow started. Run it again.")
    request = DataRequest(**recipe["request"], **paths)
    return Dataset(load_observations(request, recipe.get("of_prices", True)), recipe, {})
