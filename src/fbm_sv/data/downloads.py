"""Fetching series from the network. A download is checked before it may replace anything."""

import http.client
import logging
import os
import queue
import tempfile
import threading
import urllib.request
from collections.abc import Callable

import pandas as pd

from fbm_sv.data.cells import MAX_BYTES
from fbm_sv.errors import InputError

TIMEOUT_SECONDS = 15
DEADLINE_SECONDS = 60


class DownloadError(InputError):
    """The source gave nothing usable."""


def is_offline() -> bool:
    return os.environ.get("FBM_SV_OFFLINE", "").strip().lower() not in ("", "0", "false", "no")


def _guarded(fetch: Callable[[], bytes], what: str) -> bytes:
    """Socket timeouts do not bound a name look-up, retries or a trickle, so there is a deadline too."""
    if is_offline():
        raise DownloadError(f"{what}: downloads are switched off. Unset FBM_SV_OFFLINE, or give a file.")
    outcome: queue.Queue[bytes | Exception] = queue.Queue()

    def attempt() -> None:
        try:
            outcome.put(fetch())
        except Exception as error:  # yfinance and its HTTP client share no base class
            outcome.put(error)

    threading.Thread(target=attempt, daemon=True).start()
    try:
        result = outcome.get(timeout=DEADLINE_SECONDS)
    except queue.Empty:
        result = TimeoutError(f"no answer in {DEADLINE_SECONDS} s")
    if isinstance(result, Exception):
        raise DownloadError(f"{what}: the download failed ({result}). Try again later, or give a file.")
    return result


def fetch_url(url: str) -> bytes:
    def fetch() -> bytes:
        request = urllib.request.Request(url, headers={"User-Agent": "fbm-sv"})
        with urllib.request.urlopen(request, timeout=TIMEOUT_SECONDS) as response:
            content = response.read(MAX_BYTES + 1)
            if response.length:
                raise http.client.IncompleteRead(content, response.length)
        return content

    return _guarded(fetch, url)


def fetch_ticker(ticker: str, start: pd.Timestamp | None = None, end: pd.Timestamp | None = None) -> bytes:
    """Daily closes from Yahoo as CSV, dated by the exchange's calendar. `end` is inclusive."""

    def fetch() -> bytes:
        import yfinance

        logging.getLogger("yfinance").setLevel(logging.CRITICAL)
        span = {"start": f"{start or pd.Timestamp('1900-01-01'):%Y-%m-%d}"}
        if end is not None:
            span["end"] = f"{end + pd.Timedelta(days=1):%Y-%m-%d}"  # Yahoo's is exclusive
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as private:
            yfinance.set_tz_cache_location(private)  # the shared SQLite cache locks under parallel jobs
            table = yfinance.download(
                ticker, **span, auto_adjust=False, progress=False, threads=False, timeout=TIMEOUT_SECONDS
            )
        if table is not None and isinstance(table.columns, pd.MultiIndex):
            table = table.droplevel(1, axis="columns")
        closes = pd.DataFrame(table).filter(["Close", "Adj Close"]).dropna(how="all")
        if closes.empty:
            raise LookupError("Yahoo sent no prices: the ticker or dates are wrong, or the rate limit was hit")
        return closes.set_axis(closes.index.tz_localize(None).date).to_csv(index_label="Date").encode()

    if not ticker or any(mark in ticker for mark in ", \t\n"):
        raise InputError(f"{ticker!r} is not one ticker. Give a single Yahoo symbol, such as ^GSPC.")
    return _guarded(fetch, ticker)
