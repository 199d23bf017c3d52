"""Series that a study's config names by their files, which are in data/raw or the mirror and are never downloaded."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from workflow.lib.sources import RAW

from fbm_sv.data.sources.registry import in_mirror
from fbm_sv.support import files

_FILES = ("prices", "realized", "vix", "quotes", "file")


def _found(name: str) -> Path | None:
    return next((path for path in (RAW / name, *in_mirror(name)) if path.is_file()), None)


def _file_names(entry: Mapping[str, Any]) -> list[str]:
    return list(dict.fromkeys([*(entry[key] for key in _FILES if key in entry), *entry.get("implied", {}).values()]))


def missing_files(entry: Mapping[str, Any]) -> list[str]:
    return [name for name in _file_names(entry) if not _found(name)]


def supplied_paths(*entries: Mapping[str, Any]) -> list[str]:
    """Of the entries that lack no file."""
    return [str(_found(name)) for entry in entries if not missing_files(entry) for name in _file_names(entry)]


def located(entry: Mapping[str, Any]) -> dict[str, Any]:
    """With paths in place of names."""
    found = {key: str(_found(x)) if key in _FILES else x for key, x in entry.items()}
    if "implied" in entry:
        found["implied"] = {days: str(_found(name)) for days, name in entry["implied"].items()}
    return found


def supplied_hashes(*entries: Mapping[str, Any]) -> list[str]:
    return list(map(files.sha256, supplied_paths(*entries)))
