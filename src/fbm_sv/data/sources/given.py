"""The series that a request names, as their files or Yahoo have them."""

import contextlib
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from fbm_sv.data.maturities import implied_name, is_ticker
from fbm_sv.data.preparing.spans import parse_span
from fbm_sv.data.reading.cells import Cells
from fbm_sv.data.reading.columns import Purpose
from fbm_sv.data.reading.names import matching
from fbm_sv.data.reading.table import ReadOptions, Table, open_cells, origin_of
from fbm_sv.data.request import DataRequest, as_text
from fbm_sv.data.series import Series
from fbm_sv.data.sources.tickers import Tickers
from fbm_sv.support.errors import InputError

_PURPOSES = {None: Purpose.PRICES, "log": Purpose.LOG_RETURNS}


class Given(NamedTuple):
    prices: Series | None
    realized: Series | None
    implied: Series | None
    intraday: Series | None
    is_symbol_used: bool  # by some file
    maturities: Mapping[str, Series]  # of implied volatility other than the VIX, by the names of measures

    def by_name(self) -> dict[str, Series]:
        return {name: x for name, x in {**self._asdict(), **self.maturities}.items() if isinstance(x, Series)}


@contextlib.contextmanager
def _with_proxy_flags() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(re.sub(r"--(column|date-format|decimal|symbol)", r"--proxy-\1", str(error))) from None


@contextlib.contextmanager
def naming_flags_of(is_first_proxy: bool) -> Iterator[None]:
    """Only the first proxy has flags."""
    try:
        yield
    except InputError as error:
        if is_first_proxy or "--proxy-" not in str(error):
            raise
        remedy = "But the --proxy- options act on the realized file, or else the VIX's, so mend this one itself."
        raise InputError(f"{error} {remedy}") from None


def _refuse_other_asset(realized: Series, symbol: str, request: DataRequest) -> None:
    if not request.as_given:
        raise realized.refusal(
            f"it is of {realized.symbol}, and the prices are of {symbol}. Give the asset's own measure, or "
            f"--proxy-symbol {realized.symbol} if that is the same asset."
        )


