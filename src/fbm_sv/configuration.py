"""Reading YAML settings and checking them against a schema, with messages a user can act on."""

import difflib
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from fbm_sv.data.text import decode, read_bytes
from fbm_sv.errors import InputError

_MAX_BYTES = 5_000_000
_MAX_ENTRIES = 1_000_000
_EXPONENT_FORM = re.compile(r"[-+]?\d+\.?\d*[eE][-+]?\d+")


class _UniqueKeyLoader(yaml.SafeLoader):
    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if isinstance(key.value, str) and key.value in seen:
                raise yaml.MarkedYAMLError(problem=f"{key.value} is given twice", problem_mark=key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


def read_yaml(path: Path) -> dict[str, Any]:
    text = decode(read_bytes(path, _MAX_BYTES))
    try:
        content = yaml.load(text, _UniqueKeyLoader)
    except yaml.MarkedYAMLError as error:
        row = f", row {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{row}: this is not valid YAML ({error.problem}). Correct it.") from None
    except (yaml.YAMLError, ValueError, RecursionError):
        raise InputError(f"{path}: this is not valid YAML. Write one `key: value` on each line.") from None
    if not isinstance(content, dict | None):
        raise InputError(f"{path}: expected settings. Write one `key: value` on each line.")
    return content or {}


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
