"""The mathematics of models written as formulas, and of innovation leverage."""

from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from helpers import ROOT, assert_gradient_matches_finite_differences, paper_settings, random_point, simulated
from scipy import linalg, stats

from fbm_sv.inference.checks import checked_priors
from fbm_sv.inference.estimate import estimate
from fbm_sv.inference.samplers import potential_factory
from fbm_sv.models.common.grid import Grid
from fbm_sv.models.common.paths import KeptPaths
from fbm_sv.models.common.plain_chart import PlainChart
from fbm_sv.models.formulas.definition import parse_equations
from fbm_sv.models.formulas.dynamics import Dynamics
from fbm_sv.models.formulas.paths import guided_paths
from fbm_sv.models.formulas.simulate import evolve
from fbm_sv.models.paper.parameters import PAPER_TRUTH
from fbm_sv.models.registry import build_model
from fbm_sv.noise.covariance import autocovariance, eigenvalues
from fbm_sv.noise.davies_harte import DaviesHarte
from fbm_sv.noise.spectra import causal_response
from fbm_sv.support.yaml_files import read_yaml
from workflow.scripts.checks.stan import fit_benchmark, stan_table

PAPER_AS_FORMULAS = read_yaml(ROOT / "tests/paper_as_formulas.yaml") | {"parameters": PAPER_TRUTH}
SQUARE_ROOT = {
    "factors": [{"state": "v", "drift": "k * (0.05 - v)", "diffusion": "s * sqrt(v)", "start": 0.04, "hurst": 0.35}],
    "volatility": "sqrt(v)",
    "measurement": "log(v) + 0.1",
    "parameters": {"mu": 0.1, "rho": -0.6, "k": 30, "s": 0.15, "tau": 0.3},
}


def potential_of(observations, **changes):
    settings = paper_settings(steps_per_day=3).updated(changes, "test")
    return potential_factory(observations, checked_priors(observations, settings), settings)()


@pytest.mark.parametrize("hurst", [0.1, 0.3, 0.5, 0.8])
def test_innovations_are_those_of_a_cholesky_factor(hurst):
    psi = np.fft.irfft(causal_response(eigenvalues(hurst, 4096)))
    last_row = linalg.cholesky(linalg.toeplitz(autocovariance(hurst, 1000)), lower=True)[-1]
    np.testing.assert_allclose(psi[:20], last_row[::-1][:20], atol=3e-3)
    assert np.abs(psi[-4096:]).max() < 2e-3  # the part that wraps around


@pytest.mark.parametrize("leverage", ["fractional", "innovation"])
def test_the_compiled_model_equals_its_formulas(leverage, rng):
    observations = simulated("gaps")
    twin = PAPER_AS_FORMULAS
    compiled, written = (
        potential_of(observations, sampler="ahmc", leverage=leverage, **choice)
        for choice in ({"priors": PAPER_TRUTH}, {"model": twin})
    )
    ours, theirs = (random_point(potential, np.random.default_rng(1)) for potential in (compiled, written))
    assert ours.value == pytest.approx(theirs.value, rel=1e-6)
    np.testing.assert_allclose(ours.gradient, theirs.gradient, rtol=1e-4, atol=1e-2)


@pytest.mark.parametrize("leverage", ["fractional", "innovation"])
def test_the_compiled_model_has_the_future_of_its_formulas(leverage):
    """With no reversion in the past's sums, both know the same of it."""
    observations, path = simulated("gaps"), -5 + np.sin(np.arange(37) / 3)[None]
    values = {name: np.array([[x]]) for name, x in (PAPER_TRUTH | {"kappa": 1e-9}).items()}
    paths = {"log_variance": path, "states": path[:, None], "noise": np.diff(path)[:, None] / PAPER_TRUTH["sigma_x"]}
    kept, models = (
        KeptPaths(observations, 10, values, paths),
        [build_model(x, leverage) for x in ("paper", PAPER_AS_FORMULAS)],
    )
    ours, theirs = (next(x.continue_paths(kept, np.array([1, 5]), 3, np.random.default_rng(1))) for x in models)
    np.testing.assert_allclose(ours[:4], theirs[:4], rtol=1e-4, atol=1e-7)
    np.testing.assert_allclose(*(model.volatility(kept) for model in models))


def test_a_state_dependent_diffusion_matches_its_closed_form_lamperti_transform(rng):
    """F = 2√v/s, and ∫√v dF = sF²/4."""
    observations = simulated("B", 30)
    potential = potential_of(observations, model=SQUARE_ROOT, sampler="ahmc", leverage="fractional")
    point, grid = random_point(potential, rng), Grid.build(observations, 3)
    f, pulls = [2 * 0.04**0.5 / 0.15], []
    for increment in DaviesHarte(0.35, grid.steps, grid.mesh, grid.half_length)(point.z):
        root = 0.15 * f[-1] / 2
        pulls.append(30 * (0.05 - root**2) / (0.15 * root) * grid.mesh)
        f.append(f[-1] + pulls[-1] + increment)
    root = 0.15 * np.array(f) / 2
    leverage, variance = np.diff(0.15 * np.square(f) / 4) - root[:-1] * pulls, root[:-1] ** 2 * grid.mesh
    mean, variance = (x.reshape(-1, 3).sum(axis=1) for x in (0.1 * grid.mesh - variance / 2 - 0.6 * leverage, variance))
    expected = stats.norm.logpdf(observations.returns, mean, np.sqrt(0.64 * variance)).sum()
    expected += stats.norm.logpdf(observations.proxy, 2 * np.log(root[::3]) + 0.1, 0.3).sum()
    assert -point.value - 61 * np.log(2 * np.pi) / 2 == pytest.approx(expected, rel=1e-6)


