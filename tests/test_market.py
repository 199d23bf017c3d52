"""Real series, which must be read right, and in which screening must change only what is wrong."""

import numpy as np
import pandas as pd
import pytest
from faults import checks, observe

import fbm_sv
from fbm_sv.answers.verdict import answer
from fbm_sv.data.panel import Panel
from fbm_sv.data.reading.table import open_table
from fbm_sv.data.request import DataRequest


@pytest.fixture
def file(market):
    def file(name):
        if not (market / name).exists():
            pytest.skip(f"needs the third-party file {name} in FBM_SV_MIRROR")
        return market / name

    return file


@pytest.mark.parametrize(
    ("prices", "option", "proxy"),
    [
        ("sp500.csv", "vix", "vix.csv"),
        ("sp500.csv", "vix", "vix9d.csv"),
        ("sp500.csv", "realized", "sp500_realized.csv"),
        ("sp500_measures.csv", "realized", "sp500_measures.csv"),
        ("btc_ohlc.csv", "realized", "btc_rv.csv"),
    ],
)
def test_pairs_are_left_as_they_are_and_put_back_in_step(file, prices, option, proxy):
    observations = observe(file(prices), **{option: file(proxy)})
    returns_variance = np.mean(observations.returns**2) * observations.days_per_year
    assert not observations.screening
    assert 0.6 < np.nanmean(np.exp(observations.proxy)) / returns_variance < 1.5
    variance = pd.Series(np.exp(observations.proxy), observations.dates, name="variance")
    late = observe(file(prices), **{option: variance.shift().dropna()}, proxy_unit="variance")
    assert checks(late) == ["dates_out_of_step"]
    assert np.nanmax(np.abs(late.proxy - observations.proxy)) < 1e-9


def test_cboes_holiday_rows_are_no_sessions(file):
    vix = pd.read_csv(file("vix.csv"), index_col="DATE", parse_dates=True)["CLOSE"]["2022":"2025"]
    closes = observe(file("sp500.csv"), start="2022-01-01", end="2025-06-30")
    np.testing.assert_array_equal(observe(vix=vix, end="2025-06-30").dates, closes.dates)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options", "refused", "changed"),
    [
        # A bad bar at a spin-off, a spin-off and a split that the vendor missed.
        ("stocks_ohlc.csv.gz", {}, [], {"PSKY": "2005-10-31", "JCI": "2007-07-02", "TPL": "2025-09-12"}),
        ("stocks_wide.csv", {}, [], {}),
        ("dow30_ohlc.csv.gz", {}, [], {}),
        ("dow30_ohlc.csv.gz", {"realized": "dow30_realized.csv.gz"}, [], {}),
        ("fx_ohlc.csv", {}, [], {}),
        ("ecb_rates.csv", {}, ["EEK"], {}),  # the kroon never moved
        ("indices_realized.csv", {"realized": "indices_realized.csv", "returns": "log"}, [], {}),
    ],
)
def test_no_sound_series_is_refused_and_every_real_crash_stays(file, name, options, refused, changed):
    request = DataRequest(file(name), **{key: file(x) if key == "realized" else x for key, x in options.items()})
    assets = {symbol: observations for symbol, observations, _ in Panel(request, None, None, any_series=True)}
    assert [symbol for symbol in assets if not assets[symbol]] == refused
    findings = [(symbol, x) for symbol in assets.keys() - refused for x in assets[symbol].screening]
    assert {symbol: x["date"] for symbol, x in findings if x["check"] in ("splits", "mistyped_prices")} == changed
    assert all(x["count"] < 0.01 * assets[symbol].ticks.size for symbol, x in findings)
    wild_months = ("2020-03", "2019-01", "2015-01")  # the pandemic, PCG and the franc
    assert not [day for _, x in findings for day in x["dates"] if day.startswith(wild_months)]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["fx_ohlc.csv", "stocks_ohlc.csv.gz"])
def test_long_files_agree_with_pandas(file, name):
    table = open_table(file(name), "")
    for symbol, rows in pd.read_csv(file(name), float_precision="round_trip").groupby("symbol"):
        series = table.series(symbol, with_range=True)
        np.testing.assert_array_equal(series.frame[["value", "high", "low"]], rows[["close", "high", "low"]])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_earnings_day_is_named(file):
    span = {"start": "2013-01-01", "end": "2013-12-31"}
    fit = fbm_sv.fit(file("stocks_wide.csv"), symbol="FB", model="paper", progress=False, **span)
    assert "is below ½" not in answer(fit) and any("2013-07-25" in warning for warning in fit.warnings)
