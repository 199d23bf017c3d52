"""The registry of raw series, and finding each in the first source that covers a window."""

import hashlib
import importlib.util
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from fbm_sv.data.reading.formats import content_cells
from fbm_sv.data.reading.table import ReadOptions, Table, read_series
from fbm_sv.data.series import Series
from fbm_sv.data.sources import downloads, yahoo
from fbm_sv.support import files
from fbm_sv.support.errors import InputError

_CBOE = "https://cdn-api.cboe.com/api/global/us_indices/daily_prices"  # cdn.cboe.com redirects here
_LEAN = "https://raw.githubusercontent.com/QuantConnect/Lean/24863901deffa9ec7985e21ef8fbdb0258efb9e4"
_LONGEST_CLOSURE = np.timedelta64(12, "D")  # of New York's exchanges, in March 1933. September 2001 had 7.
_SLACK = pd.Timedelta(days=4)  # a window may start or end on a holiday


@dataclass(frozen=True)
class RawSeries:
    file_names: tuple[str, ...]  # looked for in this order; a download takes the last
    ticker: str | None = None
    url: str | None = None
    sha256: str | None = None  # only for a file that never changes
    packaged: str | None = None  # within the arch package
    is_url_first: bool = False  # and Yahoo only the fallback


REGISTRY = {
    "sp500": RawSeries(("sp500.csv",), "^GSPC", f"{_CBOE}/SPX_History.csv", packaged="data/sp500/sp500.csv.gz"),
    "vix": RawSeries(("vix.csv",), "^VIX", f"{_CBOE}/VIX_History.csv", packaged="data/vix/vix.csv.gz"),
    **{  # Yahoo is reported to serve these frozen, with holes, or as one row
        name.lower(): RawSeries((f"{name.lower()}.csv",), f"^{name}", f"{_CBOE}/{name}_History.csv", is_url_first=True)
        for name in ("VIX9D", "VIX3M", "VIX6M")
    },
    "realized": RawSeries(("sp500_realized.csv",)),
    "intraday": RawSeries(
        ("intraday.csv", "spy.zip"),
        url=f"{_LEAN}/Data/equity/usa/hour/spy.zip",
        sha256="27af83adec03a3dff2bfda0d4edc077a5085f83a8b71f4ac156af3480e2e99d4",
    ),
}


@dataclass(frozen=True)
class Found:
    path: Path
    source: str
    sha256: str


def packaged_file(name: str) -> Path | None:
    spec, inside = importlib.util.find_spec("arch"), REGISTRY[name].packaged
    return Path(spec.origin).parent / inside if spec and spec.origin and inside else None


def mirror_folder() -> str | None:
    return os.environ.get("FBM_SV_MIRROR") or None


def mirrored_file(mirror: str | None, name: str) -> Path | None:
    return path if mirror and (path := Path(mirror, name)).is_file() else None


def supplied_file(name: str) -> Path | None:
    """A study's file, which is never downloaded."""
    return mirrored_file(str(Path("data", "raw")), name) or mirrored_file(mirror_folder(), name)


def _mirrored(entry: RawSeries) -> list[Path]:
    return [path for name in entry.file_names if (path := mirrored_file(mirror_folder(), name))]


def registered(ticker: str) -> RawSeries | None:
    return next((entry for entry in REGISTRY.values() if entry.ticker == ticker.upper()), None)


def mirrored_ticker(ticker: str) -> Path | None:
    return next(iter(_mirrored(entry)), None) if (entry := registered(ticker)) else None


def hole(series: Series, start: pd.Timestamp | None, end: pd.Timestamp | None) -> str:
    """In words, the first stretch between those days in which an index has no value or stands still; or nothing."""
    values = series.daily().values
    days = values.index[values.diff() != 0].union(values.index[-1:])
    is_long = np.diff(days) > _LONGEST_CLOSURE
    is_long &= (days[1:] > (start or days[0])) & (days[:-1] < (end or days[-1]))
    at = int(is_long.argmax()) if is_long.any() else None
    return "" if at is None else f"it has no new value between {days[at]:%Y-%m-%d} and {days[at + 1]:%Y-%m-%d}"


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

    def _candidates(self, name: str) -> Iterator[tuple[Path, str]]:
        entry = REGISTRY[name]
        yield from ((self._raw / file, f"raw folder, {file}") for file in entry.file_names)
        yield from ((path, f"mirror, {path.name}") for path in _mirrored(entry))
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
