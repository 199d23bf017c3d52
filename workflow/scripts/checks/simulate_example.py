"""A dataset from any model at its example values, on the grid that will be fitted."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fbm_lib.dataset import Dataset
from fbm_lib.job import start_job

import numpy as np

from fbm_sv.models.registry import build_model


def example_dataset(recipe: Mapping[str, Any]) -> Dataset:
    model = build_model(recipe["example"], recipe["leverage"])
    truth, rng = model.example_values(recipe["changes"]), np.random.default_rng(recipe["seed"])
    observations = model.simulate_days(truth, recipe["days"], recipe["steps_per_day"], rng).observations()
    return Dataset(replace(observations, notes=(f"Simulated data, from the model {model.name}.",)), recipe, {}, truth)


if __name__ == "__main__":
    snakemake = start_job()
    example_dataset(snakemake.params.recipe).save(snakemake.output.dataset)