def test_guided_paths_have_the_prior_law_once_weighted(rng):
    """Importance sampling from the guide, against plain simulation. The drift is strong and not linear."""
    definition = {
        "factors": [
            {"state": "a", "drift": "-90 * sinh(a)", "diffusion": "2 + tanh(a)", "start": 1, "hurst": 0.35},
            {"state": "b", "drift": "-20 * b", "diffusion": 1, "start": 0, "autocovariance": "step * 0.4**lag"},
        ],
        "measurement": "a + b",
        "parameters": {"tau": 2},
    }
    model, count = parse_equations(definition), 8000
    like = replace(simulated("B", 2), log_price=np.full(3, np.nan), proxy=np.array([0.0, 2.0, -1.0]))
    grid = Grid.build(like, 3)

    def weighted(latent):
        paths, cost = guided_paths(Dynamics(model, {"tau": 2.0}, jnp), like, grid, latent)
        return jnp.stack([paths[0].x[2], paths[0].x[-1], paths[1].x[-1], paths[0].noise.sum()]), jnp.exp(-cost)

    with jax.enable_x64(True):
        values, weights = map(np.asarray, jax.jit(jax.vmap(weighted))(rng.standard_normal((count, 2, 512))))
    dynamics = Dynamics(model, {})
    noises = [
        linalg.cholesky(linalg.toeplitz(dynamics.autocovariance(factor, 5, grid.mesh)), lower=True)
        @ rng.standard_normal((6, 10 * count))
        for factor in model.factors
    ]
    a, b = evolve(dynamics, [1.0, 0.0], noises, None, grid.mesh, np.array([2, 6])).states
    plain = np.stack([a[0], a[1], b[1], noises[0].sum(axis=0)], axis=1)
    for power in (0, 1, 2):
        terms = weights[:, None] * (values - plain.mean(axis=0)) ** power
        expected, error = ((plain - plain.mean(axis=0)) ** power).mean(axis=0), terms.std(axis=0) / count**0.5
        assert (np.abs(terms.mean(axis=0) - expected) < 4.2 * error).all(), power
        assert (error < 0.04 * plain.std(axis=0) ** power).all()


def test_the_gradient_of_a_users_model_matches_finite_differences(rng):
    assert_gradient_matches_finite_differences(potential_of(simulated("gaps", hurst=0.4), model="level-dependent"), rng)


def test_the_plain_chart_carries_the_prior():
    observations = simulated("B")
    settings = paper_settings().updated({"model": ROOT / "config/models/autoregressive.yaml"}, "test")
    priors = checked_priors(replace(observations, proxy=np.full(41, np.nan)), settings)
    chart, free, constants = PlainChart(priors), [prior for prior in priors.values() if not prior.is_fixed], []
    for theta in np.random.default_rng(1).standard_normal((5, len(free))):
        values, slopes, log_density, _ = chart(theta)
        densities = [prior.density(value) for prior, value in zip(free, values[chart.free], strict=True)]
        constants.append(log_density - np.log(densities * slopes).sum())
    assert np.ptp(constants) < 1e-9


@pytest.mark.parametrize(("leverage", "expected"), [("innovation", 0.0), ("fractional", 0.91 * (2**-0.4 - 1))])
@pytest.mark.parametrize("model", ["paper", PAPER_AS_FORMULAS], ids=["compiled", "formulas"])
def test_only_fractional_leverage_makes_returns_predictable(model, leverage, expected, rng):
    values = {name: np.full((400, 1), value) for name, value in (PAPER_TRUTH | {"sigma_x": 0.2, "mu": 0.0}).items()}
    returns = np.diff(build_model(model, leverage).simulate(values, simulated("A", 250), 4, rng).log_price)
    assert np.mean(returns[:, 1:] * returns[:, :-1]) / returns.var() == pytest.approx(expected, abs=0.012)


def test_a_step_out_of_a_models_domain_is_held_and_counted():
    dynamics = Dynamics(parse_equations(SQUARE_ROOT, "none"), SQUARE_ROOT["parameters"])
    path = evolve(dynamics, [0.04], [np.array([[0.1, -9.0]])], None, 1e-3, np.array([1]))
    assert (path.held, path.states[0][0, 1]) == (1, 0.04)


@pytest.mark.parametrize(
    "choice",
    [{"leverage": "innovation"}, {"leverage": "none"}, {"model": "two-factor"}],
    ids=lambda x: str(*x.values()),
)
@pytest.mark.slow
def test_a_shipped_model_recovers_its_parameters(choice, rng):
    """`test_answers_cli` has the other two."""
    settings = paper_settings(steps_per_day=2, chains=2, warmup=120, draws=120).updated(choice, "test")
    truth = (model := settings.built_model()).example_values({})
    summary = estimate(model.simulate_days(truth, 120, 2, rng).observations(), settings).summary()
    assert all(abs(row["mean"] - truth[name]) <= 3.5 * row["sd"] for name, row in summary.iterrows())
    assert summary.loc["hurst", "sd"] < 0.1


@pytest.mark.filterwarnings("ignore:NOT CONVERGED", "ignore:Warning")
@pytest.mark.slow
def test_stans_posterior_for_the_sp500():
    pytest.importorskip("inference_gym", reason="needs the data of inference-gym")
    fit = fit_benchmark(str(ROOT / "config/models/autoregressive.yaml"), chains=2, warmup=120, draws=150, cores=1)
    assert fit.observations.ticks[-1] == fit.observations.returns.size == 2516
    assert [row["verdict"] for row in stan_table(fit).rows] == ["agrees"] * 6
    assert fit.summary().ess_bulk.min() > 30
