"""Letting the same command resume after the workflow itself was killed."""

import atexit
import shutil
from pathlib import Path

from filelock import FileLock


def clear_locks_of_a_killed_run(state: Path) -> None:
    """Snakemake's lock files outlive a killed process. The system's locks do not, so one tells the cases apart."""
    lock, marker = FileLock(state / "fbm-sv.lock", thread_local=False), state / "fbm-sv.running"
    try:
        lock.acquire(blocking=False)
    except (OSError, NotImplementedError):  # another run is alive, or the file system cannot say
        return
    if marker.exists():
        shutil.rmtree(state / "locks", ignore_errors=True)
    marker.touch()
    atexit.register(lock.release)
    atexit.register(marker.unlink, missing_ok=True)
