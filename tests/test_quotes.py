"""The market's quotes: reading them, and setting them beside the model's smile."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import known_fit, simulated
from scipy import stats

from fbm_sv import InputError
from fbm_sv.cli.main import main
from fbm_sv.data.options.quotes import read_quotes

PLAIN = simulated("A", 60)
DATA = replace(
    PLAIN,
    log_price=PLAIN.log_price - PLAIN.log_price[-1] + np.log(100),
    dates=pd.bdate_range(end="2024-03-13", periods=61).to_numpy(),
)
FIT = known_fit(DATA, np.full(61, np.log(0.09)), leverage="none", rho=0.0, sigma_x=1e-6, mu_x=np.log(0.09))
SAVED = {
    "clean": "expiry,strike,implied_volatility\n2024-04-19,95,0.25\n2024-04-19,105,0.2\n",
    "spreadsheet": "Chain;;\n;;\nExpiration Date;Strike;IV (%)\n19.04.2024;95,0;25,0%\n19.04.2024;105;20%\nBy X;;\n",
    "sides": ",Expiry,Strike,Bid,Ask\n0,20240419,50,,0.9\n1,20240419,95,0.24,0.26\n2,20240419,105,0.19,0.21\n",
    "yahoo": "contractSymbol,strike,bid,ask,impliedVolatility\nX240419P00095000,95,1,2,0.25\n"
    "X240419C00105000,105,1,2,0.2\nX240419C00205000,205,0,0,0.00001\nX240419C00215000,215,0,0.05,0.500005\n",
    "cboe": "quote_date,expiration,strike,type,option_type,implied_volatility_1545\n"
    "03/13/2024,04/19/2024,95,EU,P,0.25\n"
    "03/13/2024,04/19/2024,105,EU,C,0.2\n03/13/2024,04/19/2024,115,EU,C,9999\n",
    "sizes": "expiry,strike,bid vol,bid,ask,ask vol\n2024-04-19,95,40,0.24,0.26,12\n2024-04-19,105,5,0.19,0.21,\n",
    "vols": "expiry,strike,bid vol,ask vol\n2024-04-19,95,24.5,25.5\n2024-04-19,105,19.5,20.5\n",
    "history": "date,exdate,strike,iv\n2024-03-12,2024-04-19,95,0.4\n2024-03-13,2024-04-19,95,0.25\n"
    "2024-03-13,2024-03-13,95,0.9\n2024-03-13,2024-04-19,105,0.2\n",
}


def saved(tmp_path, text):
    (path := tmp_path / "quotes.csv").write_text(text)
    return path


@pytest.mark.parametrize("name", [*SAVED, "frame"])
def test_every_layout_gives_the_same_quotes(name, tmp_path):
    frame = pd.read_csv(io.StringIO(SAVED["clean"]), parse_dates=["expiry"], index_col="expiry")
    quotes = read_quotes(saved(tmp_path, SAVED[name]) if name in SAVED else frame, DATA)
    expected = [[37 * 252 / 365, 95, 0.25], [37 * 252 / 365, 105, 0.2]]
    np.testing.assert_allclose(quotes.table[["maturity", "strike", "middle"]], expected)
    assert not quotes.warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n", "no header"),
        ("strike,iv\n95,0.2\n", "no column expiry"),
        ("expiry,strike,iv\n2024-04-19,,0.2\n", "no rows"),
        ("expiry,iv,strike,iv\n2024-04-19,0.2,95,0.2\n", "two columns like 'iv'"),
        ("expiry,strike,iv\n2024-04-19,95,0.2\n2024-04-19,96,high\n", "row 3: 'high' is not a number"),
        ("expiry,strike,iv\n2024-04-19,1,095,0.2\n", "row 2: it has 4 fields"),
        ("expiry,strike,iv\n04/05/2024,95,0.2\n", "Write YYYY-MM-DD"),
        ("expiry,strike,iv\n2023-04-19,95,0.2\n", "expire by the fit's last day"),
        ("expiry,strike,iv\n2029-04-19,95,0.2\n", "within 504 trading days"),
        ("maturity,strike,bid,ask\n21,99,2.1,2.2\n21,100,1.7,1.8\n", "a column type"),
        ("maturity,strike,type,price\n21,95,put,1\n21,99,,2\n", "row 3: its type is neither"),
        ("maturity,strike,bid,ask,iv\n21,95,0,0,0.2\n", "every quote is empty or 0"),
        ("expiry,strike,iv\n30,95,0.2\n", "go in a column maturity"),
        ("expiry,strike,iv\n2024-04-19,95000,0.2\n", "thousandths"),
        ("maturity,strike,iv\n0.25,95,0.2\n", "not years"),
        ("date,expiry,strike,iv\n2024-03-14,2024-04-19,95,0.2\n", "last day, 2024-03-13"),
        ("expiry,strike,iv\n2024-04-19,4000,0.2\n", "same asset"),
        ("expiry,strike,price\n2024-04-19,95,6\n", "It has expiry, strike, price"),
        ("maturity,strike,bid,ask\n21,90,10.1,10.3\n21,100,3,3.1\n21,110,0.4,0.5\n21,120,0.1,0.2\n", "a column type"),
    ],
)
def test_bad_quotes_are_refused(text, message, tmp_path):
    with pytest.raises(InputError, match=f"quotes.csv.*{message}"):
        FIT.price(quotes=saved(tmp_path, text))


def test_quotes_set_the_maturities_and_forwards_and_the_option_out_of_the_money_counts():
    rows = [
        (days, 102, strike, kind, x) for days in (4, 30) for strike in (101, 103) for kind, x in (("C", 20), ("P", 40))
    ]
    quotes = pd.DataFrame(rows, columns=["maturity", "forward", "strike", "type", "iv"])
    table = FIT.price(quotes=quotes, paths=10_000)
    assert set(table["maturity"]) == {4, 30} and set(table["forward"]) == {102}
    assert table.dropna(subset="market_volatility")["market_volatility"].tolist() == [0.4, 0.2] * 2
    np.testing.assert_allclose(table["implied_volatility"], 0.3, atol=1e-3)
    np.testing.assert_allclose(table["call"] - table["put"], 102 - table["strike"], atol=1e-9)
    assert "No usable quote" in FIT.price([4], [99], quotes=quotes, paths=10_000).attrs["warnings"][-1]


def chain(sign):
    """Black's prices at a volatility of 22%, a rate of 5% and a yield of 1%."""
    years, strikes = 37 / 365, np.array([95, 100, 104])
    forward, sd = 100 * np.exp(0.04 * years), 0.22 * np.sqrt(years)
    d1 = np.log(forward / strikes) / sd + sd / 2
    prices = sign * (forward * stats.norm.cdf(sign * d1) - strikes * stats.norm.cdf(sign * (d1 - sd)))
    sides = {side: np.exp(-0.05 * years) * prices + gap for side, gap in (("bid", -0.05), ("ask", 0.05))}
    return pd.DataFrame({"expiry": "2024-04-19", "strike": strikes, "type": "call" if sign > 0 else "put", **sides})


