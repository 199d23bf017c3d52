"""The compiled form of a formula of the model, which is recorded only if the cache lacks it."""

import functools
from collections.abc import Callable
from typing import Any

from fbm_sv.models.rough.component import Named
from fbm_sv.models.rough.specification import Specification
from fbm_sv.support.provenance import code_hash, imported_modules
from fbm_sv.tracing.program import Program

# On import, and not on first use: by then an upgrade may have changed the files, but not the formulas in memory.
_MODEL = "fbm_sv.models.rough.model"
_VERSION, _HASHED = code_hash(_MODEL), imported_modules([_MODEL])


@functools.cache
def program_of(
    formula: Callable[..., Named], specification: Specification, *more: Any, by_lane: bool = False
) -> Program:
    """`formula` takes the specification and `more` first. With `by_lane`, each lane has inputs of its own.

    Nothing is kept on disk for a component from another package, as an edit to it would go unnoticed.
    """
    modules = {formula.__module__, *(type(x).__module__ for x in (specification.kernel, *specification.components))}
    name = f"{formula.__module__}.{formula.__name__} {specification} {more} {by_lane}"
    return Program(
        functools.partial(formula, specification, *more), by_lane, (_VERSION, name) if modules <= _HASHED else None
    )
