"""Aligning prices, a proxy and intraday prices by trading date."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from fbm_sv.data import clock, intraday, proxies, quantities
from fbm_sv.data.alignment import aligned
from fbm_sv.data.observations import Observations
from fbm_sv.data.ranges import range_measure
from fbm_sv.data.reading.times import spills_into_saturday
from fbm_sv.data.screening import realized_warnings, screen_prices, screen_proxy
from fbm_sv.data.series import Series
from fbm_sv.data.standouts import noting_standouts
from fbm_sv.support.errors import InputError

MIN_PRICES = 20
MAX_PRICES = 50_000


@dataclass(frozen=True)
class Inputs:
    """The series of one dataset, and how to take them."""

    prices: Series
    vix: Series | None = None
    realized: Series | None = None
    intraday: Series | None = None
    start: Any = None
    end: Any = None
    returns: str | None = None
    calendar: str | None = None
    unit: str | None = None
    proxy_unit: str | None = None
    proxy_shift: int | None = None
    drop_unchanged: bool = False
    with_range: bool = False
    maturities: Mapping[str, Series] = field(default_factory=dict)  # of implied volatility, besides the VIX
    takes_any_series: bool = False  # intraday prices then give a realized measure, and jumps are expected


def parse_day(value: Any, name: str) -> pd.Timestamp | None:
    """Text must be year first, so that nothing is guessed."""
    if value is None:
        return None
    try:
        day = pd.to_datetime(value, format="ISO8601") if isinstance(value, str) else pd.Timestamp(value.isoformat())
        return day.tz_localize(None).normalize()
    except pd.errors.OutOfBoundsDatetime:  # before pandas 3, dates end at these years
        return pd.Timestamp("1678" if str(value) < "2" else "2262")
    except (ValueError, AttributeError):
        raise InputError(f"{name} is {value!r}, which is not a date. Write it as YYYY-MM-DD.") from None


def parse_span(start: Any, end: Any) -> tuple[pd.Timestamp | None, pd.Timestamp | None]:
    start, end = parse_day(start, "start"), parse_day(end, "end")
    if start and end and start > end:
        raise InputError(f"start ({start:%Y-%m-%d}) is after end ({end:%Y-%m-%d}). Swap them.")
    return start, end


def check_count(count: int, whole: Series, noun: str = "prices") -> None:
    if count < MIN_PRICES:
        wider = ", or widen --start and --end" * (len(whole.frame) >= MIN_PRICES)
        raise whole.refusal(
            f"only {count} {noun} to fit, and at least {MIN_PRICES} are needed. It has {len(whole.frame)} values "
            f"{whole.span}; give more{wider}."
        )
    if count > MAX_PRICES:
        remedy = "Use --start and --end" if whole.is_dated else "Keep only the part you need"
        raise whole.refusal(f"{count:,} days exceed the limit of {MAX_PRICES:,}. {remedy}.")


def _prices(inputs: Inputs) -> Series:
    source, (start, end) = inputs.prices, parse_span(inputs.start, inputs.end)
    needs_dates = [name for name in ("start", "end", "calendar", "intraday") if getattr(inputs, name) is not None]
    if needs_dates and not source.is_dated:
        raise source.refusal(f"it has no dates, so --{needs_dates[0]} cannot apply. Leave that out, or add dates.")
    if inputs.returns and source.is_intraday:
        raise source.refusal("it has several returns a day. Give daily returns, or prices.")
    if source.is_intraday and spills_into_saturday(source.frame.get("day", source.frame.index.to_series())):
        problem = "its Friday evenings fall on Saturday, so the times seem not to be the market's own."
        if "day" in source.frame:
            raise source.refusal(f"{problem} Give --timezone the market's zone, such as America/New_York.")
        source = source.warning(f"{problem} Write them with their offset, and give --timezone the market's zone.")
    whole = source.daily()
    window = whole.within(start, end)
    check_count(len(window.frame) + bool(inputs.returns and len(window.frame)), whole)
    if window.values.nunique() == 1:
        raise window.fault(0, f"the value is {window.values.iloc[0]:g} in every row. Choose another column or file.")
    return quantities.as_prices(window, whole.values, inputs.returns, inputs.unit, inputs.calendar)


def _by_position(proxy: Series, prices: Series, inputs: Inputs) -> Series:
    """Without dates, rows are matched in order. Returns have one more price than they have rows."""
    if proxy.is_dated != prices.is_dated:
        dated, undated = (proxy, prices) if proxy.is_dated else (prices, proxy)
        raise undated.refusal(f"it has no dates, but {dated.origin} has. Give dates for both, or for neither.")
    own, others = proxy.length, prices.length
    if own != others and not (inputs.returns and own == others + 1):
        raise proxy.refusal(f"it has {own} rows and {prices.origin} has {others}. Without dates they must be as many.")
    return replace(proxy, frame=proxy.frame.set_axis(proxy.frame.index - (own - others)))


def _proxy_on(time: clock.Clock, whole: Series, is_realized: bool, unit: str | None) -> Series:
    dates = time.prices.frame.index
    shared = whole.frame[whole.frame.index.isin(dates)]
    if len(shared) < 2:
        raise whole.refusal(
            f"it runs {whole.span} and shares {len(shared)} dates with the prices ({time.prices.span}). "
            "Give a proxy for the same dates."
        )
    proxy = whole.noting(f"has a value on {len(shared)} of the {len(dates)} days with a price.", shared)
    if shared["value"].nunique() == 1:
        raise proxy.fault(0, "the value is the same in every row. Choose another column or file.")
    return (proxies.proxy_from_realized if is_realized else proxies.proxy_from_vix)(proxy, time, unit)


def of_second_proxy(message: str) -> str:
    remedy = " But the --proxy- options act on the realized file, or else the VIX's, so mend this one itself."
    return message + remedy * ("--proxy-" in message)


def _joined(inputs: Inputs) -> tuple[clock.Clock, dict[str, Series]]:
    """With the proxies by the names of `Observations.measures`. A stated unit or shift is the first one's."""
    prices, found = _prices(inputs), dict[str, tuple[Series, str | None]]()
    for name, proxy in (("realized", inputs.realized), ("implied", inputs.vix), *inputs.maturities.items()):
        if proxy:
            shift, unit = (None, None) if found else (inputs.proxy_shift, inputs.proxy_unit)
            proxy = proxy.daily() if proxy.is_dated and prices.is_dated else _by_position(proxy, prices, inputs)
            if abs(shift or 0) >= len(proxy.frame):
                raise proxy.refusal(f"it has only {len(proxy.frame)} rows. Give a smaller --proxy-shift.")
            prices, proxy = aligned(prices, proxy, name == "realized", shift)
            found[name] = proxy, unit
    time = clock.make_clock(prices, inputs.calendar)
    if inputs.drop_unchanged:
        time = time.without_unchanged()
        if len(time.days) < MIN_PRICES:
            raise prices.refusal(
                f"the price changes only {len(time.days) - 1} times. Give a longer or livelier series."
            )
    joined = {name: _proxy_on(time, proxy, name == "realized", unit) for name, (proxy, unit) in found.items()}
    for name in {*list(joined)[1:], *inputs.maturities}:
        joined[name] = replace(joined[name], notes=tuple(map(of_second_proxy, joined[name].notes)))
    return time, joined