def test_calls_and_puts_give_their_own_forward_and_calls_alone_ask_for_a_rate():
    table = FIT.price(quotes=pd.concat([chain(1), chain(-1)]), paths=10_000)
    np.testing.assert_allclose(table["forward"], 100 * np.exp(0.04 * 37 / 365), atol=0.005)
    np.testing.assert_allclose(table["market_volatility"].dropna(), [0.22] * 3, atol=0.0015)  # as none is discounted
    assert not any("--rate" in warning for warning in table.attrs["warnings"])
    assert "Give --rate" in FIT.price(quotes=chain(1), paths=10_000).attrs["warnings"][-1]


def test_a_price_with_an_absurd_volatility_is_left_out():
    quotes = pd.DataFrame({"maturity": 21, "strike": [101, 102], "type": "call", "mark": [2, 99]})
    assert FIT.price(quotes=quotes, paths=10_000).dropna(subset="market_volatility")["strike"].tolist() == [101]


@pytest.mark.parametrize("others", [{}, {"price": 100.0, "mid": 1, "mark": 1}, {"bid vol": [40, 5, 12], "ask vol": 30}])
def test_prices_are_inverted(others):
    table = FIT.price(quotes=chain(1).assign(**others), rate=0.05, dividend=0.01, paths=10_000)
    found = table.dropna(subset="market_volatility")
    np.testing.assert_allclose(found["market_volatility"], [0.22] * 3, rtol=1e-6)
    assert (found["market_bid"] < 0.22).all()
    assert "3 quotes for prices of European options, from bid and ask" in table.attrs["quotes"]


def test_the_nearest_expiry_survives_the_rounding_of_its_days():
    quotes = pd.DataFrame({"expiry": ["2024-03-14", "2024-03-15"], "strike": 100, "iv": [0.1, 0.2]})
    table = FIT.price([2], [100], quotes=quotes, paths=10_000)
    assert table[["expiry", "market_volatility"]].to_numpy().tolist() == [["2024-03-15", 0.2]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("expiry,strike,iv\n2024-03-01,95,0.2\n2024-04-19,95,0.2\n", "another day"),
        ("expiry,strike,iv,lastTradeDate\n2024-04-19,95,0.2,2024-03-20 15:00:00+00:00\n", "another day"),
        ("maturity,strike,iv,forward\n5,95,0.2,103\n", "of the same day"),
        ("maturity,strike,iv\n5,95,0.2\n5,95,0.3\n,95,0.3\n", "one asset and one day"),
    ],
)
def test_quotes_that_may_not_belong_get_a_warning(text, words, tmp_path):
    assert words in FIT.price(quotes=saved(tmp_path, text), paths=10_000).attrs["warnings"][-1]


def test_a_long_chain_is_thinned_to_quoted_strikes_and_drawn():
    strikes = np.arange(50, 150, 0.5)
    quotes = pd.DataFrame({"maturity": 21, "strike": strikes, "iv": 30 / strikes})
    table = FIT.price([21], quotes=quotes, paths=10_000)
    assert len(table) == 19
    np.testing.assert_allclose(table["market_volatility"], 30 / table["strike"])
    lines = FIT.plot("smile", quotes=quotes, paths=10_000).axes[0].lines
    assert any(np.array_equal(line.get_ydata(), 100 * table["market_volatility"]) for line in lines)


def test_the_command_reports_the_miss(tmp_path, capsys):
    FIT.save(tmp_path / "fit")
    assert (
        main(["price", str(tmp_path / "fit"), "--quotes", str(saved(tmp_path, SAVED["sides"])), "--paths=10000"]) == 0
    )
    assert "misses 2 quotes by 7.9 volatility points" in capsys.readouterr().out
    assert pd.read_csv(tmp_path / "fit" / "smile.csv")["market_bid"].dropna().tolist() == [0.24, 0.19]