class Reader:
    """It opens each source once, however many series and assets are asked of it.

    `date_orders` has, by the names of `Given`, how to take dates that could be read in two ways.
    """

    def __init__(self, date_orders: dict[str, str] | None = None, tickers: Tickers | None = None) -> None:
        self._date_orders, self._tickers = date_orders or {}, tickers or Tickers()
        self._opened: dict[Any, tuple[Any, Cells, dict[ReadOptions, Table]]] = {}

    def forget(self, source: Any) -> None:
        self._opened.pop(self._key(source), None)

    @staticmethod
    def _key(source: Any) -> Any:
        return str(source) if isinstance(source, str | os.PathLike) else id(source)

    def _table(self, source: Any, name: str, options: ReadOptions, symbol: str | None) -> Table:
        _, cells, tables = self._opened.get(self._key(source), (None, None, {}))
        sheet = (symbol and matching(cells.sheets, symbol)) if cells else None
        if cells is None or cells.chosen_sheet != ((sheet,) if sheet else ()):
            cells, tables = open_cells(source, name, symbol, options.encoding), {}
            self._opened[self._key(source)] = source, cells, tables  # it holds the source, so that its id stays its own
        if options not in tables:
            tables[options] = Table(origin_of(source, name), cells, options)
        return tables[options]

    def price_table(self, request: DataRequest) -> Table:
        purpose, order = _PURPOSES.get(request.returns, Purpose.SIMPLE_RETURNS), self._date_orders.get("prices", "")
        own = as_text(request.column), request.date_format, request.timezone, request.decimal
        return self._table(
            request.prices, "prices", ReadOptions(*own, purpose, order, request.encoding), as_text(request.symbol)
        )

    def proxy_table(self, request: DataRequest, measure: str = "implied") -> Table:
        name, purpose = ("vix", Purpose.IMPLIED) if request.realized is None else ("realized", Purpose.REALIZED)
        own = as_text(request.proxy_column), request.proxy_date_format, request.timezone, request.proxy_decimal
        options = ReadOptions(*own, purpose, self._date_orders.get(name.replace("vix", measure), ""), request.encoding)
        with _with_proxy_flags():
            return self._table(getattr(request, name), name, options, as_text(request.proxy_symbol or request.symbol))

    def _proxy(self, request: DataRequest, measure: str = "implied") -> tuple[Series | None, bool]:
        """And whether it took `symbol`, which serves a proxy's file too if that has it."""
        if request.realized is None and request.vix is None:
            span = parse_span(request.start, request.end)
            return None if request.vix_ticker is None else self._tickers.shared(request.vix_ticker, span), False
        table, own, shared = self.proxy_table(request, measure), as_text(request.proxy_symbol), as_text(request.symbol)
        with _with_proxy_flags():
            is_shared = own is None and shared is not None and table.assets.serves(shared)
            series = table.series(shared if is_shared else own)
        if request.realized is not None and series.symbol and shared and not (own or is_shared):
            _refuse_other_asset(series, shared, request)
        return series, is_shared

    def _second_proxy(self, request: DataRequest, vix: Any, ticker: Any, measure: str = "implied") -> Series | None:
        """Implied volatility beside a first proxy, which has the options for a proxy to itself."""
        own = {key: getattr(request, key) for key in ("start", "end", "symbol", "timezone", "encoding")}
        with naming_flags_of(is_first_proxy=False):
            return self._proxy(DataRequest(**own, vix=vix, vix_ticker=ticker), measure)[0]

    def _maturities(self, request: DataRequest) -> dict[str, Series]:
        found = {}
        for days, source in (request.implied or {}).items():
            file, ticker = (None, source) if is_ticker(source) else (source, None)
            if series := self._second_proxy(request, file, ticker, name := implied_name(days)):
                found[name] = replace(series, origin=name) if series.origin == "vix" else series
        return found

    def _intraday(self, request: DataRequest) -> Series | None:
        if request.intraday is None:
            return None
        symbol = as_text(request.symbol or request.ticker)
        order = self._date_orders.get("intraday", "")
        options = ReadOptions(timezone=request.timezone, date_order=order, encoding=request.encoding)
        try:
            table = self._table(request.intraday, "intraday", options, symbol)
            return table.series(symbol if len(table.symbols) > 1 else None, with_range=True)
        except InputError as error:
            remedy = " But those options do not act on --intraday, so mend this file itself: give it a column close."
            raise InputError(f"{error}{remedy * ('--column' in str(error))}") from None

    def __call__(self, request: DataRequest) -> Given:
        symbol, table = as_text(request.symbol), None if request.prices is None else self.price_table(request)
        prices = table.series(symbol, with_range=True) if table and len(table.symbols) > 1 else None
        proxy, is_symbol_used = self._proxy(request)
        if table and not prices:
            prices = table.series(None if is_symbol_used else symbol, with_range=True)
            prices = table.series(symbol, with_range=True) if is_symbol_used and prices.symbol else prices
        elif request.ticker is not None:
            prices = self._tickers.own(str(request.ticker), parse_span(request.start, request.end))
        realized, implied = (
            (None, proxy)
            if request.realized is None
            else (proxy, self._second_proxy(request, request.vix, request.vix_ticker))
        )
        is_named = (
            prices and realized and not (symbol or request.proxy_symbol) and self.proxy_table(request).assets.groupings
        )
        if prices and realized and is_named and prices.symbol and not matching([realized.symbol], prices.symbol):
            _refuse_other_asset(realized, prices.symbol, request)
        is_symbol_used = is_symbol_used or table is not None
        return Given(prices, realized, implied, self._intraday(request), is_symbol_used, self._maturities(request))
