"""What the numbers and dates of a series mean. Each is read right, or refused with an option that works."""

import csv
import re
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import market_series
from hypothesis import given, settings
from hypothesis import strategies as st

from fbm_sv import InputError
from fbm_sv.data.loading import load_observations
from fbm_sv.data.request import DataRequest

DAYS = pd.bdate_range("2018-01-01", periods=500)
MARKET = market_series(DAYS)
CLOSE, VIX, RV = (MARKET[name].rename("x") for name in MARKET)
RETURNS = np.log(CLOSE).diff().dropna()


def observe(prices=CLOSE, **options):
    return load_observations(DataRequest(prices, **options))


def assert_same(observations, expected):
    np.testing.assert_allclose(observations.returns, expected.returns, atol=1e-9)
    np.testing.assert_allclose(observations.proxy, expected.proxy)
    np.testing.assert_array_equal(observations.ticks, expected.ticks)


@pytest.mark.parametrize(
    ("values", "given", "message", "remedy"),
    [
        (np.exp(RETURNS), {}, "--returns gross", {"returns": "gross"}),
        (100 * np.exp(RETURNS), {}, "--returns gross", {"returns": "gross"}),
        (np.exp(RETURNS), {"returns": "simple"}, "--returns gross", {"returns": "gross"}),
        (1e4 * RETURNS, {"returns": "log"}, "--unit bp", {"returns": "log", "unit": "bp"}),
        (RETURNS, {}, "--returns log", {"returns": "log"}),
        (CLOSE / 90, {"returns": "simple"}, "Leave out --returns", {}),
        (CLOSE, {"returns": "log", "unit": "percent"}, "Leave out --returns", {}),
        (np.log(CLOSE / CLOSE.median()), {}, "--unit log", {"unit": "log"}),
        (np.log(CLOSE / CLOSE.median()), {"returns": "log"}, "--unit log", {"unit": "log"}),
    ],
)
def test_the_wrong_quantity_is_refused(values, given, message, remedy):
    with pytest.raises(InputError, match=message):
        observe(values, **given)
    np.testing.assert_allclose(observe(values, **remedy).returns, RETURNS, atol=1e-9)


def test_log_prices_are_known_by_their_name_or_their_cents():
    for name in ("log_price", "log(Close)", "ln_sp500"):
        assert_same(observe(np.log(CLOSE).rename(name)), observe())
    assert_same(observe(np.log(CLOSE.round(2))), observe(CLOSE.round(2)))


def test_calm_percent_returns():
    calm = 0.12 * RETURNS / RETURNS.abs().median() / 1.48
    with pytest.raises(InputError, match=r"2\d\d% a year as fractions, and 2\.\d% as percent.*--unit"):
        observe(calm, returns="log")
    for observations in (observe(calm, returns="log", unit="percent"), observe(calm.rename("ret %"), returns="log")):
        np.testing.assert_allclose(observations.returns, calm / 100, atol=1e-12)
        assert f"{calm.pow(2).mean() ** 0.5 * 252**0.5:.1f}% a year" in observations.notes[-1]
    with pytest.raises(InputError, match="--unit"):
        observe(calm / 4, returns="log")
    np.testing.assert_allclose(observe((calm / 4).rename("RET"), returns="log").returns, calm / 4, atol=1e-12)


def test_one_huge_gain_does_not_make_fractions_percent():
    wild = np.expm1(RETURNS[:100]).where(RETURNS.index[:100] != DAYS[50], 3.0)
    with pytest.raises(InputError, match="--unit fraction"):
        observe(wild, returns="simple")


def test_returns_are_found_beside_prices():
    assert_same(observe(pd.DataFrame({"Close": CLOSE, "log_return": RETURNS}), returns="log"), observe())


@pytest.mark.parametrize("name", ["x", "realized_vol"])
@pytest.mark.parametrize("scale", [1, 100, 252**0.5, 100 * 252**0.5])
def test_realized_volatility_is_not_taken_for_variance(scale, name):
    assert_same(observe(realized=(scale * RV**0.5).rename(name)), observe(realized=RV))


