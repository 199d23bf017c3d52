import numpy as np
import pytest
from helpers import known_fit, simulated
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import fbm_sv
from fbm_sv.answers.black import black, implied_sd, vega
from fbm_sv.answers.forecast import Outlook
from fbm_sv.answers.futures import continued_paths, starting_paths

DATA = simulated("A", 60)
SPOT = np.exp(DATA.log_price[-1])
ROUGH = {"leverage": "innovation", "hurst": 0.2, "sigma_x": 1.2, "mu_x": -3.2, "mu": 0.0}
PATH = -3.2 + np.sin(np.arange(61) / 4)


@pytest.fixture(scope="module")
def smile():
    return known_fit(DATA, PATH, **ROUGH).price((5, 42), rate=0.05, dividend=0.02, paths=100_000)


@given(st.floats(-2, 2), st.floats(0.01, 1.5), st.sampled_from([-1.0, 1.0]))
def test_blacks_formula_is_the_lognormal_expectation_and_inverts(distance, sd, sign):
    strike, law = np.exp(distance * sd), stats.lognorm(sd, scale=np.exp(-(sd**2) / 2))
    limits = (strike, law.ppf(1 - 1e-15)) if sign > 0 else (law.ppf(1e-15), strike)
    x = np.geomspace(*limits, 20_001)
    price = black(1.0, strike, sd, sign)
    assert price == pytest.approx(np.trapezoid(sign * (x - strike) * law.pdf(x), x), rel=1e-5)
    assert implied_sd(np.array(price), strike, sign) == pytest.approx(sd, rel=1e-6)
    assert vega(strike, sd) == pytest.approx((black(1.0, strike, sd + 1e-7, sign) - price) / 1e-7, rel=1e-4)
    assert np.isnan(implied_sd(np.array(-0.1), strike, sign))


@pytest.mark.parametrize(("leverage", "rho"), [("none", 0.0), ("innovation", -0.7)])
def test_the_black_scholes_limit(leverage, rho):
    fit = known_fit(DATA, np.full(61, np.log(0.09)), leverage=leverage, rho=rho, sigma_x=1e-6, mu_x=np.log(0.09))
    table = fit.price([63], [0.9 * SPOT, 1.15 * SPOT], rate=0.04, dividend=0.01, paths=50_000)
    d1 = (np.log(SPOT / table["strike"]) + (0.03 + 0.045) / 4) / 0.15
    call = SPOT * np.exp(-0.0025) * stats.norm.cdf(d1) - table["strike"] * np.exp(-0.01) * stats.norm.cdf(d1 - 0.15)
    np.testing.assert_array_less(np.abs(table["call"] - call), 4 * table["price_error"] + 1e-5)
    np.testing.assert_allclose(table["implied_volatility"], 0.3, atol=2e-3)


def test_the_band_is_the_posteriors_and_not_simulation_noise():
    volatilities = np.random.default_rng(1).permutation(np.linspace(0.29, 0.31, 200))
    levels = 2 * np.log(volatilities)[None]
    fit = known_fit(DATA, np.zeros(61), draws=200, leverage="innovation", rho=-0.9, sigma_x=1e-6, kappa=1e-9)
    fit.paths["log_variance"] += levels[..., None]
    row = fit.price([5], [SPOT], rate=0, paths=400_000).iloc[0]
    assert row["implied_volatility_q97.5"] - row["implied_volatility_q2.5"] == pytest.approx(0.019, abs=0.006)
    assert row["implied_volatility_error"] * 200**0.5 * 3.92 > 0.025  # what the raw spread would give


def test_put_call_parity(smile):
    years = smile["maturity"] / 252
    parity = SPOT * np.exp(-0.02 * years) - smile["strike"] * np.exp(-0.05 * years)
    np.testing.assert_allclose(smile["call"] - smile["put"], parity, atol=1e-9)


def test_the_price_is_a_martingale_before_any_rescaling(smile):
    np.testing.assert_array_less(np.abs(smile["martingale"] - 1), 3 * smile["martingale_error"])
    assert smile["martingale_error"].max() < 3e-4
    assert smile.attrs["warnings"] == []


def test_the_martingale_check_fails_for_fractional_leverage(monkeypatch):
    fit = known_fit(DATA, PATH, **ROUGH | {"leverage": "fractional"})
    with pytest.raises(fbm_sv.InputError, match="--leverage innovation"):
        fit.price()
    monkeypatch.setattr("fbm_sv.answers.pricing._require_martingale", lambda fit: None)
    with pytest.raises(fbm_sv.InputError, match="misses its forward"):
        fit.price([5], rate=0, paths=10_000)


def test_the_smile_is_free_of_arbitrage_skewed_and_inside_its_band(smile):
    for _, own in smile.groupby("maturity"):
        slopes = np.diff(own["call"]) / np.diff(own["strike"])
        assert (slopes < 0).all() and (np.diff(slopes) > 0).all()
        assert (np.diff(own["implied_volatility"].iloc[:12]) < 0).all()
    known = smile.dropna()
    assert len(known) > len(smile) / 2
    assert (
        known["implied_volatility"].between(known["implied_volatility_q2.5"], known["implied_volatility_q97.5"]).all()
    )


def test_prices_are_the_mean_payoff_of_simulated_returns(rng):
    fit, strikes = known_fit(DATA, PATH, **ROUGH), SPOT * np.array([0.92, 1.0, 1.05])
    outlook = Outlook(*continued_paths(fit.model, starting_paths(fit, 1000), np.arange(1, 22), 100_000, rng))
    total = outlook.total_return(21)
    payoffs = np.maximum(strikes[:, None, None] - SPOT * np.exp(rng.normal(total.locations, total.scales)), 0).mean(-1)
    table = fit.price([21], strikes, rate=0, paths=100_000)
    errors = np.hypot(payoffs.std(axis=1) / 1000**0.5, table["price_error"])
    np.testing.assert_array_less(np.abs(table["put"] - payoffs.mean(axis=1)), 4 * errors)


def test_the_stated_error_is_the_spread_between_seeds():
    fit = known_fit(DATA, PATH, **ROUGH)
    tables = [fit.price([5], [SPOT], rate=0, paths=10_000, seed=seed).iloc[0] for seed in range(25)]
    spread = np.std([row["implied_volatility"] for row in tables], ddof=1)
    assert np.mean([row["implied_volatility_error"] for row in tables]) == pytest.approx(spread, rel=0.4)
