"""Letting the same command resume after the workflow itself was killed."""

import atexit
import shutil
from pathlib import Path

from filelock import FileLock, Timeout


def clear_locks_of_a_killed_run(state: Path) -> bool:
    """Snakemake's lock files outlive a killed process. The system's locks do not, so one tells the cases apart.

    Returns False if another run is alive.
    """
    lock, marker = FileLock(state / "fbm-sv.lock", thread_local=False), state / "fbm-sv.running"
    try:
        lock.acquire(blocking=False)
    except Timeout:
        return False
    except (OSError, NotImplementedError):  # the file system cannot say
        return True
    if marker.exists():
        shutil.rmtree(state / "locks", ignore_errors=True)
    marker.touch()
    atexit.register(lock.release)
    atexit.register(marker.unlink, missing_ok=True)
    return True
