"""Locks that hold across the nodes of a cluster.

`flock` does not: Lustre may lack it or keep it local to a node, and so may NFS. A lease is a file that is created
exclusively and touched while its holder lives. It passes on at once if the holder has died on this host, and otherwise
once it has lain untouched for its duration. No clocks are compared.
"""

import contextlib
import threading
from collections.abc import Iterator
from pathlib import Path

from filelock import SoftFileLease, Timeout

LEASE_SECONDS = 30.0
_COURTESY_SECONDS = 10.0
_HEARTBEATS = 10  # in one duration


def lease(path: Path, seconds: float | None = None) -> SoftFileLease:
    seconds = seconds or LEASE_SECONDS
    return SoftFileLease(path, lease_duration=seconds, heartbeat_interval=seconds / _HEARTBEATS, thread_local=False)


def is_held(path: Path) -> bool:
    """By a living process. That takes a heartbeat to see, and a death on another node takes a whole lease."""
    probe, touches = lease(path), set[int]()
    while len(touches) < 2:
        try:
            with probe.acquire(timeout=LEASE_SECONDS / _HEARTBEATS / 10):
                return False
        except Timeout:
            with contextlib.suppress(FileNotFoundError):
                touches.add(path.stat().st_mtime_ns)
    return True


def heartbeat_threads() -> int:
    """They only sleep and touch a file, and filelock resets its state in a forked child."""
    return sum(thread.name.startswith("filelock-lease") for thread in threading.enumerate())


@contextlib.contextmanager
def taking_turns(path: Path, patience: float) -> Iterator[None]:
    """For work that is only wasted if it overlaps. It goes ahead if the lock cannot be had in `patience` seconds."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            stack.enter_context(lease(path, _COURTESY_SECONDS).acquire(patience))
        yield
