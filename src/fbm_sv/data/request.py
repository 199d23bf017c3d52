"""A user's description of a dataset: the one path behind the command, the function and the config."""

import hashlib
import os
import re
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from fbm_sv.data.assemble import Inputs, assemble, parse_span
from fbm_sv.data.cells import text_cells
from fbm_sv.data.frames import series_from_pandas
from fbm_sv.data.measurements import load_measurements
from fbm_sv.data.observations import Observations
from fbm_sv.data.reader import ReadOptions, read_series, series_from_cells
from fbm_sv.data.series import Series
from fbm_sv.data.sources import mirrored_ticker
from fbm_sv.data.yahoo import fetch_ticker
from fbm_sv.support.errors import InputError


@dataclass(frozen=True)
class DataRequest:
    """Each series is a path or a pandas object."""

    prices: Any = None
    ticker: str | None = None
    vix: Any = None
    vix_ticker: str | None = None
    realized: Any = None
    intraday: Any = None
    start: Any = None
    end: Any = None
    returns: str | None = None
    calendar: str | None = None
    column: str | None = None
    proxy_column: str | None = None
    date_format: str | None = None
    proxy_date_format: str | None = None
    timezone: str | None = None
    decimal: str | None = None
    proxy_decimal: str | None = None


REQUEST_KEYS = tuple(field.name for field in fields(DataRequest))
_MEASUREMENT_KEYS = ("prices", "start", "end", "column", "date_format", "timezone", "decimal")


def _ticker_series(ticker: str, request: DataRequest) -> Series:
    if path := mirrored_ticker(ticker):
        return read_series(path)
    content, unfinished = fetch_ticker(ticker, *parse_span(request.start, request.end))
    series = series_from_cells(f"Yahoo {ticker}", text_cells(Path(ticker), content), ReadOptions())
    if unfinished is not None:
        series = series.noting(f"left out {unfinished:%Y-%m-%d}, as its market has not closed yet.")
    if request.start is None:
        series = series.noting("no start was given, so this is the whole history.")
    return series.noting(f"SHA-256 {hashlib.sha256(content).hexdigest()}.")


def _series(source: Any, name: str, options: ReadOptions) -> Series | None:
    if source is None:
        return None
    if isinstance(source, str | os.PathLike):
        return read_series(Path(source), options)
    return series_from_pandas(source, name, options)


def _measurements(request: DataRequest, options: ReadOptions) -> Observations:
    if unusable := [key for key, value in vars(request).items() if value is not None and key not in _MEASUREMENT_KEYS]:
        raise InputError(f"This model has no prices, so it takes one series and no {', '.join(unusable)}.")
    return load_measurements(request.prices, options, request.start, request.end)


def load_observations(request: DataRequest, of_prices: bool = True) -> Observations:
    if (request.prices is None) == (request.ticker is None):
        raise InputError("Give either prices or a ticker, and not both.")
    if request.vix is not None and request.vix_ticker is not None:
        raise InputError("Give either a VIX series or a VIX ticker, and not both.")
    if not {request.decimal, request.proxy_decimal} <= {None, ".", ","}:
        raise InputError("The decimal mark must be '.' or ','.")
    column, proxy_column = (None if name is None else str(name) for name in (request.column, request.proxy_column))
    options = ReadOptions(column, request.date_format, request.timezone, request.decimal)
    if not of_prices:
        return _measurements(request, options)
    prices = _series(request.prices, "prices", options) or _ticker_series(str(request.ticker), request)
    proxy_options = ReadOptions(proxy_column, request.proxy_date_format, request.timezone, request.proxy_decimal)
    try:
        vix, realized = (
            _series(request.vix, "vix", proxy_options),
            _series(request.realized, "realized", proxy_options),
        )
    except InputError as error:
        raise InputError(re.sub(r"--(column|date-format|decimal)", r"--proxy-\1", str(error))) from None
    if request.vix_ticker is not None:
        vix = _ticker_series(request.vix_ticker, request)
    intraday = _series(request.intraday, "intraday", ReadOptions(timezone=request.timezone))
    return assemble(
        Inputs(prices, vix, realized, intraday, request.start, request.end, request.returns, request.calendar)
    )
