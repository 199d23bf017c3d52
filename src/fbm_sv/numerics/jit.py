"""Numba decorators, and a compilation cache that parallel jobs can share.

Numba's own cache misses edits to a callee in another file, and two writers can mix up its index.
Here the folder is named after all compiled source, the Numba version and the CPU, and it is locked.
"""

import contextlib
import functools
import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
from filelock import FileLock
from numba.core.caching import FunctionCache

from fbm_sv.files import cache_root

F = TypeVar("F", bound=Callable[..., Any])

_COMPILED_SOURCES = ("numerics/*.py", "noise/*.py", "model/*.py", "guided/*.py", "sampling/integrator.py")
_njit: Any = numba.njit  # its type stubs omit the options used here
_OPTIONS: dict[str, Any] = {
    # Not "nnan" or "ninf": a non-finite potential must reach the sampler.
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
    "error_model": "numpy",
    # Without Numba's runtime, code that allocates does not compile.
    "_nrt": False,
    "no_cfunc_wrapper": True,
    # A call left in a kernel binds to whichever copy of the callee the process loaded first. Copies
    # round differently, so the draws would depend on what had been compiled or cached before.
    "forceinline": True,
}


@functools.cache
def cache_folder() -> Path | None:
    """Where compiled code is kept, or None if that place cannot be written."""
    package = Path(__file__).parents[1]
    features = llvmlite.binding.get_host_cpu_features().flatten()
    digest = hashlib.sha256(f"{numba.__version__} {llvmlite.binding.get_host_cpu_name()} {features}".encode())
    for pattern in _COMPILED_SOURCES:
        for source in sorted(package.glob(pattern)):
            digest.update(source.read_bytes())
    folder = cache_root() / "compiled" / digest.hexdigest()[:16]
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder if os.access(folder, os.W_OK) else None


class _SharedCache(FunctionCache):
    """A cache that may be damaged, full or in use: the worst outcome is compiling again."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        config: Any = numba.config
        previous, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            super().__init__(function)
        finally:
            config.CACHE_DIR = previous
        self._lock_path = folder / "lock"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            with FileLock(self._lock_path, timeout=60):
                return super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError), FileLock(self._lock_path, timeout=60):
            super().save_overload(sig, data)


def kernel(function: F) -> F:
    """Compile a function that Python calls, and cache it on disk."""
    dispatcher = _njit(**_OPTIONS)(function)
    if (folder := cache_folder()) is not None:
        dispatcher._cache = _SharedCache(function, folder)
    return cast(F, dispatcher)


def intrinsic(definition: Callable[..., Any]) -> Any:
    """A function given as LLVM instructions. Callers do not pass its first argument."""
    return numba.extending.intrinsic(definition)


def specialised(function: F, *arguments: Any) -> F:
    """A kernel for arguments exactly like these, without Numba's type look-up, which is slow for tuples."""
    with contextlib.ExitStack() as stack:
        if (folder := cache_folder()) is not None:  # parallel jobs wait for one compilation
            with contextlib.suppress(OSError):
                stack.enter_context(FileLock(folder / f"{function.__module__}.lock", timeout=300))
        return cast(F, cast(Any, function).compile(tuple(numba.typeof(argument) for argument in arguments)))


def compiled(function: F) -> F:
    """Compile a function that only other compiled functions call."""
    return cast(F, _njit(no_cpython_wrapper=True, **_OPTIONS)(function))
