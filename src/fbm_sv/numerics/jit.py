"""Numba decorators, with `compile_cache` in place of Numba's own cache.

That one misses edits to a callee in another file, and two writers can mix up its index.
Here a module's folder is named after all that it imports, the Numba version and the CPU.
"""

import contextlib
import functools
import hashlib
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from fbm_sv.numerics import compile_cache
from fbm_sv.support.locks import taking_turns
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
def cache_folder(module: str) -> Path | None:
    return compile_cache.folder(f"{numba.__version__} {code_hash(module)}")


class _SharedCache(FunctionCache):
    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        config: Any = numba.config
        previous, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            super().__init__(function)
        finally:
            config.CACHE_DIR = previous
        self._folder = folder

    def file(self, sig: Any) -> Path:
        cells = [cell.cell_contents for cell in self._py_func.__closure__ or ()]
        digest = hashlib.sha256(repr(tuple(getattr(sig, "args", sig))).encode() + dumps(cells)).hexdigest()[:16]
        return self._folder / f"{self._impl.filename_base}.{digest}.nbc"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba's own method first sets up the whole compiler and its runtime, which a kernel does not use.
        with contextlib.suppress(Exception):  # what cannot be loaded is compiled again
            if content := compile_cache.read(self.file(sig)):
                return self._impl.rebuild(target_context, pickle.loads(content))
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        if self._impl.check_cachable(data):
            compile_cache.write(self.file(sig), dumps(self._impl.reduce(data)))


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
    dispatcher, signature = cast(Any, function), tuple(numba.typeof(argument) for argument in arguments)
    with contextlib.ExitStack() as stack:
        if isinstance(cache := dispatcher._cache, _SharedCache) and not (file := cache.file(signature)).exists():
            stack.enter_context(taking_turns(file.with_name("compiling.lease"), 300))  # parallel jobs compile once
        return cast(F, dispatcher.compile(signature))


def compiled(function: F) -> F:
    """Compile a function that only other compiled functions call."""
    return cast(F, _njit(no_cpython_wrapper=True, **_OPTIONS)(function))
