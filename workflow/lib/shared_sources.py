"""The raw series that the submit host found, on record so that every job of a run sees the same ones."""

from pathlib import Path

from workflow.lib.sources import Found, Sources

from fbm_sv.support import files
from fbm_sv.support.errors import InputError


class RecordedSources:
    """For a job. It never searches: its node may lack the mirror, the environment or the network."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def _entry(self, name: str, start: str, end: str) -> Path:
        return self._folder / f"{name}_{start}_{end}.json"

    def find(self, name: str, start: str, end: str) -> Found | None:
        if not (entry := self._entry(name, start, end)).is_file():
            raise InputError(f"{entry}: this job cannot see what the submit host found. Run in a shared folder.")
        found = files.read_json(entry)
        return found and Found(**found | {"path": Path(found["path"])})


class RecordingSources(RecordedSources):
    """For the submit host. Beside another run in the same folder, it keeps to what that run has found."""

    def __init__(self, folder: Path, sources: Sources, is_only_run: bool) -> None:
        super().__init__(folder)
        self._sources = sources
        for entry in folder.glob("*.json") if is_only_run else ():
            entry.unlink()

    def find(self, name: str, start: str, end: str) -> Found | None:
        if not (entry := self._entry(name, start, end)).is_file():
            found = self._sources.find(name, start, end)
            files.write(entry, files.to_json(found and vars(found) | {"path": str(found.path)}))
        return super().find(name, start, end)
