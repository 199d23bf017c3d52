"""The simulated market has the laws that it claims, and the yardsticks find what they should."""

from fbm_lib import market
from fbm_lib.market import Truth, simulate_market, step_weights, usual_truth
from fbm_lib.yardsticks import scaling_regression, whittle

import numpy as np
import pytest

import fbm_sv


@pytest.mark.parametrize("hurst", [0.1, 0.3, 0.5])
def test_log_variance_moves_like_fractional_noise(hurst):
    weights, unseen = step_weights(Truth(hurst, 0.4, reversion=1e-6), market.HISTORY * market.STEPS)
    for days in (1, 10):
        lag = days * market.STEPS
        variance = np.sum((weights - np.pad(weights, (lag, 0))[: weights.size]) ** 2) + 2 * unseen
        assert variance == pytest.approx(0.4**2 * days ** (2 * hurst), rel=0.01)


def test_at_one_half_the_kernel_is_an_exponential():
    weights, unseen = step_weights(Truth(0.5, 0.2, 0.03), 10_000)
    expected = 0.2 * np.exp(-0.03 * (np.arange(10_000) + 0.5) / market.STEPS) / market.STEPS**0.5
    np.testing.assert_allclose(weights, expected, rtol=1e-6)
    assert unseen == pytest.approx(0, abs=1e-12)


def test_each_series_measures_what_it_should(rng):
    truth = usual_truth(0.3, has_jumps=True)._replace(reversion=0.1)
    days = simulate_market(truth, 6000, rng)
    logs, variance = np.log(days[["open", "high", "low", "close"]]), days["true_variance"]
    assert (days["realized_variance"] / variance).mean() == pytest.approx(1, abs=0.01)
    assert ((logs["high"] - logs["low"]) ** 2 / variance).mean() == pytest.approx(4 * np.log(2), rel=0.03)
    np.testing.assert_allclose((logs["open"] - logs["close"].shift())[1:], days["jump"][1:], atol=1e-9)
    assert 65 < np.count_nonzero(days["jump"]) < 125
    ahead = 252 * variance.rolling(21).mean().shift(-21)
    assert (ahead / (days["vix"] / 100) ** 2).mean() == pytest.approx(1 / truth.premium, rel=0.05)
    assert np.log(days["vix"]).diff().corr(logs["close"] - logs["open"]) < -0.5


def test_the_yardsticks_on_fractional_brownian_motion(rng):
    path = fbm_sv.simulate_fbm(0.3, 400_000, length=10_000, seed=rng)[1:].reshape(10_000, 40)
    assert scaling_regression(path[:, -1]) == pytest.approx(0.3, abs=0.03)
    noisy = path.mean(axis=1) + 0.4 * rng.standard_normal(10_000)
    assert whittle(noisy) == pytest.approx(0.3, abs=0.06)


def test_two_scales_are_two_exponentials():
    weights, _ = step_weights(market.truth_of_kind("two-scale", has_jumps=False), 10_000)
    days = (np.arange(10_000) + 0.5) / market.STEPS
    expected = 0.4 * (0.25 * 0.5 ** (days / 90) + 0.75 * 0.5 ** (days / 4)) / market.STEPS**0.5
    np.testing.assert_allclose(weights, expected, rtol=1e-5)


@pytest.mark.parametrize("correlation", [0, 0.5])
def test_the_premium_moves_as_stated_and_leaves_volatility_alone(correlation):
    truth = market.truth_of_kind("markov", has_jumps=False)
    steady, moving = (
        simulate_market(x, 3000, np.random.default_rng(1), (9, 184))
        for x in (truth, truth._replace(premium_sd=0.15, premium_correlation=correlation))
    )
    assert steady["close"].equals(moving["close"])
    changes = 2 * np.log((moving / steady)[["vix_9", "vix", "vix_184"]]).diff()
    reach = np.array([9, 30, 184]) * 252 / 3650
    loads = np.array([(1 - np.exp(-reach)) / reach, np.ones(3)])
    memories = 0.5 ** (1 / np.array([3, 60]))
    shared = correlation**2 + (1 - correlation**2) * np.eye(2)
    stationary = (
        0.15**2 * shared * np.sqrt(np.outer(1 - memories**2, 1 - memories**2)) / (1 - np.outer(memories, memories))
    )
    of_changes = stationary * (2 - memories - memories[:, None])
    np.testing.assert_allclose(changes.var(), np.diag(loads.T @ of_changes @ loads) + 2 * 0.01**2, rtol=0.1)
    assert (changes["vix"].corr(np.log(steady["vix"]).diff()) > 0.1) == (correlation > 0)
    assert np.log(steady["vix_9"]).std() > np.log(steady["vix"]).std() > np.log(steady["vix_184"]).std()
