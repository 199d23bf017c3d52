from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from helpers import assert_gradient_matches_finite_differences, random_point, simulated
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fbm_sv.models.paper.direct_posterior import PaperPosterior
from fbm_sv.models.paper.guided_posterior import GuidedPosterior
from fbm_sv.models.paper.model import PaperModel
from fbm_sv.models.paper.parameters import NAMES, PAPER_TRUTH
from fbm_sv.models.paper.priors import resolve_priors
from fbm_sv.models.paper.simulate import euler_path, leverage_increments
from fbm_sv.noise.davies_harte import DaviesHarte

KINDS = ["A", "B", "C", "gaps"]
UNUSUAL_PRIORS = {
    "mu": {"family": "normal", "mean": 0.1, "sd": 1, "upper": 2},
    "rho": {"family": "beta", "alpha": 2, "beta": 3, "upper": 0.5},
    "kappa": {"family": "loguniform", "lower": 1, "upper": 252},
    "mu_x": {"family": "uniform", "lower": -7, "upper": -3},
    "hurst": {"family": "normal", "mean": 0.4, "sd": 0.2},
    "sigma_x": {"family": "lognormal", "mean": 0, "sd": 1, "lower": 0.2},
    "tau": {"family": "lognormal", "mean": -2, "sd": 1},
    "x0": {"family": "cauchy", "location": -5, "scale": 0.5},
}


def build(kind, observations, priors=(), steps_per_day=6, leverage="fractional"):
    return kind(observations, resolve_priors(observations, dict(priors)), steps_per_day, leverage)


def naive_log_likelihood(observations, p, noise, mesh, nodes):
    """The paper's §4.1 and §2.3, one step at a time."""
    x = [p["x0"]]
    for increment in noise:
        x.append(x[-1] + p["kappa"] * (p["mu_x"] - x[-1]) * mesh + p["sigma_x"] * increment)
    x, total = np.array(x), 0.0
    for k, (start, end) in enumerate(pairwise(nodes)):
        inside = x[start:end]
        drift = np.sum(np.exp(inside / 2) * p["kappa"] * (p["mu_x"] - inside)) * mesh
        leverage = (2 * (np.exp(x[end] / 2) - np.exp(x[start] / 2)) - drift) / p["sigma_x"]
        mean = np.sum(p["mu"] - np.exp(inside) / 2) * mesh + p["rho"] * leverage
        total += stats.norm.logpdf(
            observations.returns[k], mean, np.sqrt((1 - p["rho"] ** 2) * np.exp(inside).sum() * mesh)
        )
    return total + np.nansum(stats.norm.logpdf(observations.proxy, x[nodes] + p["offset"], p["tau"]))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("hurst", [0.01, 0.3, 0.99])
def test_potential_matches_a_naive_transcription(kind, hurst, rng):
    observations = simulated(kind)
    potential = build(PaperPosterior, observations, {"hurst": hurst})
    point, grid = random_point(potential, rng), potential.grid
    *values, log_prior = potential.chart.values
    noise = DaviesHarte(hurst, grid.steps, grid.mesh, grid.half_length)(point.z)
    expected = naive_log_likelihood(observations, dict(zip(NAMES, values, strict=True)), noise, grid.mesh, grid.nodes)
    terms = observations.returns.size + np.isfinite(observations.proxy).sum()
    assert -point.value - log_prior - terms * np.log(2 * np.pi) / 2 == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("posterior", [PaperPosterior, GuidedPosterior])
@pytest.mark.parametrize("kind", KINDS)
@given(
    seed=st.integers(0, 1000),
    steps_per_day=st.sampled_from([1, 2, 7, 10, 25]),
    days=st.sampled_from([40, 64]),
    priors=st.sampled_from([{}, UNUSUAL_PRIORS, {"offset": 0.3, "rho": -0.4}, {"mu_x": -5.0, "hurst": 0.5}]),
    leverage=st.sampled_from(["fractional", "innovation"]),
)
def test_gradient_matches_finite_differences(posterior, kind, seed, steps_per_day, days, priors, leverage):
    potential = build(posterior, simulated(kind, days), priors, steps_per_day, leverage)
    assert_gradient_matches_finite_differences(potential, np.random.default_rng(seed))


