"""Compiled code on disk, which parallel jobs can share.

There is no index: each piece of code has a file that is written in one step, so no file system need lock anything. The
cache may be damaged, full or in use, and the worst outcome is compiling again.
"""

import contextlib
import functools
import hashlib
import logging
import os
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

import llvmlite
import llvmlite.binding as llvm

from fbm_sv.support import files

_CHECKSUM_BYTES = 4
_NOTICE = "Compiling the model for these series and this processor, as the cache does not have it yet."
_listeners: list[Callable[[str], None]] = []


@functools.cache
def processor() -> tuple[str, str]:
    """Its name and features. Numba's variables can name another, such as one without AVX-512."""
    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if features is None:
        features = "" if name == "generic" else llvm.get_host_cpu_features().flatten()
    return name or llvm.get_host_cpu_name(), features


@functools.cache
def _say_once_that_nothing_is_cached() -> None:
    message = "%s cannot be written, so each run compiles anew. Set FBM_SV_CACHE to a folder that can."
    logging.getLogger("fbm_sv").warning(message, files.cache_root())


@functools.cache
def folder(version: str) -> Path | None:
    """For code that `version` and the processor determine. None if it cannot be written."""
    path = files.cache_root() / "compiled" / hashlib.sha256(f"{version} {processor()}".encode()).hexdigest()[:16]
    with contextlib.suppress(OSError):
        path.mkdir(parents=True, exist_ok=True)
    if os.access(path, os.W_OK):
        return path
    _say_once_that_nothing_is_cached()
    return None


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(_CHECKSUM_BYTES)


def read(path: Path | None) -> bytes | None:
    """None if it must be compiled, which any listener then hears."""
    with contextlib.suppress(OSError):
        stored = path.read_bytes() if path else b""
        if (content := stored[_CHECKSUM_BYTES:]) and _checksum(content) == stored[:_CHECKSUM_BYTES]:
            return content
    while _listeners:
        _listeners.pop()(_NOTICE)
    return None


def write(path: Path, content: bytes) -> None:
    try:
        files.write(path, _checksum(content) + content)
    except OSError:
        _say_once_that_nothing_is_cached()


def cached(key: tuple[str, str] | None, part: str, make: Callable[[], bytes]) -> bytes:
    """The key is a version of the source code, and a name within it. Without one, nothing is kept."""
    place = key and folder(f"{llvmlite.__version__} {key[0]}")
    path = place / f"{hashlib.sha256(key[1].encode()).hexdigest()[:32]}.{part}" if key and place else None
    if (content := read(path)) is None:
        content = make()
        if path:
            write(path, content)
    return content


@contextlib.contextmanager
def announcing(say: Callable[[str], None]) -> Iterator[None]:
    """Within it, this process tells `say` before the first wait for the compiler."""
    process = os.getpid()
    _listeners.append(lambda notice: say(notice) if os.getpid() == process else None)  # a fork inherits it
    try:
        yield
    finally:
        _listeners.clear()
