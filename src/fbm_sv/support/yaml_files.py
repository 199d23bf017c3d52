"""Reading YAML, with messages that a user can act on."""

import functools
from pathlib import Path
from typing import Any

import yaml

from fbm_sv.support.errors import InputError
from fbm_sv.support.text import decode, read_bytes

_MAX_BYTES = 5_000_000


class _UniqueKeyLoader(yaml.SafeLoader):
    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if isinstance(key.value, str) and key.value in seen:
                raise yaml.MarkedYAMLError(problem=f"{key.value} is given twice", problem_mark=key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


def read_yaml(path: Path) -> dict[str, Any]:
    text = decode(read_bytes(path, _MAX_BYTES))[0]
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


@functools.cache
def packaged_yaml(path: Path) -> dict[str, Any]:
    return read_yaml(path)