def natural_log_prior(priors, p):
    total = 0.0
    for name, prior in priors.items():
        x, (a, b) = p[name] + p["offset"] * (name in ("mu_x", "x0")), (*prior.arguments, 1, 1)[:2]
        total += {
            "normal": stats.norm.logpdf(x, a, b),
            "lognormal": stats.lognorm.logpdf(x, b, scale=np.exp(a)),
            "cauchy": stats.cauchy.logpdf(x, a, b),
            "loguniform": -np.log(abs(x) + 1e-300),
            "inverse_gamma_of_square": stats.invgamma.logpdf(x**2, a, scale=b) + np.log(abs(x) + 1e-300),
            "beta": stats.beta.logpdf(x, a, b, prior.lower, prior.upper - prior.lower) if prior.family == "beta" else 0,
        }.get(prior.family, 0.0)
    return total


@pytest.mark.parametrize("kind", ["A", "B"])
@pytest.mark.parametrize("chosen", [{}, UNUSUAL_PRIORS])
def test_prior_density_is_scipys_times_the_jacobian(kind, chosen, rng):
    observations = simulated(kind)
    potential, priors = build(PaperPosterior, observations, chosen), resolve_priors(observations, chosen)
    constants = []
    for _ in range(10):
        theta = potential.start(rng) + 0.3 * rng.standard_normal(len(potential.parameter_names))
        steps = 1e-6 * np.eye(theta.size)
        jacobian = np.array([potential.parameters(theta + step) - potential.parameters(theta - step) for step in steps])
        potential.parameters(theta)
        *values, density = potential.chart.values
        expected = natural_log_prior(priors, dict(zip(NAMES, values, strict=True))) + np.linalg.slogdet(jacobian)[1]
        constants.append(density - expected)
    assert np.ptp(constants) < 1e-5


@pytest.mark.parametrize("steps_per_day", [1, 2, 3])
@pytest.mark.parametrize("hurst", [0.1, 0.8])
def test_guided_variables_give_the_exact_gaussian_path(steps_per_day, hurst):
    """With zero returns and no leverage the guide is linear, so the prior it implies for X can be read off."""
    observations = replace(simulated("B", 20), log_price=np.zeros(21))
    fixed = PAPER_TRUTH | {"hurst": hurst, "kappa": 20.0, "x0": -4.5, "rho": 0.0, "mu": 0.0}
    potential = build(GuidedPosterior, observations, fixed, steps_per_day)
    grid, size, empty = potential.grid, potential.latent_size, np.empty(0)
    noise = DaviesHarte(hurst, grid.steps, grid.mesh, grid.half_length)(np.eye(2 * grid.half_length))
    mean = euler_path(fixed, np.zeros(grid.steps), grid.mesh)
    factor = np.array([euler_path(fixed, row, grid.mesh) - mean for row in noise])

    def path(latent):
        potential(latent, empty, np.empty(size), empty)
        return potential.likelihood.path[: grid.steps + 1].copy()

    def prior_gradient(latent):
        potential(latent, empty, gradient := np.empty(size), empty)
        return latent + gradient - slopes @ potential.likelihood.path_gradient[: grid.steps + 1]

    origin = path(np.zeros(size))
    slopes = np.array([path(unit) - origin for unit in np.eye(size)])
    pull = prior_gradient(np.zeros(size))
    covariance = np.linalg.inv(np.array([prior_gradient(unit) - pull for unit in np.eye(size)]))
    np.testing.assert_allclose(origin - pull @ covariance @ slopes, mean, atol=1e-6)
    np.testing.assert_allclose(slopes.T @ covariance @ slopes, factor.T @ factor, atol=1e-6)


