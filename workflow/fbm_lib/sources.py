"""Finding a raw series in the first source that covers a window, which may be a download."""

import hashlib
import importlib.util
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from fbm_sv.data.reading.formats import content_cells
from fbm_sv.data.reading.table import ReadOptions, Table, read_series
from fbm_sv.data.series import Series
from fbm_sv.data.sources import downloads, yahoo
from fbm_sv.data.sources.registry import REGISTRY, RawSeries, hole, in_mirror
from fbm_sv.support import files
from fbm_sv.support.errors import InputError

RAW = Path("data", "raw")

_SLACK = pd.Timedelta(days=4)  # a window may start or end on a holiday


@dataclass(frozen=True)
class Found:
    path: Path
    source: str
    sha256: str


def packaged_file(name: str) -> Path | None:
    spec, inside = importlib.util.find_spec("arch"), REGISTRY[name].packaged
    return Path(spec.origin).parent / inside if spec and spec.origin and inside else None


def _dates(series: Series) -> pd.DatetimeIndex:
    if not series.is_dated:
        raise series.refusal("it has no dates, so no window can be found in it. Add them.")
    return series.daily().frame.index


def _receipt(path: Path) -> Path:
    return path.with_name(f"{path.name}.source.json")


class Sources:
    """Looks in the raw folder, the mirror, the network and the arch package, in that order."""

    def __init__(self, raw_folder: Path, may_download: bool) -> None:
        self._raw, self._may_download = raw_folder, may_download and not downloads.is_offline()
        self._read: dict[Path, tuple[Series, pd.DatetimeIndex, str]] = {}
        self._attempted: set[str] = set()
        self.failures: list[str] = []

    def find(self, name: str, start: str, end: str) -> Found | None:
        for path, source in self._candidates(name):
            if not path.is_file():
                continue
            if path not in self._read:
                self._read[path] = (series := read_series(path)), _dates(series), files.sha256(path)
            (series, dates, digest), (first, last) = self._read[path], map(pd.Timestamp, (start, end))
            if dates[0] <= first + _SLACK and dates[-1] >= last - _SLACK:
                if REGISTRY[name].ticker and (problem := hole(series, first, last)):
                    self.failures += {f"{path}: {problem}, so it was passed over."} - set(self.failures)
                    continue
                receipt = files.read_json(_receipt(path)) if _receipt(path).is_file() else {}
                return Found(path, receipt["source"] if receipt.get("sha256") == digest else source, digest)
        return None

    def supplied(self, file_name: str) -> Found | None:
        """A file that a study's config names. It is never downloaded."""
        path = next((path for path in (self._raw / file_name, *in_mirror(file_name)) if path.is_file()), None)
        return Found(path, path.name, files.sha256(path)) if path else None

    def _candidates(self, name: str) -> Iterator[tuple[Path, str]]:
        entry = REGISTRY[name]
        yield from ((self._raw / file, f"raw folder, {file}") for file in entry.file_names)
        yield from ((path, f"mirror, {path.name}") for path in in_mirror(*entry.file_names))
        # Downloads have their own folder, so that none can replace a user's file.
        labels = ["yahoo"] * bool(entry.ticker) + ["web"] * bool(entry.url)
        for label in labels[:: -1 if entry.is_url_first else 1]:
            path = self._raw / "downloads" / label / entry.file_names[-1]
            if not path.exists() and self._may_download and str(path) not in self._attempted:
                self._attempted.add(str(path))
                self._download(entry, path, from_yahoo=label == "yahoo")
            yield path, "download"
        if packaged := packaged_file(name):
            yield packaged, "arch package"

    def _download(self, entry: RawSeries, path: Path, from_yahoo: bool) -> None:
        source = f"Yahoo, {entry.ticker}" if from_yahoo else str(entry.url)
        try:
            content = yahoo.fetch_ticker(str(entry.ticker)).csv if from_yahoo else downloads.fetch_url(source)
            digest = hashlib.sha256(content).hexdigest()
            if entry.sha256 not in (None, digest):
                raise InputError(f"{source}: the file's hash is not the pinned one.")
            try:
                _dates(Table(source, content_cells(path, content), ReadOptions()).series())
            except InputError:
                raise InputError(f"{source}: the answer is not a price series.") from None
        except InputError as error:
            self.failures.append(str(error))
            return
        receipt = {"source": source, "sha256": digest, "downloaded": f"{pd.Timestamp.now('UTC'):%Y-%m-%d}"}
        files.write(_receipt(path), files.to_json(receipt))
        files.write(path, content)
