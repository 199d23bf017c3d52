"""One fit, from a dataset to a results folder."""

import sys
from pathlib import Path

from fbm_sv.answers.doubts import examine
from fbm_sv.data.observations import Observations
from fbm_sv.inference.checkpoint import Checkpoint
from fbm_sv.inference.duration import available_cores
from fbm_sv.inference.estimate import estimate
from fbm_sv.inference.settings import Settings
from fbm_sv.inference.storage import save_record


def run_fit(observations: Observations, settings: Settings, folder: str, cores: int, is_own: bool) -> None:
    checkpoint = Checkpoint(Path(folder, "checkpoint"))  # undeclared, or the workflow would delete it on failure
    fit = estimate(observations, settings, cores := min(cores, available_cores()), checkpoint=checkpoint)
    if is_own:  # the paper's fits and the studies' are judged by rules of their own
        examine(fit, cores)
    save_record(fit, folder)
    checkpoint.remove()
    print(fit, file=sys.stderr)
