"""The assets of a file, a workbook, a folder, a mapping or a list of tickers."""

import functools
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from fbm_sv.data.loading import load_observations
from fbm_sv.data.observations import Observations
from fbm_sv.data.preparing.spans import parse_span
from fbm_sv.data.reading.columns import listed
from fbm_sv.data.reading.names import matching
from fbm_sv.data.request import SERIES_KEYS, DataRequest, check_request
from fbm_sv.data.sources.given import Reader
from fbm_sv.data.sources.tickers import Tickers
from fbm_sv.support.errors import InputError
from fbm_sv.support.own_files import PANEL, own_names

MAX_ASSETS = 100_000

_ENDINGS = re.compile(r"(?i)(\.(csv|tsv|txt|dat|xlsx?|parquet|feather|dta|zip|gz))+$")


class Asset(NamedTuple):
    symbol: str
    observations: Observations | None
    problem: InputError | None = None  # why it has none


def _stem(path: Path) -> str:
    return _ENDINGS.sub("", path.name)


def _members(source: Any) -> dict[str, Any] | None:
    """Of a source that has a file or an object for each asset."""
    if isinstance(source, Mapping):
        return {str(name): series for name, series in source.items()}
    if not (isinstance(source, str | os.PathLike) and Path(source).is_dir()):
        return None
    paths = [x for x in sorted(Path(source).iterdir()) if x.is_file() and not x.name.startswith((".", "~$"))]
    results = own_names(Path(source), PANEL)  # of an earlier run, if this is its folder too
    paths = [path for path in paths if path.name not in results]
    stems = [_stem(path) for path in paths]
    return {stem if stems.count(stem) == 1 else path.name: path for stem, path in zip(stems, paths, strict=True)}


def _names(key: str, names: Any) -> list[str]:
    if isinstance(names, str) or not (unique := list(dict.fromkeys(map(str, names)))):
        raise InputError(f"{key} is {names!r}. Give a list of names.")
    return unique


class Panel:
    """Assets are read one at a time, and a file that they share only once."""

    def __init__(
        self, request: DataRequest, symbols: Sequence[str] | None, tickers: Sequence[str] | None, any_series: bool
    ) -> None:
        self._request, self._any_series, self._reader = request, any_series, Reader(tickers=Tickers(is_patient=True))
        self._members = {key: found for key in SERIES_KEYS if (found := _members(getattr(request, key))) is not None}
        self._main = next((key for key in ("prices", "realized", "vix") if getattr(request, key) is not None), "")
        self._are_tickers, self._is_single = tickers is not None, False
        if request.symbol is not None or request.ticker is not None:
            raise InputError("A panel takes lists: give symbols or tickers, and not symbol or ticker.")
        if (self._main == "prices" or symbols is not None) if self._are_tickers else not self._main:
            raise InputError("Give a file or a folder, perhaps with --symbols; or else --tickers.")
        check_request(replace(request, ticker="any" if self._are_tickers else None), True, any_series)
        parse_span(request.start, request.end)
        self.symbols = _names("tickers", tickers) if self._are_tickers else self._chosen(symbols)
        if len(self.symbols) > MAX_ASSETS:
            raise InputError(f"{len(self.symbols):,} assets exceed the limit of {MAX_ASSETS:,}. Choose with --symbols.")

    @functools.cached_property
    def _present(self) -> list[str]:
        source = getattr(self._request, self._main)
        if self._main in self._members:
            return list(self._members[self._main])
        table = (self._reader.price_table if self._main == "prices" else self._reader.proxy_table)(self._request)
        if len(table.sheets) > 1 and len(table.symbols) < 2:
            return list(table.sheets)
        self._is_single = not table.symbols
        return table.symbols or [_stem(Path(source)) if isinstance(source, str | os.PathLike) else self._main]

    def _has(self, symbol: str) -> bool:
        return symbol in self._members.get(self._main, self._present)

    def _chosen(self, symbols: Sequence[str] | None) -> list[str]:
        if not self._present:
            raise InputError(f"{getattr(self._request, self._main)}: it holds no series. Give a file for each asset.")
        if symbols is None:
            return self._present
        return list(dict.fromkeys(matching(self._present, name) or name for name in _names("symbols", symbols)))

    def _own_request(self, symbol: str) -> DataRequest:
        own: dict[str, Any] = {"ticker": symbol} if self._are_tickers else {}
        if not self._are_tickers and (self._is_single or self._main in self._members) and not self._has(symbol):
            raise InputError(f"there is no {symbol!r}, but there are {listed(self._present)}.")
        for key, members in self._members.items():
            if (name := matching(members, symbol)) is None or members[name] is None:
                raise InputError(f"{key} has no series for {symbol!r}.")
            own[key] = members[name]
        if not (self._are_tickers or self._is_single or self._main in self._members):
            return replace(self._request, **own, symbol=symbol)
        shared = replace(self._request, **own)
        proxy = "vix" if shared.realized is None else "realized"
        if getattr(shared, proxy) is not None and proxy not in self._members and shared.proxy_symbol is None:
            table = self._reader.proxy_table(shared)
            if table.assets.serves(symbol) or (proxy == "realized" and table.symbols):
                return replace(shared, proxy_symbol=symbol)
        return shared

    def _asset(self, symbol: str) -> Asset:
        try:
            return Asset(symbol, load_observations(self._own_request(symbol), True, self._any_series, self._reader))
        except InputError as error:
            return Asset(symbol, None, error)
        except MemoryError:
            raise
        except Exception as error:  # one odd asset must not stop the rest
            return Asset(symbol, None, InputError(f"it could not be read ({error!r})."))
        finally:
            for members in self._members.values():
                self._reader.forget(members.get(matching(members, symbol) or ""))

    def __iter__(self) -> Iterator[Asset]:
        return map(self._asset, self.symbols)
