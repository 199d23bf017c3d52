"""How every script starts."""

import os
import sys
from types import TracebackType
from typing import Any

from fbm_sv.support.errors import InputError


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
