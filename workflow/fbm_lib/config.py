"""Layering and checking the pipeline's config."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fbm_sv.support.errors import InputError
from fbm_sv.support.schemas import validated
from fbm_sv.support.yaml_files import read_yaml


def _merged(base: Mapping[Any, Any], changes: Mapping[Any, Any], deep: bool = True) -> dict[str, Any]:
    """A prior is replaced whole: half of one family and half of another would be neither."""
    result = {str(key): value for key, value in base.items()}
    for key, value in ((str(key), value) for key, value in changes.items()):
        if deep and isinstance(result.get(key), Mapping) and isinstance(value, Mapping):
            result[key] = _merged(result[key], value, deep=key != "priors")
        elif value is not None or not isinstance(result.get(key), Mapping):  # `key:` with all entries commented out
            result[key] = value
    return result


def layered_config(paths: Sequence[Path], overrides: Mapping[str, Any], schema: Mapping[str, Any]) -> dict[str, Any]:
    """The files that exist, in order, then `overrides`."""
    config: dict[str, Any] = {}
    for layer in (*(read_yaml(path) for path in paths if path.is_file()), overrides):
        config = _merged(config, layer)
    return validated(config, schema, "config")


def module_config(
    defaults: Path, hosts_file: Path, passed: Mapping[str, Any], schema: Mapping[str, Any]
) -> tuple[dict[str, Any], list[str]]:
    """The config inside another workflow, and a notice of each thing that was left to that host.

    The host's own file counts only if the whole of it is a config of this workflow.
    """
    known, notices = schema["properties"], []
    ours = {key: value for key, value in passed.items() if key in known}
    if hosts_keys := [str(key) for key in passed if key not in known]:
        notices.append(f"these config keys are left to the host workflow: {', '.join(hosts_keys)}.")
    try:
        layered_config(paths := [defaults, hosts_file], {}, schema)
    except InputError as error:
        paths = [defaults]
        if not ours:  # then the file may have been meant for us
            notices.append(f"the defaults apply, as no config was passed and {hosts_file} is not ours ({error})")
    return layered_config(paths, ours, schema), notices
