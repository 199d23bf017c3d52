"""One fit, from a dataset file to a results folder."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fbm_sv import files
from fbm_sv.fitting.checkpoint import Checkpoint
from fbm_sv.fitting.estimate import available_cores, estimate
from fbm_sv.pipeline.datasets import Dataset
from fbm_sv.settings import Settings


def run_fit(dataset_file: str, settings: Mapping[str, Any], folder: Path, cores: int, mass_run: str | None) -> None:
    dataset = Dataset.load(dataset_file)
    root = np.array(files.read_json(mass_run)["inverse_mass_root"]) if mass_run else None
    checkpoint = Checkpoint(folder / "checkpoint")  # undeclared, or the workflow would delete it on failure
    completed = dataset.completing(Settings(**settings))
    fit = estimate(dataset.observations, completed, min(cores, available_cores()), root=root, checkpoint=checkpoint)
    fit.save(folder)
    checkpoint.remove()
    print(fit, file=sys.stderr)