def test_other_forms_of_a_proxy():
    assert_same(observe(realized=np.log(RV)), observe(realized=RV))
    assert_same(observe(realized=np.log(1e4 * RV) / 2, proxy_unit="log-volatility"), observe(realized=RV))
    assert_same(observe(vix=VIX**2, proxy_unit="variance"), observe(vix=VIX))
    assert_same(observe(vix=VIX**2 / 100, proxy_unit="variance"), observe(vix=VIX))
    with pytest.raises(InputError, match="far from the prices"):
        observe(vix=VIX, proxy_unit="fraction")
    assert_same(observe(MARKET, vix=MARKET), observe(vix=VIX))
    assert_same(observe(MARKET, realized=MARKET), observe(realized=RV))
    with pytest.raises(InputError, match="far from the prices"):
        observe(vix=VIX / 252**0.5)
    assert_same(observe(realized=RV.rename("LNG")), observe(realized=RV))
    assert_same(observe((CLOSE / 10).rename("LN")), observe())
    assert_same(observe(realized=np.log(252e4 * RV).rename("logHV") / 2), observe(realized=RV))
    assert_same(observe(realized=np.log10(RV).rename("log10_rv")), observe(realized=RV))
    with pytest.raises(InputError, match="too skewed for logs"):
        observe(realized=RV, proxy_unit="log-variance")
    with pytest.raises(InputError, match="more like a variance"):
        observe(realized=RV.rename("realized_vol"))


@pytest.mark.parametrize("option", ["vix", "realized"])
def test_a_price_is_no_proxy(option):
    with pytest.raises(InputError, match=r"it is a price.*--proxy-column"):
        observe(**{option: CLOSE / 5})


@pytest.mark.parametrize("zone", ["Europe/London", "Europe/Berlin", "Asia/Kolkata", "Asia/Tokyo", "Australia/Sydney"])
@pytest.mark.parametrize("is_naive", [False, True])
def test_local_midnight_in_utc_keeps_its_day(zone, is_naive):
    in_utc = CLOSE.tz_localize(zone).tz_convert("UTC")
    for stated in (None, zone):
        prices = in_utc.tz_localize(None) if is_naive else in_utc
        assert_same(observe(prices, vix=VIX, timezone=stated), observe(vix=VIX))


def test_a_midnight_that_could_be_a_close_is_asked_about():
    in_utc = CLOSE.tz_localize("Pacific/Auckland").tz_convert("UTC")
    with pytest.raises(InputError, match="--timezone"):
        observe(in_utc)
    np.testing.assert_array_equal(observe(in_utc, timezone="Pacific/Auckland").dates, DAYS)


def test_days_stamped_the_evening_before_with_a_stub_each_weekend():
    stubs = (1.0001 * CLOSE[DAYS.day_of_week == 4][:-1]).shift(2, "D")
    closes = pd.concat([CLOSE, stubs]).sort_index().shift(-3, "h")
    bars = pd.DataFrame({"BidOpen": closes, "BidHigh": 1.01 * closes, "BidLow": closes / 1.01, "BidClose": closes})
    observations = load_observations(DataRequest(bars, column="BidClose"), takes_any_series=True)
    np.testing.assert_array_equal(observations.dates, DAYS)
    assert observations.days_per_year == 252 and np.isfinite(observations.measures["range"]).all()


@pytest.mark.parametrize(
    ("names", "column"),
    [("Adj Open,Adj High,Adj Low,Adj Close", None), ("Open,High,Low,Settle", None), ("Open,High,Low,Fix", "Fix")],
)
def test_highs_and_lows_go_with_a_close_of_any_name(names, column):
    bars = pd.concat([CLOSE, 1.01 * CLOSE, CLOSE / 1.01, CLOSE], axis=1, keys=names.split(","))
    observations = load_observations(DataRequest(bars, column=column), takes_any_series=True)
    np.testing.assert_allclose(np.exp(observations.measures["range"]), 252 * 2 * np.log(1.01) ** 2)


