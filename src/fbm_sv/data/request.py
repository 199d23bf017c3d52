"""A user's description of a dataset: the one path behind the command, the function and the config."""

import contextlib
import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from fbm_sv.data import proxies, quantities
from fbm_sv.data.assemble import Inputs, assemble, of_second_proxy, parse_span
from fbm_sv.data.measurements import load_measurements
from fbm_sv.data.observations import Observations
from fbm_sv.data.reading.columns import Purpose
from fbm_sv.data.reading.delimited import text_cells
from fbm_sv.data.reading.table import ReadOptions, Table, open_table
from fbm_sv.data.series import Series
from fbm_sv.data.sources import mirrored_ticker
from fbm_sv.data.without_prices import without_prices
from fbm_sv.data.yahoo import fetch_ticker
from fbm_sv.support.errors import InputError, whole_number


@dataclass(frozen=True)
class DataRequest:
    """Each series is a path or a Python object."""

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
    symbol: str | None = None
    proxy_symbol: str | None = None
    unit: str | None = None
    proxy_unit: str | None = None
    proxy_shift: int | None = None
    drop_unchanged: bool | None = None
    no_range: bool | None = None

    @property
    def has_many_series(self) -> bool:
        """Whether it asks for what a model of prices and one proxy cannot give."""
        has_vix, has_prices = (self.vix is not None or self.vix_ticker, self.prices is not None or self.ticker)
        return (self.realized is not None) + bool(has_vix) > bool(has_prices)


REQUEST_KEYS = tuple(field.name for field in fields(DataRequest))
_MEASUREMENT_KEYS = ("prices", "start", "end", "column", "date_format", "timezone", "decimal", "symbol")
_OF_PRICES = {"intraday", "returns", "unit", "column", "date_format", "decimal", "drop_unchanged", "proxy_shift"}
_PURPOSES = {None: Purpose.PRICES, "log": Purpose.LOG_RETURNS}
_LARGEST_SHIFT = 31


def _ticker_series(ticker: str, request: DataRequest) -> Series:
    if path := mirrored_ticker(ticker):
        return open_table(path, ticker).series(with_range=True)
    content, unfinished = fetch_ticker(ticker, *parse_span(request.start, request.end))
    series = Table(f"Yahoo {ticker}", text_cells(Path(ticker), content), ReadOptions()).series(with_range=True)
    if unfinished is not None:
        series = series.noting(f"left out {unfinished:%Y-%m-%d}, as its market has not closed yet.")
    if request.start is None:
        series = series.noting("no start was given, so this is the whole history.")
    return series.noting(f"SHA-256 {hashlib.sha256(content).hexdigest()}.")


def _text(name: object) -> str | None:
    """A column or a symbol may be given as a number."""
    return None if name is None else str(name)


@contextlib.contextmanager
def _with_proxy_flags() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(re.sub(r"--(column|date-format|decimal|symbol)", r"--proxy-\1", str(error))) from None


def _check(request: DataRequest, of_prices: bool, takes_any_series: bool) -> None:
    given = [key for key, value in vars(request).items() if value is not None and value is not False]
    if request.has_many_series and not takes_any_series:
        raise InputError("This model takes prices and at most one proxy. Give --model rough, or leave --model out.")
    series = {"vix", "vix_ticker", "realized"}.intersection(given)
    if ("prices" in given) == ("ticker" in given) and ("prices" in given or not series):
        raise InputError("Give either prices or a ticker, and not both; or else --realized or --vix alone.")
    if "vix" in given and "vix_ticker" in given:
        raise InputError("Give either a VIX series or a VIX ticker, and not both.")
    if not {request.decimal, request.proxy_decimal} <= {None, ".", ","}:
        raise InputError("The decimal mark must be '.' or ','.")
    if not of_prices and (unusable := [key for key in given if key not in _MEASUREMENT_KEYS]):
        raise InputError(f"This model has no prices, so it takes one series and no {', '.join(unusable)}.")
    if not {"prices", "ticker"}.intersection(given) and (idle := _OF_PRICES.intersection(given)):
        name = min(idle)
        remedy = (
            f"Give proxy_{name} for the other file"
            if hasattr(request, f"proxy_{name}")
            else "Add them, or leave it out"
        )
        raise InputError(f"{name} is for prices, and there are none. {remedy}.")
    if takes_any_series and {"realized", "intraday"} <= set(given):
        raise InputError("Intraday bars give a realized measure, and so does realized. Keep one.")
    if not series and (idle := {"proxy_symbol", "proxy_unit", "proxy_shift"}.intersection(given)):
        raise InputError(f"{min(idle)} is given, but no proxy. Add --vix or --realized, or leave it out.")
    for flag in ("drop_unchanged", "no_range"):
        if getattr(request, flag) not in (None, True, False):
            raise InputError(f"{flag} is {getattr(request, flag)!r}. Give true or false.")
    quantities.check_choices(request.returns, request.unit)
    proxies.check_choice(request.proxy_unit, "realized" in given)


