"""The paper's simulated datasets."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fbm_lib.dataset import Dataset
from fbm_lib.job import start_job
from fbm_lib.paper.design import FINE_GRID

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.paper.model import PaperModel
from fbm_sv.models.paper.parameters import PAPER_TRUTH
from fbm_sv.models.paper.priors import level_priors


def simulated_dataset(recipe: Mapping[str, Any]) -> Dataset:
    """As in the paper, the priors of μ_X and X_0 come from the range of the true X."""
    truth, kind = PAPER_TRUTH | {"hurst": recipe["hurst"]}, recipe["simulate"]
    like = Observations.blank(recipe["days"], has_proxy=kind == "B", per_day=2 if kind == "A-twice" else 1)
    path = PaperModel().simulate_one(truth, like, FINE_GRID, np.random.default_rng(recipe["seed"]))
    at_closes = path.log_variance[0, :: like.ticks_per_day]
    return Dataset(
        replace(path.observations(), notes=(f"Simulated data, with H = {recipe['hurst']}.",)),
        recipe,
        {**level_priors(at_closes), "offset": 0.0},
        {**truth, "log_variance": at_closes},
    )


if __name__ == "__main__":
    snakemake = start_job()
    simulated_dataset(snakemake.params.recipe).save(snakemake.output.dataset)
