"""One fit, from a dataset file to a results folder."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fbm_sv.fitting.checkpoint import Checkpoint
from fbm_sv.fitting.duration import available_cores
from fbm_sv.fitting.estimate import estimate
from fbm_sv.pipeline.datasets import data_and_settings


def run_fit(dataset_file: str, settings: Mapping[str, Any], folder: Path, cores: int) -> None:
    checkpoint = Checkpoint(folder / "checkpoint")  # undeclared, or the workflow would delete it on failure
    fit = estimate(*data_and_settings(dataset_file, settings), min(cores, available_cores()), checkpoint=checkpoint)
    fit.save(folder)
    checkpoint.remove()
    print(fit, file=sys.stderr)