@given(st.integers(1, 300), st.floats(0, 1.9), st.integers(0, 1000))
def test_the_blocked_euler_scheme_is_the_plain_recursion(steps, reversion, seed):
    noise, rates = np.random.default_rng(seed).standard_normal((steps, 2, 3)), np.array([[reversion], [0.01]])
    expected = [np.ones((2, 3))]
    for increment in noise:
        expected.append(expected[-1] + rates * (-5 - expected[-1]) + 2 * increment)
    np.testing.assert_allclose(euler_path(PAPER_TRUTH | {"kappa": rates, "x0": 1.0}, noise, 1.0), expected, atol=1e-9)


def test_leverage_converges_where_the_left_point_sum_diverges(rng):
    truth, finest = PAPER_TRUTH, 2**13
    noise = DaviesHarte(0.3, finest, 1 / (252 * finest))
    increments, errors, naive = noise(rng.standard_normal((100, noise.size))), [], []

    def integrals(steps):
        mesh, coarse = 1 / (252 * steps), increments.reshape(100, steps, -1).sum(axis=2)
        paths = np.array([euler_path(truth, row, mesh) for row in coarse])
        chain_rule = np.array([leverage_increments(truth, path, mesh).sum() for path in paths])
        return chain_rule, (np.exp(paths[:, :-1] / 2) * coarse).sum(axis=1)

    limit = integrals(finest)[0]
    for steps in (4, 32, 256):
        chain_rule, left_point = integrals(steps)
        errors.append(np.std(chain_rule - limit))
        naive.append(abs(np.mean(left_point - limit)))
    assert np.polyfit(np.log([4, 32, 256]), np.log(errors), 1)[0] < -0.7  # the order is H + ½
    assert np.polyfit(np.log([4, 32, 256]), np.log(naive), 1)[0] == pytest.approx(1 - 2 * 0.3, abs=0.05)


def test_leverage_is_the_stratonovich_integral_at_one_half(rng):
    mesh, steps = 1e-6, 100_000
    noise = np.sqrt(mesh) * rng.standard_normal(steps)
    volatility = np.exp((path := euler_path(PAPER_TRUTH, noise, mesh)) / 2)
    midpoint = (volatility[1:] + volatility[:-1]) / 2 @ noise
    assert leverage_increments(PAPER_TRUTH, path, mesh).sum() == pytest.approx(midpoint, abs=1e-5)


def test_simulated_return_variance_follows_the_stated_formula(rng):
    path = PaperModel().simulate_days(PAPER_TRUTH | {"sigma_x": 0.05}, 20_000, 10, rng)
    expected = np.exp(-5) / 252 * (1 - 0.75**2 + 0.75**2 * 252 ** (1 - 2 * 0.3))
    assert path.observations().returns.var() == pytest.approx(expected, rel=0.04)


@pytest.mark.parametrize("kind", ["B", "C", "gaps"])
def test_potential_matches_the_jax_model(kind, rng):
    pytest.importorskip("numpyro", reason="needs the optional peers")
    from fbm_lib.peers.jax_model import JaxModel

    observations = simulated(kind)
    potential, model = build(PaperPosterior, observations), JaxModel(observations, resolve_priors(observations, {}), 6)
    point = random_point(potential, rng)
    theta = model.unconstrain(dict(zip(potential.parameter_names, potential.parameters(point.theta), strict=True)))
    _, (z_gradient, _) = model.jitted_gradient()(point.z, theta)
    np.testing.assert_allclose(point.views[2], -z_gradient - point.z, rtol=1e-6, atol=1e-5)


def test_default_priors_follow_the_proxy():
    observations = simulated("B")
    priors, low, high = resolve_priors(observations, {}), observations.proxy.min(), observations.proxy.max()
    assert priors["mu_x"].quantile(np.array([0.025, 0.975])) == pytest.approx([low, high], abs=1e-3)
    assert priors["x0"].arguments[1] == 2 * priors["mu_x"].arguments[1]


def test_realized_variance_matches_pandas():
    observations = simulated("A")
    expected = np.log(252 * (pd.Series(observations.returns) ** 2).rolling(21).mean().dropna())
    np.testing.assert_allclose(observations.realized_log_variance(), expected)
