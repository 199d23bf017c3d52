"""From a market's series to observations. A fit, an update, a panel and the pipeline all come through here.

A check is a function from a `Market` to what it mends, leaves out or refuses. To add one, list it below.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fbm_sv.data.observations import Observations
from fbm_sv.data.preparing import clock
from fbm_sv.data.preparing.quantities import require_positive
from fbm_sv.data.preparing.ranges import range_measure
from fbm_sv.data.preparing.spans import MIN_PRICES
from fbm_sv.data.screening import alignment, bars, breaks, dates, intraday, measures, staleness
from fbm_sv.data.screening.market import Market
from fbm_sv.data.series import Series
from fbm_sv.numerics.arrays import Floats

OF_INTRADAY_BARS = (intraday.session_hours, intraday.bad_prints, intraday.parts_of_days, intraday.another_assets_bars)
OF_DATES = (dates.unfinished_day, dates.stray_date, dates.weekend_rows, dates.closed_days)
# Series are first put in step, so that each can then bear witness for the others.
OF_VALUES = (
    bars.close_is_open,
    breaks.rescaled_returns,
    measures.zero_measures,
    staleness.stale_measures,
    staleness.interpolated_values,
    measures.several_days,
    alignment.dates_out_of_step,
    breaks.contract_rolls,
    staleness.stale_prices,
    breaks.mistyped_prices,
    breaks.splits,
    breaks.missing_returns,
    bars.locked_days,
    bars.impossible_ranges,
    bars.stray_ranges,
    measures.changes_of_unit,
    measures.stray_measures,
    alignment.another_asset,
    measures.another_level,
    measures.swapped_maturities,
    measures.negative_forward_variances,
    measures.lone_maturities,
)

_FEWEST_RANGES = 10


def screened_bars(market: Market, source: Series) -> Market:
    """With the series `intraday`, whose `hours` and usual `share` of a day are then settled."""
    if not source.is_intraday:
        raise source.refusal("it has one price a day. Give a file with times, or leave it out.")
    days = source.frame["day"]
    source = source.with_frame(
        source.frame[days.between(market.days[0] - pd.Timedelta(days=1), market.days[-1] + pd.Timedelta(days=1))]
    )
    require_positive(source, "a price")
    market = market.with_series("intraday", source)
    if "hours" not in source.settled:
        market = market.with_series("intraday", source.settling(hours=list(intraday.stated_hours(market))))
    if source.frame.empty:
        return market
    market = market.screened(OF_INTRADAY_BARS)
    source = market.series["intraday"]
    return market.with_series("intraday", source.settling(**{"share": intraday.usual_share(market), **source.settled}))


def _on_clock(market: Market) -> tuple[Market, str | None]:
    """And the exchange whose sessions it counts. A column `step` has the days of a stored fit that kept no others."""
    time = clock.make_clock(market.series[market.main], market.options.get("calendar"))
    frame, steps = time.prices.frame, np.diff(time.days, prepend=0)
    is_daily = bool(np.median(steps[1:]) == 1)
    ticks = (
        frame["step"].fillna(pd.Series(steps, frame.index)).cumsum().astype(np.int64) if "step" in frame else time.days
    )
    main = time.prices.with_frame(frame := frame.assign(tick=ticks))
    if market.options.get("drop_unchanged"):
        moved = main.values.diff() != 0
        main = main.noting(f"dropped {np.sum(~moved)} unchanged prices.", frame[moved])
    market = replace(market, is_daily=is_daily, uses_range=market.uses_range and is_daily)
    return market.with_series(market.main, main), time.calendar


def _require_enough(market: Market) -> None:
    main = market.series[market.main]
    if len(main.frame) < MIN_PRICES:
        causes = "".join(f" Left out: {x['cause']}." for x in market.findings if x["series"] == market.main)
        raise main.refusal(
            f"only {len(main.frame)} days are left to fit, and at least {MIN_PRICES} are needed.{causes} Give a longer "
            "or livelier series."
        )


def _columns(market: Market) -> tuple[dict[str, Floats], list[str]]:
    """Each measure on the days, and notes on them."""
    columns, notes = {}, []
    for name in market.measures:
        columns[name] = np.where(np.isfinite(logs := market.on_days(name)), logs, np.nan)
        series, count = market.series[name], int(np.isfinite(logs).sum())
        if count < 2:
            raise series.refusal(
                f"it has a usable value on {count} of the days. Give it for the same dates, or leave it out."
            )
        notes += [*series.notes, f"{series.origin}: has a value on {count} of the {logs.size} days."] * (
            name != market.main
        )
    if market.uses_range and {"high", "range"} & set(market.prices):
        logs, origin = range_measure(market.prices, market.days_per_year), market.series["prices"].origin
        if (count := int(np.isfinite(logs).sum())) >= _FEWEST_RANGES:
            columns["range"] = logs
            notes.append(f"{origin}: took the high and low of {count} of the {logs.size} days.")
        else:
            notes.append(f"{origin}: took no highs and lows, as only {count} days have a range.")
    return columns, notes


def _unscreened(series: Series) -> dict[str, np.ndarray]:
    columns = {name: series.frame[name].to_numpy(float) for name in series.frame.columns.drop("row")}
    return {"date": series.frame.index.to_numpy("datetime64[ns]"), **columns}


def observations_of(given: Market, reading: Mapping[str, Any]) -> Observations:
    """`reading` is what was settled of each series. The notes on intraday bars are left to the caller."""
    market, calendar = _on_clock(given.screened(OF_DATES))
    _require_enough(market)
    _require_enough(market := market.screened(OF_VALUES))
    main, (columns, notes) = market.series[market.main], _columns(market)
    ticks, log_price = main.frame["tick"].to_numpy(), np.log(market.on_days("prices"))
    reading = {**reading, "calendar": calendar, "as_given": list(map(list, given.trusted))}
    if market.main == "prices":
        volatility = np.sqrt(np.sum(np.diff(log_price) ** 2) * market.days_per_year / np.ptp(ticks))
        shown = f"{100 * volatility:.{1 if volatility > 0.01 else 2}f}%"
        notes.append(f"Using {ticks.size} closes {main.span}. They imply a volatility of {shown} a year.")
        adjustment = float(main.frame.get("adjustment", pd.Series([1.0])).ffill().fillna(1).iloc[-1])
        reading["prices"] = {**reading["prices"], "adjustment": adjustment}
    else:
        notes.append(f"Using {ticks.size} days {main.span}, with no prices.")
    # The first of these is the proxy, which is all that the paper's model takes.
    first = next((name for name in ("realized", "implied") if name in columns), None)
    return Observations(
        ticks=ticks - ticks[0],
        log_price=log_price,
        proxy=columns.pop(first) if first else np.full(ticks.size, np.nan),
        days_per_year=market.days_per_year,
        proxy_is_realized=first == "realized",
        dates=market.days.to_numpy() if main.is_dated else None,
        notes=(*main.notes, *notes),
        others=columns,
        reading=reading,
        screening=market.findings,
        unscreened={name: _unscreened(given.series[name]) for name in (given.main, *given.measures) if main.is_dated},
    )
