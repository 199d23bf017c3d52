"""Fitting many assets, each on one core, in processes that start once."""

import contextlib
import hashlib
import urllib.parse
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from fbm_sv.answers.digest import data_digest, fit_digest, joined_digest
from fbm_sv.answers.doubts import examine
from fbm_sv.data.observations import Observations
from fbm_sv.data.panel import Asset
from fbm_sv.inference.estimate import estimate, run_keys
from fbm_sv.inference.settings import Settings
from fbm_sv.inference.storage import save_record
from fbm_sv.sampling.helper import Helper, can_have_helpers, first_to_answer
from fbm_sv.support import files
from fbm_sv.support.errors import InputError
from fbm_sv.support.provenance import code_hash

Row = dict[str, Any]

_LONGEST_NAME = 100


def file_name(symbol: str) -> str:
    """Safe in any folder, and its own."""
    name = urllib.parse.quote(symbol, safe="^=&+").replace(".", "%2E", symbol.startswith("."))
    return (
        name
        if 0 < len(name) <= _LONGEST_NAME
        else name[:_LONGEST_NAME] + hashlib.sha256(symbol.encode()).hexdigest()[:16]
    )


def _fit_one(observations: Observations, settings: Settings, folder: Path | None) -> Row:
    """A failure has no `warnings`."""
    try:
        fit = estimate(observations, settings)
        examine(fit, 1)
        if folder:
            save_record(fit, folder)
        return fit_digest(fit)
    except InputError as error:
        return {"status": str(error)}
    except Exception as error:  # one odd asset must not stop the rest
        return {"status": f"its fit failed ({error!r})."}


def _fitter() -> Any:
    return _fit_one


class PanelFits:
    """Enter it before reading a large file, which its processes would otherwise hold too.

    `folder` remembers each finished asset, which is fitted again only if its data, settings or code have changed.
    """

    def __init__(self, settings: Settings, cores: int, folder: Path | None = None, keep_fits: bool = False) -> None:
        self._settings, self._folder, self._keep_fits = settings, folder, keep_fits
        self._idle = [Helper(_fitter) for _ in range(cores if cores > 1 and can_have_helpers() else 0)]
        self._busy: dict[Helper, tuple[Asset, str]] = {}
        self.reused, self._kept = 0, set[str]()

    def __enter__(self) -> "PanelFits":
        return self

    def __exit__(self, *_: object) -> None:
        for helper in (*self._idle, *self._busy):
            helper.close()

    def _fit_folder(self, symbol: str) -> Path | None:
        return self._folder / "fits" / file_name(symbol) if self._folder and self._keep_fits else None

    def _memory(self, symbol: str) -> Path | None:
        return self._folder and self._folder / "assets" / f"{file_name(symbol)}.json"

    def _recalled(self, symbol: str, key: str) -> Row | None:
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError):  # a damaged one is only made again
            kept, memory = self._fit_folder(symbol), self._memory(symbol)
            if memory and (saved := files.read_json(memory))["key"] == key:
                self._kept |= {file_name(symbol)} if saved["is_kept"] else set()
                return saved["row"] if not kept or (saved["is_kept"] and (kept / "posterior.nc").exists()) else None
        return None

    def _finished(self, asset: Asset, key: str, row: Row) -> Row:
        if "warnings" in row and key and (memory := self._memory(asset.symbol)):
            files.write(memory, files.to_json({"key": key, "is_kept": self._keep_fits, "row": row}))
            self._kept |= {file_name(asset.symbol)} if self._keep_fits else set()
        return joined_digest(asset.symbol, data_digest(asset.observations) if asset.observations else {}, row)

    def stale_fits(self) -> list[str]:
        """Those that an earlier run kept, and that are not of this run's rows."""
        found = self._folder.glob("fits/*/posterior.nc") if self._folder else ()
        return sorted({path.parent.name for path in found} - self._kept)

    def _next_finished(self) -> Row:
        helper = first_to_answer(self._busy)
        (asset, key), row = self._busy.pop(helper), helper.answer()
        if row is None:
            helper.close()
            helper, row = Helper(_fitter), {"status": "its process was killed, perhaps for want of memory."}
        self._idle.append(helper)
        return self._finished(asset, key, row)

    def __call__(self, assets: Iterable[Asset]) -> Iterator[Row]:
        """In the order in which they finish."""
        for asset in assets:
            if asset.observations is None:
                yield self._finished(asset, "", {"status": asset.problem})
                continue
            key = f"{run_keys(asset.observations, self._settings)[0]} {code_hash(__name__)}"
            task = asset.observations, self._settings, self._fit_folder(asset.symbol)
            if row := self._recalled(asset.symbol, key):
                self.reused += 1
                yield self._finished(asset, "", row)
            elif not (self._idle or self._busy):
                yield self._finished(asset, key, _fit_one(*task))
            else:
                if not self._idle:
                    yield self._next_finished()
                self._busy[helper := self._idle.pop()] = asset, key
                helper.is_ready(None)
                helper.ask(*task)
        while self._busy:
            yield self._next_finished()
