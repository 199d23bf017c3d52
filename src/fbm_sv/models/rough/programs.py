"""The compiled form of a formula for a specification, which is recorded only if the cache lacks it."""

import functools
from collections.abc import Callable
from typing import Any

from fbm_sv.models.rough.component import Named
from fbm_sv.models.rough.specification import Specification
from fbm_sv.support.provenance import code_hash
from fbm_sv.tracing.program import Program


@functools.cache
def program_of(
    formula: Callable[..., Named], specification: Specification, *more: Any, by_lane: bool = False
) -> Program:
    """`formula` takes the specification and `more` first. With `by_lane`, each lane has inputs of its own."""
    modules = {
        formula.__module__,
        __name__,
        *(type(x).__module__ for x in (specification.kernel, *specification.components)),
    }
    is_ours = all(name.startswith("fbm_sv.") for name in modules)  # an edit to any other would go unnoticed
    key = (code_hash(*sorted(modules)), f"{formula.__module__} {specification} {more}") if is_ours else None
    return Program(functools.partial(formula, specification, *more), by_lane, key)