def _proxy(request: DataRequest) -> tuple[Series | None, bool]:
    """And whether it took `symbol`, which serves a proxy's file too if that has it."""
    if request.vix_ticker is not None and request.realized is None:
        return _ticker_series(request.vix_ticker, request), False
    name, purpose = ("vix", Purpose.IMPLIED) if request.realized is None else ("realized", Purpose.REALIZED)
    if (source := getattr(request, name)) is None:
        return None, False
    column, own, shared = map(_text, (request.proxy_column, request.proxy_symbol, request.symbol))
    options = ReadOptions(column, request.proxy_date_format, request.timezone, request.proxy_decimal, purpose)
    with _with_proxy_flags():
        table = open_table(source, name, options, own or shared)
        is_shared = own is None and shared is not None and table.assets.serves(shared)
        series = table.series(shared if is_shared else own)
    if name == "realized" and series.symbol and shared and not (own or is_shared):
        series = series.warning(f"it is of {series.symbol}, not {shared}. --proxy-symbol says that this is meant.")
    return series, is_shared


def _second_proxy(request: DataRequest) -> Series | None:
    """The VIX beside a realized measure, which has the options for a proxy to itself."""
    own = {key: getattr(request, key) for key in ("vix", "vix_ticker", "start", "end", "symbol", "timezone")}
    try:
        return _proxy(DataRequest(**own))[0]
    except InputError as error:
        raise InputError(of_second_proxy(str(error))) from None


def _only_asset(request: DataRequest, table: Table | None, is_symbol_used: bool, with_range: bool) -> Series:
    symbol = _text(request.symbol)
    if table is None:
        if symbol is not None and not is_symbol_used:
            raise InputError("symbol chooses an asset in a file, and a ticker needs none. Leave it out.")
        return _ticker_series(str(request.ticker), request)
    series = table.series(None if is_symbol_used else symbol, with_range)
    return table.series(symbol, with_range) if is_symbol_used and series.symbol else series


def _intraday(request: DataRequest) -> Series | None:
    if request.intraday is None:
        return None
    symbol = _text(request.symbol or request.ticker)
    table = open_table(request.intraday, "intraday", ReadOptions(timezone=request.timezone), symbol)
    return table.series(symbol if len(table.symbols) > 1 else None, with_range=True)


def load_observations(request: DataRequest, of_prices: bool = True, takes_any_series: bool = False) -> Observations:
    """`takes_any_series` is for a model that can use a range, two proxies, or proxies without prices."""
    _check(request, of_prices, takes_any_series)
    purpose = _PURPOSES.get(request.returns, Purpose.SIMPLE_RETURNS) if of_prices else Purpose.MEASUREMENTS
    options = ReadOptions(_text(request.column), request.date_format, request.timezone, request.decimal, purpose)
    if not of_prices:
        return load_measurements(request.prices, options, _text(request.symbol), request.start, request.end)
    shift = request.proxy_shift
    shift = None if shift is None else whole_number("proxy_shift", shift, -_LARGEST_SHIFT, _LARGEST_SHIFT)
    table = None if request.prices is None else open_table(request.prices, "prices", options, _text(request.symbol))
    with_range = takes_any_series and not request.no_range and request.realized is None and request.intraday is None
    chosen = table.series(_text(request.symbol), with_range) if table and len(table.symbols) > 1 else None
    proxy, is_symbol_used = _proxy(request)
    if proxy and table is None and request.ticker is None:
        if request.symbol is not None and not is_symbol_used:
            raise proxy.refusal(f"it has no symbol {request.symbol!r}. Correct --symbol, or leave it out.")
        found = (
            {"implied": proxy} if request.realized is None else {"realized": proxy, "implied": _second_proxy(request)}
        )
        given = {name: series for name, series in found.items() if series}
        return without_prices(given, request.start, request.end, request.calendar, request.proxy_unit)
    return assemble(
        Inputs(
            prices=chosen or _only_asset(request, table, is_symbol_used, with_range),
            vix=proxy if request.realized is None else _second_proxy(request),
            realized=None if request.realized is None else proxy,
            intraday=_intraday(request),
            start=request.start,
            end=request.end,
            returns=request.returns,
            calendar=request.calendar,
            unit=request.unit,
            proxy_unit=request.proxy_unit,
            proxy_shift=shift,
            drop_unchanged=bool(request.drop_unchanged),
            with_range=with_range,
            takes_any_series=takes_any_series,
        )
    )
