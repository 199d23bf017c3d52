"""One fit, from a dataset to a results folder."""

import math
import sys
from pathlib import Path

from fbm_lib.dataset import load_problem
from fbm_lib.job import start_job

from fbm_sv.answers.doubts import examine
from fbm_sv.data.observations import Observations
from fbm_sv.inference.checkpoint import Checkpoint
from fbm_sv.inference.duration import available_cores
from fbm_sv.inference.estimate import estimate
from fbm_sv.inference.settings import Settings
from fbm_sv.inference.storage import stored_files
from fbm_sv.support.folders import Folder
from fbm_sv.support.own_files import FIT


def run_fit(observations: Observations, settings: Settings, folder: Path, cores: int, is_own: bool) -> None:
    results, cores = Folder(folder, FIT), min(cores, available_cores())
    with results.held(patience=math.inf):  # a killed run's job may still be at it
        checkpoint = Checkpoint.of(results)  # undeclared, or the workflow would delete it on failure
        fit = estimate(observations, settings, cores, checkpoint=checkpoint)
        if is_own:  # the paper's fits and the studies' are judged by rules of their own
            examine(fit, cores)
        results.commit(stored_files(fit), fit.identity)
        checkpoint.remove()
    print(fit, file=sys.stderr)


if __name__ == "__main__":
    snakemake = start_job()
    observations, settings = load_problem(snakemake.input.dataset, snakemake.params.settings)
    run_fit(observations, settings, Path(snakemake.output.posterior).parent, snakemake.threads, snakemake.params.is_own)
