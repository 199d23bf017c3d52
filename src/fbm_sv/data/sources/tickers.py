"""The series behind tickers, asked for no more often than a server allows."""

import hashlib
import logging
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd

from fbm_sv.data.reading.delimited import text_cells
from fbm_sv.data.reading.table import ReadOptions, Table, open_table
from fbm_sv.data.series import Series
from fbm_sv.data.sources import downloads
from fbm_sv.data.sources.downloads import DownloadError, RateLimited, Unavailable
from fbm_sv.data.sources.registry import hole, mirrored_ticker, registered
from fbm_sv.data.sources.yahoo import fetch_ticker
from fbm_sv.support.errors import InputError

Span = tuple[pd.Timestamp | None, pd.Timestamp | None]

_MOST_FAILURES = 3  # in a row, of the network or the server
_PAUSES_IN_RETRIES = 4  # a panel's pause, against a single download's longest


def _parsed(origin: str, content: bytes) -> Series:
    series = Table(origin, text_cells(Path(origin), content), ReadOptions()).series(with_range=True)
    return replace(series, sha256=hashlib.sha256(content).hexdigest())


def _from_yahoo(ticker: str, span: Span) -> Series:
    content, unfinished = fetch_ticker(ticker, *span)
    series = _parsed(f"Yahoo {ticker}", content)
    if unfinished is not None:
        series = series.noting(f"left out {unfinished:%Y-%m-%d}, as its market has not closed yet.")
    return series.noting("no start was given, so this is the whole history.") if span[0] is None else series


def _whole_index(ticker: str, url: str, span: Span) -> Series:
    """From Cboe, which computes it, or else from Yahoo. One with a hole is passed over."""
    errors: list[InputError] = []
    for fetch in (lambda: _parsed(f"Cboe {ticker}", downloads.fetch_url(url)), lambda: _from_yahoo(ticker, span)):
        try:
            series = fetch()
            if problem := hole(series, *span) or "it has one row" * (len(series.frame) < 2):
                raise DownloadError(f"{series.origin}: {problem}. Give a file, or other dates.")
            return series
        except InputError as error:
            errors.append(error)
    raise type(errors[-1])(" ".join(dict.fromkeys(map(str, errors))))


def _series(ticker: str, span: Span) -> Series:
    if path := mirrored_ticker(ticker):
        return open_table(path, ticker).series(with_range=True)
    if (entry := registered(ticker)) and entry.is_url_first:
        return _whole_index(ticker, str(entry.url), span)
    return _from_yahoo(ticker, span)


class Tickers:
    """For a panel, `is_patient`: at a rate limit it pauses once. If that does not help, it asks for nothing more."""

    def __init__(self, is_patient: bool = False) -> None:
        self._is_patient, self._failures = is_patient, 0
        self._shared: dict[tuple[str, Span], Series | InputError] = {}
        self._halt: Unavailable | None = None

    def _after_any_pause(self, ticker: str, span: Span) -> Series:
        try:
            return _series(ticker, span)
        except RateLimited:
            if not self._is_patient:
                raise
        seconds = _PAUSES_IN_RETRIES * downloads.PAUSE_SECONDS[-1]
        logging.getLogger("fbm_sv").warning("The server's rate limit was hit. Pausing for %.0f seconds.", seconds)
        time.sleep(seconds)
        return _series(ticker, span)

    def own(self, ticker: str, span: Span) -> Series:
        if self._halt and not mirrored_ticker(ticker):
            raise Unavailable(f"it was not asked for, after {self._halt}")
        try:
            series = self._after_any_pause(ticker, span)
        except Unavailable as error:
            self._failures += 1
            if (isinstance(error, RateLimited) or self._failures >= _MOST_FAILURES) and not downloads.is_offline():
                self._halt = error
            raise
        self._failures = 0
        return series

    def shared(self, ticker: str, span: Span) -> Series:
        """One that every asset needs, such as the VIX. It is asked for once, whatever the answer."""
        if (key := (ticker, span)) not in self._shared:
            try:
                self._shared[key] = self.own(ticker, span)
            except InputError as error:
                self._shared[key] = error
        if isinstance(found := self._shared[key], InputError):
            raise found.with_traceback(None)
        return found