def test_a_close_in_utc_keeps_its_day():
    in_utc = CLOSE.shift(16, "h").tz_localize("America/New_York").tz_convert("UTC")
    assert_same(observe(in_utc, vix=VIX), observe(vix=VIX))


def test_a_day_of_bars_ends_in_local_time():
    bars = pd.concat([(2 * CLOSE).shift(10, "h"), CLOSE.shift(16, "h")]).tz_localize("Australia/Sydney")
    assert_same(observe(bars), observe())


@pytest.mark.parametrize(("period", "days_before"), [("W-FRI", 4), ("W-FRI", 5), ("W-FRI", -2), ("BME", None)])
def test_weeks_and_months_meet_the_proxy_at_their_close(period, days_before):
    market = market_series(pd.bdate_range("2010-01-01", "2016-09-30"))
    ends = market["close"].resample(period).last()
    starts = ends.shift(-days_before, "D") if days_before else ends.set_axis(ends.index.to_period("M").to_timestamp())
    assert_same(observe(starts, vix=market["vix"]), observe(ends, vix=market["vix"]))
    assert_same(observe(starts, vix=market["vix"][ends.index]), observe(ends, vix=market["vix"]))


def test_a_month_that_ends_on_a_weekend_keeps_its_proxy():
    assert_same(observe(CLOSE.resample("ME").last(), vix=VIX), observe(CLOSE.resample("BME").last(), vix=VIX))


def test_evening_bars_in_utc_make_no_saturdays():
    bars = (
        pd.concat([(2 * CLOSE).shift(10, "h"), CLOSE.shift(20, "h")]).tz_localize("America/New_York").tz_convert("UTC")
    )
    for prices, zone in ((bars, None), (bars, "America/New_York"), (bars, "UTC"), (bars.tz_localize(None), None)):
        assert_same(observe(prices, timezone=zone), observe())


def test_true_mondays_stay():
    mondays = CLOSE[DAYS.day_of_week == 0]
    np.testing.assert_allclose(observe(mondays, vix=VIX).proxy, 2 * np.log(VIX[mondays.index] / 100))


@pytest.mark.parametrize("rows", [-1, 1])
@pytest.mark.parametrize(("option", "proxy"), [("vix", VIX), ("realized", RV)])
def test_a_stated_shift_joins_series_a_day_apart(option, proxy, rows):
    mended = observe(**{option: proxy.shift(rows)}, proxy_shift=rows)
    np.testing.assert_allclose(mended.proxy[2:-2], observe(**{option: proxy}).proxy[2:-2])
    assert not mended.screening and not observe(**{option: proxy.shift(rows)}, proxy_shift=0).screening


@pytest.mark.parametrize("calendar", [None, "24/5"])
def test_sundays_stub_is_part_of_monday(calendar):
    stubs = (1.001 * CLOSE[DAYS.day_of_week == 4][:-1]).shift(2, "D")
    assert_same(observe(pd.concat([CLOSE, stubs]), calendar=calendar), observe())


@pytest.mark.parametrize(
    ("week", "calendar", "year"),
    [("1111110", None, 313), ("1111101", None, 313), ("1111111", "24/7", 365), ("1110011", None, 252)],
)
def test_the_length_of_a_year(week, calendar, year):
    prices = market_series(pd.bdate_range("2019-01-01", periods=600, freq="C", weekmask=week))["close"]
    observations = observe(prices, calendar=calendar)
    assert (observations.days_per_year, observations.ticks[-1]) == (year, 599)


def test_a_calendar_is_found_in_any_case():
    assert observe(start="2018-01-02", end="2018-03-01", calendar="us_futures").days_per_year == 252


def test_without_dates_a_row_is_a_day():
    observations = observe(RETURNS.to_numpy(), returns="log", vix=VIX.to_numpy())
    assert_same(observations, observe(vix=VIX))
    assert observations.dates is None and any("one trading day" in note for note in observations.notes)


def test_a_gap_in_the_last_row_keeps_rows_matched():
    returns = np.append(RETURNS.to_numpy()[:-1], np.nan)
    np.testing.assert_allclose(observe(returns, returns="log", vix=VIX.to_numpy()).proxy, observe(vix=VIX).proxy[:-1])


