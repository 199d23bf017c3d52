"""Real series, which must be read right and draw no false warning."""

import numpy as np
import pandas as pd
import pytest
from fbm_sv.data.assemble import Inputs, assemble
from helpers import warnings_in

import fbm_sv
from fbm_sv.answers.verdict import answer
from fbm_sv.data.loading import load_observations
from fbm_sv.data.reading.columns import Purpose
from fbm_sv.data.reading.table import ReadOptions, open_table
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
def test_pairs(file, prices, option, proxy):
    observations = load_observations(DataRequest(file(prices), **{option: file(proxy)}))
    returns_variance = np.mean(observations.returns**2) * observations.days_per_year
    assert warnings_in(observations) == []
    assert 0.6 < np.nanmean(np.exp(observations.proxy)) / returns_variance < 1.5


@pytest.mark.slow
def test_indices_with_their_realized_variance(file):
    purposes = Purpose.LOG_RETURNS, Purpose.REALIZED
    returns, realized = (open_table(file("indices_realized.csv"), "", ReadOptions(purpose=x)) for x in purposes)
    assert len(returns.symbols) == 31
    for symbol in returns.symbols:
        observations = assemble(Inputs(returns.series(symbol), realized=realized.series(symbol), returns="log"))
        assert warnings_in(observations) == [] and 0.005 < observations.returns.std() < 0.02


@pytest.mark.slow
@pytest.mark.parametrize(("name", "most_warned"), [("fx_ohlc.csv", 0), ("stocks_ohlc.csv.gz", 2)])
def test_long_files_agree_with_pandas(file, name, most_warned):
    table, warned = open_table(file(name), ""), 0
    for symbol, rows in pd.read_csv(file(name), float_precision="round_trip").groupby("symbol"):
        series = table.series(symbol, with_range=True)
        np.testing.assert_array_equal(series.frame[["value", "high", "low"]], rows[["close", "high", "low"]])
        warned += bool(warnings_in(assemble(Inputs(series))))
    assert warned <= most_warned


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_earnings_day_is_named(file):
    fit = fbm_sv.fit(file("stocks_wide.csv"), symbol="FB", start="2013-01-01", end="2013-12-31", progress=False)
    assert "is rough" not in answer(fit) and any("2013-07-25" in warning for warning in fit.warnings)
