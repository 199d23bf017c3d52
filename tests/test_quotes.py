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
    assert quotes.table["days"].tolist() == [27, 27]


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
        ("expiry,strike,iv\n2023-04-19,95,0.2\n", "expired on 2023-04-19"),
        ("expiry,strike,iv\n2024-03-13,95,0.2\n", "expire by the fit's last day"),
        ("expiry,strike,iv\n2024-03-01,95,0.2\n2024-04-19,95,0.2\n", "another day"),
        ("expiry,strike,iv,lastTradeDate\n2024-04-19,95,0.2,2024-03-20 15:00:00+00:00\n", "another day"),
        ("expiry,strike,iv,lastTradeDate\n2024-04-19,95,0.2,2024-02-13 15:00:00+00:00\n", "another day"),
        ("maturity,strike,iv,forward\n5,95,0.2,103\n", "another day"),
        ("maturity,strike,iv,underlying_price\n5,95,0.2,95\n", "another day"),
        ("maturity,strike,iv\n5,95,0.2\n5,95,0.3\n,95,0.3\n", "one asset and one day"),
        ("symbol,maturity,strike,iv\nSPX,5,95,0.2\nRUT,5,96,0.3\n", "RUT, SPX. Choose one with --symbol"),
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
        FIT.price(quotes=saved(tmp_path, text), rate=0)


def test_quotes_set_the_maturities_and_forwards_and_the_option_out_of_the_money_counts():
    rows = [
        (days, 101.02, strike, kind, x)
        for days in (4, 30)
        for strike in (101, 103)
        for kind, x in (("C", 20), ("P", 40))
    ]
    quotes = pd.DataFrame(rows, columns=["maturity", "forward", "strike", "type", "iv"])
    table = FIT.price(quotes=quotes, rate=0, paths=10_000)
    assert set(table["maturity"]) == {4, 30} and set(table["forward"]) == {101.02}
    assert table.dropna(subset="market_volatility")["market_volatility"].tolist() == [0.4, 0.2] * 2
    np.testing.assert_allclose(table["implied_volatility"], 0.3, atol=1e-3)
    np.testing.assert_allclose(table["call"] - table["put"], 101.02 - table["strike"], atol=1e-9)
    assert "No usable quote" in FIT.price([4], [99], quotes=quotes, paths=10_000).attrs["warnings"][-1]


def chain(sign, strikes=(95, 100, 104)):
    """Black's prices at a volatility of 22%, a rate of 5% and a yield of 1%."""
    years, strikes = 37 / 365, np.array(strikes)
    forward, sd = 100 * np.exp(0.04 * years), 0.22 * np.sqrt(years)
    d1 = np.log(forward / strikes) / sd + sd / 2
    prices = sign * (forward * stats.norm.cdf(sign * d1) - strikes * stats.norm.cdf(sign * (d1 - sd)))
    sides = {side: np.exp(-0.05 * years) * prices + gap for side, gap in (("bid", -0.05), ("ask", 0.05))}
    return pd.DataFrame({"expiry": "2024-04-19", "strike": strikes, "type": "call" if sign > 0 else "put", **sides})


def test_calls_and_puts_give_their_own_forward_and_calls_alone_ask_for_a_rate():
    table = FIT.price(quotes=pd.concat([chain(1), chain(-1)]), paths=10_000)
    np.testing.assert_allclose(table["forward"], 100 * np.exp(0.04 * 37 / 365), atol=0.005)
    np.testing.assert_allclose(table["market_volatility"].dropna(), [0.22] * 3, rtol=1e-6)
    assert "the rates 0.0500 to 2024-04-19" in table.attrs["quotes"]
    with pytest.raises(InputError, match="Give --rate"):
        FIT.price(quotes=chain(1))


def both_sides(**options):
    return pd.concat([chain(1, **options), chain(-1, **options)], ignore_index=True)


def test_a_rate_that_the_quotes_deny_is_refused():
    with pytest.raises(InputError, match=r"imply a rate of 0\.050, and not -0\.62\. Give --rate"):
        FIT.price(quotes=both_sides(strikes=[90, 95, 100, 105, 110]), rate=-0.62)


def test_yahoos_prices_count_and_not_its_volatilities():
    quotes = both_sides()
    symbols = "X240419" + quotes["type"].str[0].str.upper() + (1000 * quotes["strike"]).map("{:08}".format)
    quotes = quotes.drop(columns=["expiry", "type"]).assign(contractSymbol=symbols, impliedVolatility=0.19)
    np.testing.assert_allclose(FIT.price(quotes=quotes, paths=10_000)["market_volatility"].dropna(), [0.22] * 3)


