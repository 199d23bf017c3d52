"""What every script does first. The checkout goes on the path, because a conda environment lacks it."""

import os
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def begin(snakemake):
    sys.path[:0] = [str(ROOT / "src"), str(ROOT)]
    from fbm_sv.errors import InputError

    console = os.dup(2)
    log = os.open(snakemake.log[0], os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
    os.dup2(log, 1)
    os.dup2(log, 2)

    def explain(kind, error, traceback):
        if issubclass(kind, InputError):
            for stream in (console, log):
                os.write(stream, f"fbm-sv: {error}\n".encode())
            os._exit(2)
        sys.__excepthook__(kind, error, traceback)

    sys.excepthook = explain


def fits(snakemake):
    """The input fits, by name."""
    import fbm_sv

    return {Path(path).parent.name: fbm_sv.load(path) for path in snakemake.input if path.endswith(".nc")}
