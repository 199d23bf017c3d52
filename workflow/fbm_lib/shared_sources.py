"""The raw series that the submit host found, on record so that every job of a run sees the same ones."""

import urllib.parse
from collections.abc import Callable
from pathlib import Path

from fbm_lib.sources import Found, Sources

from fbm_sv.support import files
from fbm_sv.support.errors import InputError


class RecordedSources:
    """For a job. It never searches: its node may lack the mirror, the environment or the network."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def _found(self, key: str, search: Callable[[Sources], Found | None]) -> Found | None:
        if not (entry := self._entry(key)).is_file():
            raise InputError(f"{entry}: this job cannot see what the submit host found. Run in a shared folder.")
        found = files.read_json(entry)
        return found and Found(**found | {"path": Path(found["path"])})

    def _entry(self, key: str) -> Path:
        return self._folder / f"{urllib.parse.quote(key, safe='')}.json"

    def find(self, name: str, start: str, end: str) -> Found | None:
        return self._found(f"{name}_{start}_{end}", lambda sources: sources.find(name, start, end))

    def supplied(self, file_name: str) -> Found | None:
        return self._found(file_name, lambda sources: sources.supplied(file_name))


class RecordingSources(RecordedSources):
    """For the submit host. Beside another run in the same folder, it keeps to what that run has found."""

    def __init__(self, folder: Path, sources: Sources, is_only_run: bool) -> None:
        super().__init__(folder)
        self._sources = sources
        for entry in folder.glob("*.json") if is_only_run else ():
            entry.unlink()

    def _found(self, key: str, search: Callable[[Sources], Found | None]) -> Found | None:
        if not (entry := self._entry(key)).is_file():
            found = search(self._sources)
            files.write(entry, files.to_json(found and vars(found) | {"path": str(found.path)}))
        return super()._found(key, search)
