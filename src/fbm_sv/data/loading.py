"""From a request to observations: the one path behind the command, the function and the config."""

from dataclasses import replace
from typing import Any

import pandas as pd

from fbm_sv.data.observations import Observations
from fbm_sv.data.preparing import clock, intraday, periods, proxies, quantities
from fbm_sv.data.preparing.measurements import load_measurements
from fbm_sv.data.preparing.spans import check_count, parse_span
from fbm_sv.data.reading.columns import Purpose
from fbm_sv.data.reading.table import ReadOptions
from fbm_sv.data.request import DataRequest, as_text, check_request
from fbm_sv.data.screening.alignment import FARTHEST_SHIFT
from fbm_sv.data.screening.market import Market
from fbm_sv.data.screening.stage import observations_of, screened_bars
from fbm_sv.data.series import Series
from fbm_sv.data.sources.given import Given, Reader, naming_flags_of
from fbm_sv.data.standouts import noting_standouts
from fbm_sv.support.errors import InputError


def _window(source: Series, request: DataRequest) -> tuple[Series, Series]:
    """The days to fit of the series that sets them, and all its days."""
    start, end = parse_span(request.start, request.end)
    needs_dates = [name for name in ("start", "end", "calendar", "intraday") if getattr(request, name) is not None]
    if needs_dates and not source.is_dated:
        raise source.refusal(f"it has no dates, so --{needs_dates[0]} cannot apply. Leave that out, or add dates.")
    if request.returns and source.is_intraday:
        raise source.refusal("it has several returns a day. Give daily returns, or prices.")
    window = (whole := source.daily()).within(start, end)
    noun = "values" if request.prices is None and request.ticker is None else "prices"
    check_count(len(window.frame) + bool(request.returns and len(window.frame)), whole, noun)
    if window.values.nunique() == 1:
        raise window.fault(0, f"the value is {window.values.iloc[0]:g} in every row. Choose another column or file.")
    return window, whole


def _by_position(proxy: Series, main: Series, request: DataRequest) -> Series:
    """Without dates, rows are matched in order. Returns have one more price than they have rows."""
    if proxy.is_dated != main.is_dated:
        dated, undated = (proxy, main) if proxy.is_dated else (main, proxy)
        raise undated.refusal(f"it has no dates, but {dated.origin} has. Give dates for both, or for neither.")
    own, others = proxy.length, main.length
    if own != others and not (request.returns and own == others + 1):
        raise proxy.refusal(f"it has {own} rows and {main.origin} has {others}. Without dates they must be as many.")
    return proxy.with_frame(proxy.frame.set_axis(proxy.frame.index - (own - others)))


def _joined(given: Given, request: DataRequest) -> dict[str, Series]:
    """Daily, and with comparable dates. A stated shift is the first measure's."""
    (main, source), *others = ((name, x) for name, x in given.by_name().items() if name != "intraday")
    window, whole = _window(source, request)
    as_given = bool(request.as_given)
    if main == "prices":
        window = quantities.as_prices(window, whole.values, request.returns, request.unit, request.calendar, as_given)
    found = {main: window}
    for name, proxy in others:
        proxy = proxy.daily() if proxy.is_dated and window.is_dated else _by_position(proxy, window, request)
        if request.proxy_shift is not None and len(found) == 1:
            if abs(shift := int(request.proxy_shift)) >= len(proxy.frame):
                raise proxy.refusal(f"it has only {len(proxy.frame)} rows. Give a smaller --proxy-shift.")
            proxy = periods.shifted(proxy, shift).noting(f"shifted by {shift:+d} rows.") if shift else proxy
        elif main == "prices" and window.is_dated:
            found[main], proxy = periods.with_periods_settled(found[main], proxy, name == "realized", as_given)
        found[name] = proxy
    return found


def near(proxy: Series, days: pd.Index) -> Series:
    """Its rows on those days, and the few beyond that would fall on them if its dates were out of step."""
    margin = pd.Timedelta(days=2 * FARTHEST_SHIFT) if proxy.is_dated else FARTHEST_SHIFT
    return proxy.within(days[0] - margin, days[-1] + margin)


def _market(given: Given, request: DataRequest, with_range: bool) -> Market:
    """With every unit settled."""
    series = _joined(given, request)
    main = series[next(iter(series))]
    time, days = clock.make_clock(main, request.calendar), main.frame.index
    for at, name in enumerate(name for name in list(series) if name != "prices"):
        whole = series[name]
        if len(shared := whole.frame[whole.frame.index.isin(days)]) < 2:
            raise whole.refusal(
                f"it runs {whole.span} and shares {len(shared)} dates with {main.origin} ({main.span}). "
                "Give series for the same dates."
            )
        with naming_flags_of(is_first := at == 0 and name in ("realized", "implied")):
            facts = time if "prices" in series else None, time.days_per_year, request.proxy_unit if is_first else None
            settled = proxies.with_unit(whole.with_frame(shared), name == "realized", *facts, bool(request.as_given))
        rows = near(whole, days).frame
        rows = rows[(rows["value"] >= 0) | ("base" in settled.settled)]
        series[name] = proxies.as_settled(settled.with_frame(rows), settled.settled)
    trusted = [["", f"{days[-1]:%Y-%m-%d}" if main.is_dated else ""]] * bool(request.as_given)
    uses_range = with_range and "prices" in series and not request.returns
    return Market(series, request.lasting_options(), time.days_per_year, uses_range, trusted)


def with_realized_from_bars(market: Market, bars: Series) -> Market:
    market = screened_bars(market, bars)
    realized = intraday.realized_from(market.series["intraday"], market.sessions, market.days_per_year)
    return market.with_series("realized", realized)


def files_of(given: Given) -> list[dict[str, Any]]:
    """For `Observations.reading`. A name has no folder."""
    return [{"series": name, "name": x.origin, "sha256": x.sha256} for name, x in given.by_name().items() if x.sha256]


def load_observations(
    request: DataRequest, of_prices: bool = True, takes_any_series: bool = False, reader: Reader | None = None
) -> Observations:
    """`takes_any_series` is for a model that can use a range, two proxies, or proxies without prices."""
    check_request(request, of_prices, takes_any_series)
    if not of_prices:
        own = as_text(request.column), request.date_format, request.timezone, request.decimal
        options = ReadOptions(*own, Purpose.MEASUREMENTS, encoding=request.encoding)
        return load_measurements(request.prices, options, as_text(request.symbol), request.start, request.end)
    given = (reader or Reader())(request)
    if request.symbol is not None and not given.is_symbol_used:
        if given.prices:
            raise InputError("symbol chooses an asset in a file, and a ticker needs none. Leave it out.")
        proxy = next(iter(given.by_name().values()))
        raise proxy.refusal(f"it has no symbol {request.symbol!r}. Correct --symbol, or leave it out.")
    with_range = takes_any_series and not request.no_range and request.realized is None and request.intraday is None
    market = _market(given, request, with_range)
    if given.intraday:
        market = (with_realized_from_bars if takes_any_series else screened_bars)(market, given.intraday)
    reading: dict[str, Any] = {name: series.reading for name, series in market.series.items()}
    observations = observations_of(market, reading | {"options": market.options, "files": files_of(given)})
    if takes_any_series:
        return observations
    observations = noting_standouts(observations)
    if given.intraday:
        return replace(intraday.with_intraday(observations, market.series["intraday"], market.sessions), unscreened={})
    return observations