def test_prices_in_units_of_the_underlying_are_refused():
    for strikes in ([85, 100, 110], [100, 101]):
        quotes = both_sides(strikes=strikes)
        with pytest.raises(InputError, match="units of the underlying"):
            FIT.price(quotes=quotes.assign(bid=quotes["bid"] / 100, ask=quotes["ask"] / 100), rate=0.05)
    # Far strikes at one tick still invert to a plausible volatility.
    far = pd.DataFrame({"expiry": "2024-04-19", "strike": range(40, 101, 2), "type": "put"})
    with pytest.raises(InputError, match="units of the underlying"):
        FIT.price(quotes=far.assign(price=np.where(far["strike"] > 90, 0.01, 0.0005)), rate=0.05)


@pytest.mark.parametrize("marks", [{"exercise_style": "A"}, {}])
def test_an_american_put_deep_in_the_money_is_left_out(marks):
    deep = pd.DataFrame({"expiry": ["2024-04-19"], "strike": 130, "type": "put", "bid": 29.95, "ask": 30.05})
    table = FIT.price([26], [100, 130], quotes=pd.concat([both_sides(), deep]).assign(**marks), rate=0.05, paths=10_000)
    np.testing.assert_allclose(table["market_volatility"], [0.22, np.nan], rtol=1e-6)


def test_one_asset_of_several_can_be_chosen_and_its_weeklies_are_its_own():
    rows = [("SPX", 5, 0.2), ("SPXW", 5, 0.25), ("SPX", 21, 0.3), ("RUT", 21, 0.4)]
    quotes = pd.DataFrame(rows, columns=["root", "maturity", "iv"]).assign(strike=100)
    table = FIT.price([5, 21], [100], quotes=quotes, rate=0, symbol="SPX", paths=10_000)
    assert table["market_volatility"].tolist() == [0.25, 0.3]


def test_an_expiry_is_so_many_of_the_exchanges_sessions_away():
    data = replace(DATA, dates=pd.bdate_range(end="2023-02-15", periods=61).to_numpy(), reading={"calendar": "XNYS"})
    quotes = pd.DataFrame({"expiry": ["2023-02-17", "2023-02-22"], "strike": 100, "iv": 0.2})
    table = replace(FIT, observations=data).price([2, 5], [100], quotes=quotes, rate=0, paths=10_000)
    assert table["maturity"].tolist() == [2, 4]  # the Monday between is a holiday
    np.testing.assert_allclose(table["call"], 100 * 0.3 * np.sqrt(np.array([2, 4]) / 252 / (2 * np.pi)), rtol=0.01)
    np.testing.assert_allclose(table["implied_volatility"], 0.3 * np.sqrt([365 / 252, 4 / 7 * 365 / 252]), rtol=0.01)


def test_a_price_with_an_absurd_volatility_is_left_out():
    quotes = pd.DataFrame({"maturity": 21, "strike": [101, 102], "type": "call", "mark": [2, 99]})
    assert FIT.price(quotes=quotes, rate=0, paths=10_000).dropna(subset="market_volatility")["strike"].tolist() == [101]


@pytest.mark.parametrize("others", [{}, {"price": 100.0, "mid": 1, "mark": 1}, {"bid vol": [40, 5, 12], "ask vol": 30}])
def test_prices_are_inverted(others):
    table = FIT.price(quotes=chain(1).assign(**others), rate=0.05, dividend=0.01, paths=10_000)
    found = table.dropna(subset="market_volatility")
    np.testing.assert_allclose(found["market_volatility"], [0.22] * 3, rtol=1e-6)
    assert (found["market_bid"] < 0.22).all()
    assert "3 quotes for option prices, from bid and ask" in table.attrs["quotes"]


def test_the_nearest_expiry_survives_the_rounding_of_its_days():
    quotes = pd.DataFrame({"expiry": ["2024-03-14", "2024-03-15"], "strike": 100, "iv": [0.1, 0.2]})
    table = FIT.price([2], [100], quotes=quotes, rate=0, paths=10_000)
    assert table[["expiry", "market_volatility"]].to_numpy().tolist() == [["2024-03-15", 0.2]]


def test_a_long_chain_is_thinned_to_quoted_strikes_and_drawn():
    strikes = np.arange(50, 150, 0.5)
    quotes = pd.DataFrame({"maturity": 21, "strike": strikes, "iv": 30 / strikes})
    table = FIT.price([21], quotes=quotes, rate=0, paths=10_000)
    assert len(table) == 19
    np.testing.assert_allclose(table["market_volatility"], 30 / table["strike"])
    lines = FIT.plot("smile", quotes=quotes, rate=0, paths=10_000).axes[0].lines
    assert any(np.array_equal(line.get_ydata(), 100 * table["market_volatility"]) for line in lines)


def test_the_command_reports_the_miss(tmp_path, capsys):
    FIT.save(tmp_path / "fit")
    assert (
        main(
            [
                "price",
                str(tmp_path / "fit"),
                "--quotes",
                str(saved(tmp_path, SAVED["sides"])),
                "--paths=10000",
                "--rate=0",
            ]
        )
        == 0
    )
    assert "misses 2 quotes by 8.7 volatility points" in capsys.readouterr().out
    assert pd.read_csv(tmp_path / "fit" / "smile.csv")["market_bid"].dropna().tolist() == [0.24, 0.19]
