"""The wall time and the memory of a whole command."""

import contextlib
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import psutil

import fbm_sv

_MOST_TRIES, _STOLEN_SHARE = 4, 0.1


def _stolen_seconds() -> float:
    """What the host of a virtual machine has withheld from its cores so far, where Linux tells."""
    stat = Path("/proc/stat")
    return int(stat.read_text().split()[8]) / os.sysconf("SC_CLK_TCK") if stat.exists() else 0.0


def seconds(arguments: Sequence[str]) -> float:
    """Of Python with these arguments: the least disturbed of a few tries."""
    # An installed package has bytecode.
    environment = os.environ | {"PYTHONPATH": str(Path(fbm_sv.__file__).parents[1]), "PYTHONDONTWRITEBYTECODE": ""}
    tries = []
    for _ in range(_MOST_TRIES):
        stolen, started = _stolen_seconds(), time.perf_counter()
        subprocess.run([sys.executable, *arguments], env=environment, check=True, capture_output=True)
        taken = time.perf_counter() - started
        tries.append(((_stolen_seconds() - stolen) / taken, taken))
        if tries[-1][0] < _STOLEN_SHARE:
            break
    return min(tries)[1]


def watch(command: Sequence[str]) -> tuple[float, float]:
    """Seconds, and the peak of resident megabytes summed over all processes."""
    environment = os.environ | {"PYTHONPATH": str(Path(fbm_sv.__file__).parents[1])}
    started, process, peak = time.perf_counter(), psutil.Popen(command, env=environment, stdout=subprocess.DEVNULL), 0
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, sum(member.memory_info().rss for member in (process, *process.children(recursive=True))))
        time.sleep(0.1)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.perf_counter() - started, peak / 1e6
