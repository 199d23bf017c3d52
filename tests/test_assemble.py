"""From series to observations: clocks, units and joins."""

import exchange_calendars
import numpy as np
import pandas as pd
import pytest
from helpers import market_series, price_series

from fbm_sv import InputError
from fbm_sv.data.loading import load_observations
from fbm_sv.data.request import DataRequest
from fbm_sv.models.paper.priors import resolve_priors


def sessions(exchange, start="2019-01-01", end="2019-12-31"):
    return exchange_calendars.get_calendar(exchange, start=start, end=end).sessions


PRICES = price_series(dates=sessions("XNYS"))
VIX = (price_series(dates=PRICES.index, seed=2) / 50).rename("VIX")


def observe(prices=PRICES, **options):
    return load_observations(DataRequest(prices, **options))


def with_value(series, position, value):
    series = series.copy()
    series.iloc[position] = value
    return series


def test_a_holiday_takes_no_time_but_a_missing_day_does():
    assert observe().ticks.tolist() == list(range(252))
    assert observe(PRICES.drop(PRICES.index[[5, 6]])).ticks[3:7].tolist() == [3, 4, 7, 8]


@pytest.mark.parametrize("frequency", ["B", "D"])
def test_prices_carried_over_closed_days_are_dropped(frequency):
    np.testing.assert_array_equal(observe(PRICES.asfreq(frequency).ffill()).log_price, observe().log_price)


@pytest.mark.parametrize("exchange", ["XLON", "XTKS", "XSHG", "XTAE"])
def test_other_exchanges(exchange):
    prices = price_series(dates=sessions(exchange))
    assert observe(prices).ticks.tolist() == list(range(len(prices)))
    assert observe(prices.drop(prices.index[9]), calendar=exchange).ticks[8:10].tolist() == [8, 10]
    with pytest.raises(InputError, match=r"row \d+.*XNYS was closed"):
        observe(prices, calendar="XNYS")


@pytest.mark.parametrize(("frequency", "step", "year"), [("D", 1, 365), ("W-FRI", 5, 252), ("BME", 21, 252)])
def test_other_frequencies(frequency, step, year):
    observations = observe(price_series(dates=pd.date_range("2015-01-01", periods=60, freq=frequency).delete(2)))
    assert (observations.ticks[:4].tolist(), observations.days_per_year) == ([0, step, 3 * step, 4 * step], year)


def test_start_and_end_are_inclusive():
    dates = observe(start="2019-03-01", end="2019-04-30").dates
    assert (str(dates[0])[:10], str(dates[-1])[:10]) == ("2019-03-01", "2019-04-30")


@pytest.mark.parametrize("scale", [1, 0.01])
def test_vix_is_joined_on_dates_in_either_unit(scale):
    vix = pd.concat([VIX.drop(VIX.index[3]), pd.Series({pd.Timestamp("2019-07-04"): 99.0})]) * scale
    np.testing.assert_allclose(observe(vix=vix).proxy, with_value(2 * np.log(VIX / 100), 3, np.nan))


@pytest.mark.parametrize("scale", [1, 1e4, 252, 252e4])
def test_realized_variance_in_any_usual_unit_frees_tau(scale):
    closes, _, daily = (column for _, column in market_series(PRICES.index).items())
    observations = observe(closes, realized=daily * scale)
    np.testing.assert_allclose(observations.proxy, np.log(252 * daily))
    assert not resolve_priors(observations, {})["tau"].is_fixed


