"""A dataset of realized or implied volatility alone, or of both."""

from typing import Any

import numpy as np

from fbm_sv.data import clock, proxies
from fbm_sv.data.assemble import check_count, parse_span
from fbm_sv.data.observations import Observations
from fbm_sv.data.quantities import require_positive
from fbm_sv.data.screening import realized_warnings, screen_proxy
from fbm_sv.data.series import Series


def _beside(vix: Series, first: Series) -> Series:
    if not (vix.is_dated and first.is_dated):
        raise (first if vix.is_dated else vix).refusal("it has no dates. Without prices, both series need them.")
    whole = vix.daily()
    if len(shared := whole.frame[whole.frame.index.isin(first.frame.index)]) < 2:
        raise whole.refusal(f"it runs {whole.span}, and {first.origin} {first.span}. Give series for the same dates.")
    return whole.noting(f"has a value on {len(shared)} of the {len(first.frame)} days.", shared)


def without_prices(
    given: dict[str, Series], start: Any, end: Any, calendar: str | None, unit: str | None
) -> Observations:
    """`given` has the names of `Observations.measures`. The first sets the days, and `unit` is its."""
    (first, source), span = next(iter(given.items())), parse_span(start, end)
    if not source.is_dated and (any(span) or calendar):
        raise source.refusal("it has no dates, so --start, --end and --calendar cannot apply. Leave them out.")
    whole = source.daily()
    check_count(len((window := whole.within(*span)).frame), whole, "values")
    found = {}
    if first == "realized":
        variance, kind = proxies.variance_without_prices(window, unit)
        time = clock.make_clock(variance, calendar)
        found[first] = proxies.realized_alone(time, kind, unit)
    else:
        require_positive(window, "a volatility index")
        time = clock.make_clock(window, calendar)
    for name in [name for name in given if name != "realized"]:
        vix, own_unit = (_beside(given[name], time.prices), None) if found else (time.prices, unit)
        found[name] = proxies.implied_alone(vix, own_unit)
    dates = time.prices.frame.index
    notes = [note for series in found.values() for note in series.notes]
    notes.append(f"Using {dates.size} days {time.prices.span}, with no prices.")
    notes += [note for name, series in found.items() for note in screen_proxy(series, name == "realized")]
    columns = {name: series.values.reindex(dates).to_numpy() for name, series in found.items()}
    return Observations(
        ticks=time.days,
        log_price=np.full(dates.size, np.nan),
        proxy=columns.pop(first),
        days_per_year=time.days_per_year,
        proxy_is_realized=first == "realized",
        dates=dates.to_numpy() if source.is_dated else None,
        notes=(*notes, *realized_warnings(time, found)),
        others=columns,
        reading={name: series.reading for name, series in found.items()},
    )
