"""Numba decorators, and a compilation cache that parallel jobs can share.

Numba's own cache misses edits to a callee in another file, and two writers can mix up its index.
Here a module's folder is named after all that it imports, the Numba version and the CPU, and it is locked.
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

from fbm_sv.support.files import cache_root
from fbm_sv.support.provenance import code_hash

F = TypeVar("F", bound=Callable[..., Any])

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
def _compiler() -> str:
    llvm = llvmlite.binding
    return f"{numba.__version__} {llvm.get_host_cpu_name()} {llvm.get_host_cpu_features().flatten()}"


@functools.cache
def cache_folder(module: str) -> Path | None:
    """Where a module's compiled code is kept, or None if that place cannot be written."""
    folder = cache_root() / "compiled" / hashlib.sha256(f"{_compiler()} {code_hash(module)}".encode()).hexdigest()[:16]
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
                # The public method first sets up the whole compiler and Numba's runtime, which a kernel does not use.
                return self._load_overload(sig, target_context)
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
    if (folder := cache_folder(function.__module__)) is not None:
        dispatcher._cache = _SharedCache(function, folder)
    return cast(F, dispatcher)


def intrinsic(definition: Callable[..., Any]) -> Any:
    """A function given as LLVM instructions. Callers do not pass its first argument."""
    return numba.extending.intrinsic(definition)


def specialised(function: F, *arguments: Any) -> F:
    """A kernel for arguments exactly like these, without Numba's type look-up, which is slow for tuples."""
    with contextlib.ExitStack() as stack:
        if (folder := cache_folder(function.__module__)) is not None:  # parallel jobs wait for one compilation
            with contextlib.suppress(OSError):
                stack.enter_context(FileLock(folder / "compiling.lock", timeout=300))
        return cast(F, cast(Any, function).compile(tuple(numba.typeof(argument) for argument in arguments)))


def compiled(function: F) -> F:
    """Compile a function that only other compiled functions call."""
    return cast(F, _njit(no_cpython_wrapper=True, **_OPTIONS)(function))
