"""Every rule's script: it sends all output to the log, and calls the function that the rule names."""

import os
import sys
from pathlib import Path

ROOT = Path(snakemake.scriptdir).resolve().parents[1]
sys.path[:0] = [str(ROOT / "src"), str(ROOT)]  # a conda environment lacks the checkout

console = os.dup(2)
log = os.open(snakemake.log[0], os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
os.dup2(log, 1)
os.dup2(log, 2)

from fbm_sv.support.process import start_lean

start_lean()

from fbm_sv.pipeline.job import run_job
from fbm_sv.support.errors import InputError

try:
    run_job(snakemake.params.job, dict(snakemake.input.items()), list(snakemake.output), snakemake.threads)
except InputError as error:
    for stream in (console, log):
        os.write(stream, f"fbm-sv: {error}\n".encode())
    sys.exit(2)
