"""What a panel's folder remembers of each finished asset, so that a run can resume and the next can be short."""

import contextlib
import hashlib
import re
import shutil
import urllib.parse
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.inference.estimate import run_key
from fbm_sv.inference.settings import Settings
from fbm_sv.support import files
from fbm_sv.support.errors import InputError
from fbm_sv.support.folders import KEPT_FITS, Change, Folder
from fbm_sv.support.own_files import POSTERIOR, STORED, Manifest, excerpt
from fbm_sv.support.provenance import code_hash

Row = dict[str, Any]

_PENDING = ".fbm-sv.pending"  # fits that wait for the table
_LONGEST_NAME = 100
_WINDOWS_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")
_START = b'{\n  "key"'
# Yahoo's adjusted prices differ between requests in about their seventh digit. A cent in 500 dollars is more.
_WOBBLE_OF_RETURNS, _WOBBLE_OF_MEASURES = 1e-5, 0.01


def file_names(symbols: Iterable[str]) -> dict[str, str]:
    """A name for each that any system can hold, even one that ignores case."""
    names, taken = {}, set[str]()
    for symbol in sorted(symbols):
        name = re.sub(r"^\.|\.$", "%2E", urllib.parse.quote(symbol, safe="^=&+"))
        name = f"%{ord(name[0]):X}{name[1:]}" if _WINDOWS_DEVICE.match(name) else name
        if not 0 < len(name) <= _LONGEST_NAME or name.casefold() in taken:
            name = f"{name[:_LONGEST_NAME]}-{hashlib.sha256(symbol.encode()).hexdigest()[:8]}"
        names[symbol] = name
        taken.add(name.casefold())
    return names


def _values(observations: Observations) -> list[list[float]]:
    series = observations.returns, *observations.measures.values()
    return [np.nan_to_num(x).round(7).tolist() for x in series]


def _only_wobbles(before: list[list[float]], observations: Observations) -> bool:
    misses = [np.abs(np.subtract(*pair)).max() for pair in zip(before, _values(observations), strict=True)]
    return misses[0] < _WOBBLE_OF_RETURNS and max(misses[1:], default=0) < _WOBBLE_OF_MEASURES


class Memory:
    """An asset is fitted again only if its data, the settings or the code have changed.

    Downloads count as unchanged if they differ only in their last digits.
    """

    def __init__(
        self, folder: Folder, settings: Settings, symbols: Iterable[str], are_downloads: bool, keep_fits: bool = False
    ) -> None:
        self._folder, self._settings, self._names = folder, settings, file_names(symbols)
        self._are_downloads, self._keep_fits = are_downloads, keep_fits
        self._known = {path.stem for path in folder.path.glob("assets/*.json")}
        self._fits: dict[str, str] = {}  # the identity behind each of this run's rows, by file name
        self._check()

    def _entry(self, symbol: str) -> Path:
        return self._folder.path / "assets" / f"{self._names[symbol]}.json"

    def _pending(self, name: str) -> Path:
        return self._folder.path / _PENDING / name

    def _check(self) -> None:
        """Refuse to write over what is not ours."""
        for symbol, name in self._names.items():
            if (entry := self._entry(symbol)).exists() and not _START.startswith(excerpt(entry)[: len(_START)]):
                raise InputError(f"{entry} is in the way: fbm-sv did not write it. Move it, or name another folder.")
            if self._keep_fits:
                self._folder.inner(name).check(STORED)

    def _key(self, observations: Observations) -> str:
        if self._are_downloads:  # only the days that have values, as the values themselves are compared
            others = {name: 0 * np.abs(x) for name, x in observations.others.items()}
            blank = {name: 0 * np.abs(getattr(observations, name)) for name in ("log_price", "proxy")}
            observations = replace(observations, **blank, others=others)
        return f"{run_key(observations, self._settings)} {code_hash('fbm_sv.api.panel_fits')}"

    def _has_fit(self, name: str, identity: str) -> bool:
        kept = self._folder.inner(name)
        return (self._pending(name) / identity).exists() or (kept.fit == identity and kept.is_intact(POSTERIOR))

    def recall(self, symbol: str, observations: Observations) -> Row | None:
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError):  # a damaged one is only made again
            saved, name = files.read_json(self._entry(symbol)), self._names[symbol]
            is_same = saved["key"] == self._key(observations)
            is_same = is_same and (not self._are_downloads or _only_wobbles(saved["values"], observations))
            if is_same and (not self._keep_fits or self._has_fit(name, saved["fit"])):
                self._fits[name] = saved["fit"]
                return dict(saved["row"])
        return None

    def make_room(self, symbol: str) -> Path | None:
        """For the files of its new fit, if they are to be kept."""
        shutil.rmtree(pending := self._pending(self._names[symbol]), ignore_errors=True)
        return pending if self._keep_fits else None

    def remember(self, symbol: str, observations: Observations, row: Row, identity: str) -> None:
        self._fits[name := self._names[symbol]] = identity
        if self._keep_fits:
            (self._pending(name) / identity).touch()  # it says that the files are whole, and whose they are
        saved = {"key": self._key(observations), "fit": identity, "row": row}
        files.write(
            self._entry(symbol),
            files.to_json(saved | ({"values": _values(observations)} if self._are_downloads else {})),
        )

    def _was_kept(self, name: str) -> bool:
        """By a panel, and not put there by the user. Without a manifest, only the memory of that asset tells."""
        manifest = Manifest.of(self._folder.inner(name).path)
        return manifest.is_of_panel if manifest.fit else name in self._known

    def changes(self) -> Iterator[Change]:
        """That leave, of the panel's fits, only those behind this run's rows."""
        present = {path.name for path in self._folder.path.glob(f"{KEPT_FITS}/*/") if self._was_kept(path.name)}
        for name in sorted({*present, *self._fits}):
            identity, kept = self._fits.get(name, ""), self._folder.inner(name)
            if identity and (self._pending(name) / identity).exists():
                yield kept.change({x.name: x for x in self._pending(name).iterdir() if x.suffix}, identity)
            elif name in present and not (identity and kept.fit == identity):
                yield kept.change({}, "")

    def tidy(self) -> None:
        """Once the table is written."""
        shutil.rmtree(self._folder.path / _PENDING, ignore_errors=True)
        files.remove_parts(self._folder.path / "assets")
