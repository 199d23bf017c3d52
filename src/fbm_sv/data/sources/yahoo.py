"""Daily closes from Yahoo, through yfinance, which is left as it was found for the user's own calls."""

import contextlib
import logging
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

from fbm_sv.data.sources import downloads
from fbm_sv.data.sources.downloads import DownloadError, Failure
from fbm_sv.support import files
from fbm_sv.support.errors import InputError
from fbm_sv.support.locks import taking_turns

_CHART = "https://query2.finance.yahoo.com/v8/finance/chart"
_EARLIEST = pd.Timestamp("1900-01-01")
_COLUMNS = ["Open", "High", "Low", "Close", "Adj Close"]
_QUOTE_DELAY = pd.Timedelta(minutes=30)
_COULD_NOT_CONNECT = 7  # libcurl's code, which has no exception class of its own


class Closes(NamedTuple):
    csv: bytes
    unfinished: pd.Timestamp | None  # the day that was left out because its market has not closed


@contextlib.contextmanager
def _borrowed_yfinance() -> Iterator[None]:
    """yfinance raising its errors instead of logging them.

    Its cache folder is not touched, since a process can set that only once. The cache is an SQLite
    file that locks under parallel jobs, so they take turns.
    """
    import yfinance

    logger, debug = logging.getLogger("yfinance"), yfinance.config.debug
    with taking_turns(files.cache_root() / "yahoo.lease", downloads.DEADLINE_SECONDS), contextlib.ExitStack() as stack:
        stack.callback(logger.setLevel, logger.level)
        stack.callback(setattr, debug, "hide_exceptions", debug.hide_exceptions)
        logger.setLevel(logging.CRITICAL)
        debug.hide_exceptions = False
        yield


def _transport_failure(error: Exception) -> Failure | None:
    """By class name, because yfinance runs on curl_cffi or on requests, which share names but no classes."""
    kinds = {kind.__name__ for kind in type(error).__mro__}
    if "YFRateLimitError" in kinds:
        return downloads.bad_status(429)
    if "DNSError" in kinds or "NameResolutionError" in str(error):
        return downloads.no_such_host()
    if "CertificateVerifyError" in kinds or "CERTIFICATE_VERIFY_FAILED" in str(error):
        return downloads.bad_certificate("CURL_CA_BUNDLE")
    if "Timeout" in kinds:
        return downloads.timed_out()
    detail = re.sub(r"^Failed to perform, |\.? See https://curl\.se.*", "", str(error))
    if "ProxyError" in kinds or getattr(error, "code", None) == _COULD_NOT_CONNECT:
        return downloads.no_connection(detail)
    if kinds & {"ConnectionError", "IncompleteRead", "ChunkedEncodingError"}:
        return downloads.broken_off(detail)
    if "PeeweeException" in kinds:
        return Failure(
            f"yfinance's cache cannot be used ({error})", "Delete the folder py-yfinance in your cache", True
        )
    return None


def _no_prices() -> Failure:
    return Failure("it has no prices between those dates", "Change --start and --end", kind=DownloadError)


def _explained(error: Exception, ticker: str, first: pd.Timestamp, last: pd.Timestamp) -> Failure:
    from yfinance.data import YfData

    YfData.cache_get.cache_clear()  # it keeps failed answers too, and would give them to every retry
    if failure := _transport_failure(error):
        return failure
    try:  # yfinance drops the HTTP status, and calls a failing server a delisted symbol
        query = {"period1": int(first.timestamp()), "period2": int(last.timestamp()), "interval": "1d"}
        status = YfData().get(f"{_CHART}/{ticker}", query, timeout=downloads.TIMEOUT_SECONDS).status_code
    except Exception as again:
        return _transport_failure(again) or Failure(f"yfinance failed ({again})", "Update yfinance")
    if status == 404 or "Invalid ISIN" in str(error):
        remedy = "Look it up on finance.yahoo.com; an index starts with ^"
        return Failure("the symbol is unknown or delisted", remedy, kind=DownloadError)
    if status >= 400 and "Data doesn't exist" not in str(error):
        return downloads.bad_status(status)
    if re.search("no price data found|Data doesn't exist", str(error)):
        return _no_prices()
    return Failure(f"the answer could not be read ({error})", "Try again later or update yfinance", may_pass=True)


def is_unfinished(bar: pd.Timestamp, metadata: Mapping[str, Any], now: pd.Timestamp) -> bool:
    """Whether a daily bar, stamped in its exchange's time, may still change."""
    if not (session := metadata.get("currentTradingPeriod", {}).get("regular")):
        return bar.date() >= now.tz_convert(bar.tz).date()
    close = session["end"]
    awaits_closing_quote = (metadata.get("regularMarketTime") or close) < close and now < close + _QUOTE_DELAY
    return bar.date() >= (close - pd.Timedelta(seconds=1)).date() and (now < close or awaits_closing_quote)


def fetch_ticker(ticker: str, start: pd.Timestamp | None = None, end: pd.Timestamp | None = None) -> Closes:
    """Dated by the exchange's calendar. `end` is inclusive."""
    if not re.fullmatch(r"[\w^=.&+*:-]+", ticker):
        raise InputError(f"{ticker!r} is not one ticker. Give a single Yahoo symbol, such as ^GSPC.")
    day, now = pd.Timedelta(days=1), pd.Timestamp.now("UTC").tz_localize(None)
    first = max(start or _EARLIEST, _EARLIEST)
    last = end + day if end is not None and end < now else now + 2 * day  # Yahoo's end is exclusive
    span = {"start": f"{first:%Y-%m-%d}"} | ({"end": f"{last:%Y-%m-%d}"} if last < now + day else {})

    def attempt() -> Closes:
        import yfinance

        if first > now or first >= last:
            raise _no_prices()
        try:
            source = yfinance.Ticker(ticker)
            table = source.history(**span, auto_adjust=False, actions=False, timeout=downloads.TIMEOUT_SECONDS)
            closes, metadata = table[_COLUMNS].dropna(how="all", subset=_COLUMNS[-2:]), source.history_metadata
        except Exception as error:  # yfinance and its HTTP client share no base class
            raise _explained(error, ticker.upper(), first, last) from None
        unfinished = None
        if len(closes) and is_unfinished(closes.index[-1], metadata, pd.Timestamp.now("UTC")):
            closes, unfinished = closes.iloc[:-1], closes.index[-1]
        if closes.empty:
            raise _no_prices()
        return Closes(closes.set_axis(closes.index.date).to_csv(index_label="Date").encode(), unfinished)

    downloads.require_online(ticker)
    with _borrowed_yfinance():
        return downloads.with_retries(attempt, f"Yahoo {ticker}")
