"""How a script starts, and how it opens the datasets and fits that are its inputs."""

import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from types import TracebackType
from typing import Any

from workflow.lib.dataset import Dataset

from fbm_sv.data.observations import Observations
from fbm_sv.inference.record import Record
from fbm_sv.inference.settings import Settings
from fbm_sv.inference.storage import load_record
from fbm_sv.support.errors import InputError

Rows = Sequence[Mapping[str, Any]]  # labels, with `fit` naming each row's fit, or None if it was left out
Fits = Mapping[str, Record]


def start_job() -> Any:
    """Snakemake's object for this job. From here on all output goes to its log, and bad input to the terminal too."""
    snakemake, terminal = sys.modules["__main__"].snakemake, os.dup(2)
    log = os.open(snakemake.log[0], os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
    for stream in (1, 2):  # by number, so that helper processes follow
        os.dup2(log, stream)

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if isinstance(error, InputError):
            for stream in (terminal, log):
                os.write(stream, f"fbm-sv: {error}\n".encode())
        else:
            sys.__excepthook__(kind, error, trace)

    sys.excepthook = report
    return snakemake


def load_fits(posteriors: Iterable[str]) -> Fits:
    """By the name of each one's folder."""
    return {Path(path).parent.name: load_record(path) for path in posteriors}


def load_problem(dataset: str, settings: Mapping[str, Any]) -> tuple[Observations, Settings]:
    """A dataset's observations, and the settings with any default priors that come with it."""
    found = Dataset.load(dataset)
    return found.observations, found.completing(Settings(**settings))
