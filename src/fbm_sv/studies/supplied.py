"""Series that a study's config names by their files, which are in data/raw or the mirror."""

from collections.abc import Mapping
from typing import Any

from fbm_sv.data.sources.registry import supplied_file
from fbm_sv.studies.options import DATE, keys
from fbm_sv.support import files

TEXT = {"type": "string"}
_FILES = ("prices", "realized", "vix", "quotes")


def series_keys(**more: Any) -> dict[str, Any]:
    """The schema of such an entry."""
    texts = dict.fromkeys(("prices", "realized", "vix", "returns"), TEXT)
    implied = {"type": "object", "additionalProperties": TEXT}
    return keys(**texts, implied=implied, start=DATE, end=DATE, **more) | {"required": ["prices"]}


def _file_names(entry: Mapping[str, Any]) -> list[str]:
    return [*(entry[key] for key in _FILES if key in entry), *entry.get("implied", {}).values()]


def missing(entry: Mapping[str, Any]) -> list[str]:
    return [name for name in dict.fromkeys(_file_names(entry)) if not supplied_file(name)]


def located(entry: Mapping[str, Any], other_key: str) -> dict[str, Any]:
    """`request` has the options of a `DataRequest`, which `other_key` is not. New `hashes` rerun the job."""
    paths = {name: str(supplied_file(name)) for name in _file_names(entry)}
    request = {key: paths[x] if key in _FILES else x for key, x in entry.items()}
    request["implied"] = {days: paths[name] for days, name in entry.get("implied", {}).items()} or None
    other = request.pop(other_key, None)
    return {"request": request, other_key: other, "hashes": list(map(files.sha256, paths.values()))}
