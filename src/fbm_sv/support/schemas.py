"""Checking settings against a schema, with messages that a user can act on."""

import difflib
import math
import re
from collections.abc import Mapping
from typing import Any

from fbm_sv.support.errors import InputError

_MAX_ENTRIES = 1_000_000
_EXPONENT_FORM = re.compile(r"[-+]?\d+\.?\d*[eE][-+]?\d+")


def _plain(content: Any, origin: str) -> Any:
    """JSON types only. YAML reads 1e-3 as text and 2020-01-02 as a date; NumPy has its own numbers."""
    remaining = _MAX_ENTRIES

    def convert(value: Any, where: tuple[str, ...]) -> Any:
        nonlocal remaining
        remaining -= 1
        if remaining < 0 or len(where) > 20:
            raise InputError(f"{origin}: the settings are too large or refer to themselves. Simplify them.")
        if isinstance(value, Mapping):
            return {str(key): convert(item, (*where, str(key))) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [convert(item, where) for item in value]
        if isinstance(value, str) and _EXPONENT_FORM.fullmatch(value):
            value = float(value)
        if hasattr(value, "item") and getattr(value, "ndim", 1) == 0:
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            raise InputError(f"{origin}: {'.'.join(where)} is {value}. Give a finite number.")
        if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
            return int(value)
        return value if isinstance(value, str | int | float | None) else str(value)

    return convert(content, ())


def unknown_key(key: str, known: list[str], where: str) -> str:
    close = difflib.get_close_matches(key.lower(), known, 1)
    advice = f"Did you mean {close[0]}?" if close else f"The keys are {', '.join(known)}."
    return f"unknown key {where}{'.' if where else ''}{key}. {advice}"


def validated(content: Mapping[str, Any], schema: Mapping[str, Any], origin: str) -> dict[str, Any]:
    """A plain copy of `content` that obeys the schema."""
    import jsonschema  # slow to import, and a fit with no settings does not need it

    plain = _plain(content, origin)
    error = jsonschema.exceptions.best_match(jsonschema.Draft202012Validator(schema).iter_errors(plain))
    if error is None:
        return plain
    where = ".".join(map(str, error.absolute_path))
    if error.validator == "additionalProperties":
        known = list(error.schema["properties"])
        problem = unknown_key(next(key for key in error.instance if key not in known), known, where)
    else:
        problem = f"{where or 'top level'}: {error.message}. Correct that value."
    raise InputError(f"{origin}: {problem}")