def test_unchanged_prices_can_count_as_days_without_a_trade():
    traded = np.random.default_rng(1).random(500) < 0.5
    observations = observe(CLOSE.where(traded).ffill(), drop_unchanged=True)
    np.testing.assert_array_equal(observations.ticks, np.flatnonzero(traded) - np.argmax(traded))
    np.testing.assert_allclose(observations.log_price, np.log(CLOSE[traded]))


# From log returns to a column, with the names that it may have and the options that state it.
QUANTITIES = {
    "price": (lambda r: 87.3 * np.exp(r.cumsum()), ["Close", "adjusted", "X.Close", "4. close", "收盘价", "x"], {}),
    "log price": (lambda r: 4.5 + r.cumsum(), ["log_price", "ln close"], {"unit": "log"}),
    "gross": (np.exp, ["gross_return", "x"], {"returns": "gross"}),
    "fraction": (np.expm1, ["RET", "return", "x"], {"returns": "simple", "unit": "fraction"}),
    "percent": (lambda r: 100 * r, ["ret_pct", "log_return", "x"], {"returns": "log", "unit": "percent"}),
}
DATES = {
    **{form: lambda day, form=form: [f"{day:{form}}"] for form in ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%Y%m%d")},
    "words": lambda day: [f"{day:%b %d, %Y}"],
    "milliseconds": lambda day: [day.value // 10**6],
    "midnight in Tokyo": lambda day: [day.tz_localize("Asia/Tokyo").tz_convert("UTC").isoformat()],
    "parts": lambda day: [day.year, day.month, day.day],
    "none": lambda day: [],
}


@settings(max_examples=400)
@given(st.data())
def test_any_combination_is_read_right_or_refused(data):
    def one(*choices):
        return data.draw(st.sampled_from(choices))

    days = pd.bdate_range(one("1999-11-01", "2021-03-02"), periods=one(40, 150))
    returns = np.log(market_series(days, seed=one(1, 2, 3))["close"]).diff().fillna(0.003) * one(0.15, 1, 4)
    (convert, names, stated), form = QUANTITIES[one(*QUANTITIES)], one(*DATES)
    name, (delimiter, mark) = one(*names), one(",.", ",,", ";,", ";.", "\t.", "|.", " .")
    header = ["year", "month", "day"] if form == "parts" else [] if form == "none" else [one("Date", "")]
    rows = [[*DATES[form](day), f"{x:.10f}".replace(".", mark)] for day, x in convert(returns).items()]
    rows, header = rows[:: 1 if form == "none" else one(1, -1)], [*header, name]
    options = {key: value for key, value in stated.items() if key == "returns" and one(True, True, False)}
    layout = one("plain", "volume", "long", "short header", "title and footer")
    if layout == "volume":
        rows, header = [[*row, 1000 + index % 7] for index, row in enumerate(rows)], [*header, "Volume"]
    elif layout == "long":
        rows = [[*row[:-1], value, symbol] for row in rows for value, symbol in ((row[-1], "X"), ("3", "Y"))]
        header, options = [*header, "symbol"], options | {"symbol": "X"}
    elif layout == "short header" and len(header) == 2:
        header = header[1:]
    lines = [["Acme"], header, *rows, ["2024 Acme Inc."]] if layout == "title and footer" else [header, *rows]
    encoding = one("utf-8-sig", "utf-16", "gbk")
    options |= {"encoding": encoding} if encoding == "gbk" else {}
    with tempfile.TemporaryDirectory() as folder:
        with (path := Path(folder, "x.csv")).open("w", encoding=encoding, newline="") as file:
            csv.writer(file, delimiter=delimiter).writerows(lines)
        try:
            observations = observe(path, **options)
        except InputError as error:
            assert re.search("--unit|--returns", str(error))
            observations = observe(path, **options | stated)
    np.testing.assert_allclose(observations.returns[1 - len(days) :], returns[1:], atol=1e-7)
    if form != "none":
        np.testing.assert_array_equal(observations.dates[-len(days) :], days)
