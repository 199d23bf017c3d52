"""The simulated market has the laws that it claims, and the yardsticks find what they should."""

import numpy as np
import pytest

import fbm_sv
from fbm_sv.studies.known_truth import market
from fbm_sv.studies.known_truth.market import Truth, simulate_market, step_weights, usual_truth
from fbm_sv.studies.known_truth.yardsticks import scaling_regression, whittle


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
