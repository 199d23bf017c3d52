"""Forecasts against Gaussian conditioning."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from helpers import known_fit, simulated
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from fbm_sv.answers.mixture import Mixture
from fbm_sv.models.common.grid import Grid
from fbm_sv.models.common.memory import conditioned_spectrum, half_length, memory_and_kernel
from fbm_sv.noise.covariance import eigenvalues
from workflow.scripts.checks.exact import fou_law


def conditional_law(hurst, kappa, nodes, future, mesh, deviations):
    """X − μ_X at the steps `future` given its values at `nodes`, for a unit σ_X, by dense algebra."""
    weights, covariance = fou_law(hurst, kappa, np.concatenate([nodes[1:], future]), mesh)
    prior, past = weights * deviations[0], nodes.size - 1
    gain = np.linalg.solve(covariance[:past, :past], covariance[:past, past:]).T
    return prior[past:] + gain @ (deviations[1:] - prior[:past]), covariance[past:, past:] - gain @ covariance[
        :past, past:
    ]


@pytest.mark.parametrize("kind", ["A", "C", "gaps"])
@pytest.mark.parametrize("hurst", [0.05, 0.3, 0.5, 0.75, 0.9])
def test_the_future_has_the_conditional_mean_and_covariance(kind, hurst, rng):
    """Everything is linear, so its law can be read off with no Monte Carlo error."""
    kappa, steps, grid = 8.0, 15, Grid.build(simulated(kind, 30), 3)
    n, nodes, retained = half_length(grid, steps, partial(eigenvalues, hurst)), grid.nodes, 1 - kappa * grid.mesh
    root = np.linalg.cholesky(fou_law(hurst, kappa, nodes[1:], grid.mesh)[1])
    deviations = np.append(0, root @ rng.standard_normal(len(root)))
    mean, covariance = conditional_law(hurst, kappa, nodes, nodes[-1] + 1 + np.arange(steps), grid.mesh, deviations)
    ages, sd = np.subtract.outer(np.arange(steps), np.arange(steps)), np.sqrt(np.diag(covariance))

    def error(noise, fresh):
        euler = np.tril(retained ** np.abs(ages))
        loadings = euler @ np.hstack([(noise[1:] - noise[0]).T, fresh])
        ours = deviations[-1] * retained ** np.arange(1, steps + 1) + euler @ noise[0]
        return max(
            np.abs((ours - mean) / sd).max(), np.abs((loadings @ loadings.T - covariance) / np.outer(sd, sd)).max()
        )

    z = np.eye(2 * n + 1, 2 * n, -1)
    spectra = np.tile(grid.mesh ** (2 * hurst) * eigenvalues(hurst, n), (len(z), 1))
    sums = np.tile(deviations[1:] - retained ** np.diff(nodes) * deviations[:-1], (len(z), 1))
    spectrum = conditioned_spectrum(spectra, grid, sums, np.full((len(z), 1), retained), z)
    assert error(np.fft.irfft(spectrum, norm="ortho")[:, grid.steps :][:, :steps], 0 * ages) < 1e-6
    memory, psi = memory_and_kernel(spectra, spectrum, grid.steps, steps)
    assert error(memory, np.tril(psi[0, ages])) < 0.02  # fresh innovations leave out the part of ψ that wraps around


@pytest.mark.parametrize("hurst", [0.15, 0.7])
def test_the_volatility_forecast_is_that_of_gaussian_conditioning(hurst):
    observations, sigma = simulated("gaps", 80, hurst=hurst), 0.3 * 252**hurst
    nodes, path = 2 * observations.ticks, -4 + np.sin(observations.ticks / 6)
    fit = known_fit(observations, path, hurst=hurst, sigma_x=sigma, rho=0.0, mu=0.0, mu_x=-5.0)
    table = fit.forecast(10, paths=100_000)
    mean, covariance = conditional_law(hurst, 4.0, nodes, nodes[-1] + np.arange(1, 21), 1 / 504, (path + 5) / sigma)
    mean, sd = -5 + sigma * mean, sigma * np.sqrt(np.diag(covariance))
    for name, level in (("q2.5", 0.025), ("median", 0.5), ("q97.5", 0.975)):
        scores = (2 * np.log(table[f"volatility_{name}"]) - mean[1::2]) / sd[1::2]
        np.testing.assert_allclose(scores, stats.norm.ppf(level), atol=0.06)
    spot = np.exp(np.append(path[-1], (mean + sd**2 / 2)[:-1]))
    np.testing.assert_allclose(table["average_volatility"] ** 2, (spot.cumsum() / np.arange(1, 21))[1::2], rtol=0.02)
    markov = conditional_law(hurst, 4.0, np.array([0, 2]), np.array([22]), 1 / 504, (path[-2:] + 5) / sigma)[0]
    assert abs(-5 + sigma * markov[0] - mean[-1]) > 0.1 * sd[-1]  # so the older past mattered


@pytest.mark.parametrize("leverage", ["none", "innovation", "fractional"])
def test_risk_at_constant_volatility_is_normal(leverage):
    """Fractional leverage at H = ½ is Stratonovich's, whose extra drift vanishes with σ_X."""
    values = {"sigma_x": 1e-4, "mu_x": np.log(0.04), "mu": 0.1, "hurst": 0.5, "rho": -0.5 * (leverage != "none")}
    table = known_fit(simulated("A"), np.full(41, np.log(0.04)), leverage=leverage, **values).forecast(21)
    law = stats.norm(0.08 * table.index / 252, 0.2 * np.sqrt(table.index / 252))
    np.testing.assert_allclose(table["return_q95"], law.ppf(0.95), rtol=0.01)
    np.testing.assert_array_less(np.abs(table["var_99"] + law.ppf(0.01)), 4 * table["var_99_error"] + 1e-5)
    np.testing.assert_allclose(
        table["es_95"], law.std() * stats.norm.pdf(stats.norm.ppf(0.05)) / 0.05 - law.mean(), 0.01
    )


def test_a_forecast_carries_parameter_uncertainty(rng):
    certain = known_fit(simulated("A"), np.full(41, np.log(0.04)), sigma_x=1e-4, mu_x=np.log(0.04), rho=0.0)
    drifts = stats.norm.ppf((rng.permutation(1000) + 0.5) / 1000)
    chosen = certain.run | {"settings": certain.run["settings"] | {"priors": {"mu": {"family": "normal"}}}}
    row = replace(certain, posterior={"mu": drifts[None]}, run=chosen).forecast(21).loc[21]
    assert row["return_q95"] - row["return_q5"] == pytest.approx(2 * 1.645 * np.sqrt(0.04 / 12 + 1 / 144), rel=0.005)


@given(st.integers(0, 1000), st.sampled_from([0.01, 0.5, 0.95]))
def test_a_mixtures_quantile_and_shortfall_agree_with_its_density(seed, level):
    rng = np.random.default_rng(seed)
    mixture = Mixture(rng.standard_normal((2, 2)), rng.uniform(0.5, 2, (2, 2)))
    quantile = mixture.quantile(level)
    x = np.linspace(-16, quantile, 101)
    density = np.exp([mixture.log_density(point) for point in x])
    assert integrate.simpson(density, x=x) == pytest.approx(level, rel=1e-3)
    assert integrate.simpson(x * density, x=x) / level == pytest.approx(mixture.mean_below(quantile), abs=1e-3)