def assemble(inputs: Inputs) -> Observations:
    time, measures = _joined(inputs)
    prices, dates = time.prices, time.prices.frame.index
    first = next((name for name in measures if name not in inputs.maturities), None)
    warnings = [note for name, proxy in measures.items() for note in screen_proxy(proxy, name == "realized")]
    calendar = inputs.calendar or clock.usual_calendar(time.days_per_year)
    if inputs.intraday and inputs.takes_any_series:
        measures["realized"] = intraday.realized_from(inputs.intraday, time, calendar)
    elif inputs.with_range and not inputs.returns:
        measures["range"] = range_measure(time)
    volatility = f"{100 * time.volatility:.{1 if time.volatility > 0.01 else 2}f}%"
    notes = [*prices.notes, *(note for series in measures.values() for note in series.notes)]
    notes.append(f"Using {len(dates)} closes {prices.span}. They imply a volatility of {volatility} a year.")
    columns = {name: series.values.reindex(dates).to_numpy() for name, series in measures.items() if len(series.frame)}
    read = {**measures, "prices": prices, "intraday": inputs.intraday}
    daily = Observations(
        ticks=time.days,
        log_price=np.log(prices.values.to_numpy()),
        proxy=columns.pop(first) if first else np.full(len(dates), np.nan),
        days_per_year=time.days_per_year,
        proxy_is_realized=first == "realized",
        dates=dates.to_numpy() if prices.is_dated else None,
        notes=(*notes, *screen_prices(prices), *warnings),
        others=columns,
        reading={name: series.reading for name, series in read.items() if series},
    )
    if inputs.takes_any_series:
        return replace(daily, notes=(*daily.notes, *realized_warnings(time, measures)))
    daily = noting_standouts(daily)
    return intraday.with_intraday(daily, inputs.intraday, calendar) if inputs.intraday else daily
