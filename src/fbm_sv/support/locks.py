"""Locks that hold across the nodes of a cluster.

`flock` does not: Lustre may lack it or keep it local to a node, and so may NFS. A lease is a file that is created
exclusively and touched while its holder lives. It passes on at once if the holder has died on this host, and otherwise
once it has lain untouched for its duration. No clocks are compared.
"""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from filelock import SoftFileLease, Timeout

LEASE_SECONDS = 30.0
_COURTESY_SECONDS = 10.0
_HEARTBEATS = 10  # in one duration


def lease(path: Path, seconds: float | None = None) -> SoftFileLease:
    seconds = seconds or LEASE_SECONDS
    return SoftFileLease(path, lease_duration=seconds, heartbeat_interval=seconds / _HEARTBEATS, thread_local=False)


def acquired(lock: SoftFileLease, patience: float, stop: Callable[[], bool] = lambda: False) -> bool:
    """Whether it was, within so many seconds and before `stop` says so.

    A kill or a full disk can leave the file created but empty. filelock never breaks such a one, so this does.
    """
    path, started = Path(lock.lock_file), time.monotonic()
    last_whole = started
    while True:
        with contextlib.suppress(Timeout):
            lock.acquire(timeout=min(patience, lock.lease_duration / 100))
            return True
        if (now := time.monotonic()) - started > patience or stop():
            return False
        with contextlib.suppress(FileNotFoundError):
            if path.stat().st_size:
                last_whole = now
            elif now - last_whole > lock.lease_duration / 3:
                last_whole = now
                path.unlink()


def is_held(path: Path) -> bool:
    """By a living process. That takes a heartbeat to see, and a death on another node takes a whole lease."""
    probe, touches = lease(path), set[int]()

    def was_touched() -> bool:
        with contextlib.suppress(FileNotFoundError):
            touches.add(path.stat().st_mtime_ns)
        return len(touches) > 1

    if is_free := acquired(probe, 2 * LEASE_SECONDS, was_touched):
        probe.release()
    return not is_free


def heartbeat_threads() -> int:
    """They only sleep and touch a file, and filelock resets its state in a forked child."""
    return sum(thread.name.startswith("filelock-lease") for thread in threading.enumerate())


@contextlib.contextmanager
def taking_turns(path: Path, patience: float) -> Iterator[None]:
    """For work that is only wasted if it overlaps. It goes ahead if the lock cannot be had in `patience` seconds."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            if acquired(lock := lease(path, _COURTESY_SECONDS), patience):
                stack.callback(lock.release)
        yield