@pytest.mark.parametrize("scale", [1, 100])
@pytest.mark.parametrize(("kind", "returns"), [("simple", PRICES.pct_change()), ("log", np.log(PRICES).diff())])
def test_returns_give_the_same_observations_as_prices(kind, returns, scale):
    observations = observe(returns * scale, returns=kind)
    np.testing.assert_allclose(observations.returns, observe().returns, atol=1e-12)
    np.testing.assert_array_equal(observations.dates, observe().dates)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prices": with_value(PRICES, 4, 0.0)}, r"prices, row 5 \(2019-01-08\).*positive"),
        ({"prices": PRICES * 0 + 5}, "5 in every row"),
        ({"prices": PRICES[:10]}, "only 10 prices.*at least 20"),
        ({"start": "2030-01-01"}, "only 0 prices.*2019-01-02 to 2019-12-31"),
        ({"start": "2019-06-01", "end": "2019-01-01"}, "after end"),
        ({"start": "06/01/2019"}, "YYYY-MM-DD"),
        ({"start": ""}, "YYYY-MM-DD"),
        ({"vix": VIX.shift(900, "D")}, "vix: .*shares 0 dates"),
        ({"vix": with_value(VIX, 2, -1.0)}, "vix, row 3.*positive"),
        ({"vix": pd.DataFrame({"a": VIX, "b": VIX})}, "--proxy-column"),
        ({"vix": VIX, "realized": VIX}, "one proxy"),
        ({"intraday": PRICES}, "one price a day"),
        ({"returns": "log"}, "like prices.*Leave out --returns"),
        ({"calendar": "NOPE"}, "exchange code"),
        ({"timezone": "Mars/Olympus"}, "time zone"),
        ({"unit": "percent"}, "percent or fraction with --returns"),
        ({"proxy_unit": "percent"}, "no proxy"),
        ({"vix": VIX, "proxy_unit": "volatility"}, "With --vix, give one of"),
        ({"vix": VIX, "proxy_shift": 0.5}, "whole number"),
        ({"symbol": "X"}, "Leave out --symbol"),
        ({"prices": PRICES.to_numpy(), "start": "2019-01-01"}, "no dates, so --start cannot apply"),
        ({"prices": PRICES.to_numpy(), "vix": VIX}, "dates for both"),
        ({"prices": PRICES.to_numpy(), "vix": VIX.to_numpy()[1:]}, "251 rows and prices has 252"),
        ({"ticker": "X"}, "not both"),
    ],
)
def test_bad_data_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        observe(**options)


def hourly_bars(zone):
    """An ETF at a tenth of the index. Each day it opens 1% below its close and passes 13:00 0.5% below it."""
    rows = {}
    for day, close in (PRICES / 10).items():
        half_day = day == pd.Timestamp("2019-11-29")
        for hour in range(9, 16):
            level = 9.0 if half_day and hour > 12 else 0.995 if hour == 12 and not half_day else 1.0
            start = (day + pd.Timedelta(hours=hour)).tz_localize("America/New_York").tz_convert(zone).tz_localize(None)
            rows[start] = {"open": close * (0.99 if hour == 9 else 1.0), "close": close * level}
    return pd.DataFrame(rows).T


@pytest.mark.parametrize("zone", [None, "Europe/London"])
def test_intraday_prices_are_anchored_to_the_close(zone):
    observations = observe(vix=VIX, intraday=hourly_bars(zone or "America/New_York"), timezone=zone)
    assert observations.ticks[:5].tolist() == [0, 1, 2, 3, 4]
    assert observations.grid_steps_per_day(10) == 12
    np.testing.assert_allclose(np.exp(observations.log_price[1:4]), PRICES.iloc[1] * np.array([0.99, 0.995, 1]))
    assert np.isfinite(observations.proxy).tolist() == (observations.ticks % 3 == 0).tolist()
    half_day = observations.dates == np.datetime64("2019-11-29")  # no midday price, and stray bars are ignored
    np.testing.assert_allclose(np.exp(observations.log_price[half_day]), PRICES["2019-11-29"] * np.array([0.99, 1]))


@pytest.mark.parametrize(
    ("start", "end", "closes"), [("2007-03-05", "2008-03-05", 254), ("2008-09-15", "2009-09-15", 253)]
)
def test_the_papers_windows(market, start, end, closes):
    packed, explicit = (
        observe(market / "sp500.csv", vix=market / "vix.csv", intraday=market / name, start=start, end=end)
        for name in ("spy.zip", "spy_hourly.csv")
    )
    assert np.isfinite(packed.proxy).sum() == packed.days[-1] + 1 == closes
    assert not packed.screening
    assert packed.ticks.size > 3 * closes - 8
    np.testing.assert_array_equal(packed.ticks, explicit.ticks)
    np.testing.assert_allclose(packed.log_price, explicit.log_price)


def test_a_market_that_never_closes_is_cut_into_thirds():
    hours = price_series(dates=pd.date_range("2021-01-01", periods=40 * 24, freq="h"))
    bars = pd.DataFrame({"open": hours.shift(fill_value=hours.iloc[0]), "close": hours})
    observations = observe(hours.resample("D").last(), intraday=bars)
    np.testing.assert_allclose(np.exp(observations.log_price), hours[23::8])


def test_a_non_positive_intraday_price_is_refused():
    bars = hourly_bars("America/New_York")
    bars.iloc[30, 1] = 0
    with pytest.raises(InputError, match=r"intraday, row 31.*positive"):
        observe(intraday=bars)
