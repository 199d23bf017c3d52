import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import toeplitz

import fbm_sv
from fbm_sv.noise.covariance import autocovariance, circulant_eigenvalues
from fbm_sv.noise.davies_harte import DaviesHarte

hursts = st.floats(0.01, 0.99)


def exact_autocovariance(hurst, lag):
    with mpmath.workdps(60):
        power, lag = 2 * mpmath.mpf(hurst), mpmath.mpf(int(lag))
        return float((abs(lag + 1) ** power + abs(lag - 1) ** power) / 2 - lag**power)


@pytest.mark.parametrize("hurst", [0.01, 0.3, 0.499, 0.7, 0.99])
def test_autocovariance_keeps_its_digits_at_long_lags(hurst):
    lags = [0, 1, 2, 7, 8, 9, 100, 10**6]
    expected = [exact_autocovariance(hurst, lag) for lag in lags]
    np.testing.assert_allclose(autocovariance(hurst, 10**6)[lags], expected, rtol=1e-10)


@pytest.mark.parametrize(("steps", "half_length"), [(1, 1), (2, 2), (37, 37), (50, 64)])
def test_covariance_is_exact_for_every_hurst(steps, half_length):
    for hurst in np.arange(1, 100) / 100:
        matrix = DaviesHarte(hurst, steps, 0.25, half_length)(np.eye(2 * half_length))
        expected = 0.25 ** (2 * hurst) * toeplitz([exact_autocovariance(hurst, lag) for lag in range(steps)])
        np.testing.assert_allclose(matrix.T @ matrix, expected, atol=1e-12)


def test_the_papers_embedding_fails_where_ours_does_not():
    covariances = autocovariance(0.95, 2500)
    assert circulant_eigenvalues(np.r_[covariances[:-1], 0]).min() < 0 < circulant_eigenvalues(covariances).min()


@given(hursts, st.integers(1, 200), st.integers(0, 50))
def test_adjoint_and_hurst_derivative(hurst, steps, padding):
    def noise(hurst):
        return DaviesHarte(hurst, steps, 0.01, steps + padding)

    rng = np.random.default_rng(steps)
    z, cotangent = rng.standard_normal(noise(hurst).size), rng.standard_normal(steps)
    assert noise(hurst)(z) @ cotangent == pytest.approx(z @ noise(hurst).adjoint(cotangent), abs=1e-10)
    difference = (noise(hurst + 1e-6)(z) - noise(hurst - 1e-6)(z)) / 2e-6
    np.testing.assert_allclose(noise(hurst).hurst_derivative(z), difference, atol=1e-5)


@pytest.mark.parametrize("hurst", [0.1, 0.8])
def test_simulated_motion_has_the_right_covariance(hurst):
    motion, times = fbm_sv.simulate_fbm(hurst, 4, paths=200_000, length=2, seed=1), np.linspace(0, 2, 5)
    expected = (times[:, None] ** (2 * hurst) + times ** (2 * hurst) - abs(times[:, None] - times) ** (2 * hurst)) / 2
    np.testing.assert_allclose(np.cov(motion.T), expected, atol=0.04)


def test_simulated_batches_are_seeded():
    one, many = fbm_sv.simulate_fbm(0.3, 100, seed=5), fbm_sv.simulate_fbm(0.3, 100, paths=3, seed=5)
    assert (one.shape, many.shape) == ((101,), (3, 101))
    np.testing.assert_allclose(many[0], one, atol=1e-14)
    assert not np.allclose(one, fbm_sv.simulate_fbm(0.3, 100, seed=6))


@pytest.mark.parametrize("bad", [{"hurst": 1}, {"hurst": np.nan}, {"steps": 0}, {"paths": 10**9}, {"length": 0}])
def test_simulator_refuses(bad):
    with pytest.raises(fbm_sv.InputError):
        fbm_sv.simulate_fbm(**{"hurst": 0.3, "steps": 10, **bad})
