"""The samplers on toy targets with known answers, and the integrators on the model itself."""

import math
import os
from dataclasses import replace

import arviz
import numpy as np
import psutil
import pytest
from helpers import paper_settings, random_point, simulated, standard_errors_from
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from scipy.stats import norm

from fbm_sv.inference.estimate import estimate
from fbm_sv.models.paper.direct_posterior import PaperPosterior
from fbm_sv.models.paper.guided_posterior import GuidedPosterior
from fbm_sv.models.paper.priors import resolve_priors
from fbm_sv.sampling import schemes
from fbm_sv.sampling.chain import Chain, Stretch, run_stretch
from fbm_sv.sampling.diagnostics import diagnose, geyer_ess, meets_rule
from fbm_sv.sampling.integrator import Point, energy, integrate, leapfrog, rotation
from fbm_sv.sampling.latent_spool import LatentWriter, latent_ess
from fbm_sv.sampling.run import sample
from fbm_sv.sampling.state import Plan

SCHEMES = [schemes.ADVANCED, schemes.ADVANCED_GIBBS, schemes.STANDARD, schemes.REFINING]


class Toy:
    latent_size, parameter_names, mirrored, scales = 3, ("a", "b"), 0, np.ones(2)

    def start(self, rng):
        return rng.uniform(0, 1, 2)

    def parameters(self, theta):
        return theta.copy()

    def snapshot(self, z, theta):
        return {"z": z.copy()}


class Coupled(Toy):
    """a = 1 + z_0 + N(0, ½²), and b ~ N(0, 10²)."""

    def __call__(self, z, theta, z_gradient, theta_gradient):
        error = theta[0] - 1 - z[0]
        z_gradient[:], theta_gradient[:] = (-4 * error, 0, 0), (4 * error, theta[1] / 100)
        return 2 * error**2 + theta[1] ** 2 / 200


class Funnel(Toy):
    """b ~ N(0, 2²), and a ~ N(0, e^b)."""

    def __call__(self, z, theta, z_gradient, theta_gradient):
        a, b = theta
        precision = math.exp(min(-b, 300))
        z_gradient[:], theta_gradient[:] = 0, (a * precision, b / 4 + (1 - a * a * precision) / 2)
        return b * b / 8 + (b + a * a * precision) / 2


class Walled(Toy):
    """Standard normal, but not a number for a < 0."""

    def __call__(self, z, theta, z_gradient, theta_gradient):
        z_gradient[:], theta_gradient[:] = 0, theta
        return theta @ theta / 2 if theta[0] >= 0 else math.nan


class TwoModes(Toy):
    """|a| ~ N(10, 1), with three times the weight on a > 0."""

    def __call__(self, z, theta, z_gradient, theta_gradient):
        gap = theta - (math.copysign(10, theta[0]), 0)
        z_gradient[:], theta_gradient[:] = 0, gap
        return gap @ gap / 2 + math.log(3) * (theta[0] < 0)


def flowed(potential, start, velocity, flow, step, steps, root):
    point, velocity = Point.empty(potential), velocity.copy()
    point.position[:] = start
    point.value = potential(*point.views)
    before = energy(point, velocity).total
    assert integrate(potential, point, velocity, root, flow(step), step, steps) == steps
    return point.position, velocity, energy(point, velocity).total - before


@pytest.fixture(params=[PaperPosterior, GuidedPosterior])
def setting(request, rng):
    observations = simulated("B", 20)
    potential = request.param(observations, resolve_priors(observations, {"tau": 0.5}), 1)
    start = random_point(potential, rng).position
    return potential, start, rng.standard_normal(start.size), 0.02 * np.tril(1 + rng.random((8, 8)))


@pytest.mark.parametrize("flow", [rotation, leapfrog])
class TestIntegrators:
    def test_reversible(self, setting, flow):
        potential, start, velocity, root = setting
        end, end_velocity, _ = flowed(potential, start, velocity, flow, 0.02, 20, root)
        back, back_velocity, _ = flowed(potential, end, -end_velocity, flow, 0.02, 20, root)
        assert np.abs(end - start).max() > 0.1
        np.testing.assert_allclose(np.r_[back, -back_velocity], np.r_[start, velocity], atol=1e-8)

    def test_preserves_volume(self, setting, flow):
        potential, start, velocity, root = setting

        def mapped(state):
            return np.concatenate(flowed(potential, *np.split(state, 2), flow, 0.02, 5, root)[:2])

        state = np.r_[start, velocity]
        jacobian = [(mapped(state + step) - mapped(state - step)) / 2e-6 for step in 1e-6 * np.eye(state.size)]
        assert np.linalg.det(jacobian) == pytest.approx(1, abs=1e-5)

    def test_energy_error_is_second_order(self, setting, flow):
        potential, start, velocity, root = setting
        coarse, fine = (flowed(potential, start, velocity, flow, 0.2 / n, n, root)[2] for n in (100, 200))
        assert coarse / fine == pytest.approx(4, rel=0.05)


def test_one_standard_step_is_the_papers_leapfrog(rng):
    potential, step, root = Coupled(), 0.3, np.diag([0.5, 2.0])
    x, momentum = rng.standard_normal(5), rng.standard_normal(5)
    scale = np.r_[1, 1, 1, 0.5, 2]

    def force(x):
        gradient = np.empty(5)
        potential(x[:3], x[3:], gradient[:3], gradient[3:])
        return np.r_[x[:3], 0, 0] + scale**2 * gradient

    half = scale * momentum - step / 2 * force(x)
    end, end_momentum, _ = flowed(potential, x, momentum, leapfrog, step, 1, root)
    np.testing.assert_allclose(end, x + step * half)
    np.testing.assert_allclose(scale * end_momentum, half - step / 2 * force(end))


def test_only_advanced_hmc_is_mesh_free(rng):
    class Long(Walled):
        latent_size = 20_000

    def acceptance(scheme):
        chain = Chain(rng, np.r_[rng.standard_normal(20_000), 1, 1], np.array([0.4]))
        trace = run_stretch(Long(), scheme, chain, Stretch(20, 1.2, np.eye(2), 10, latent_only=True))
        return trace.outcomes[..., 0].mean()

    assert acceptance(schemes.STANDARD) < 0.3 < 0.999 < acceptance(schemes.ADVANCED)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_moments_mass_and_acceptance(scheme):
    samples = sample(Coupled, Plan(scheme, 3.0, 16, 1000, 1000, seed=1, snapshots=1000))
    a, b, z = samples.parameters["a"], samples.parameters["b"], samples.snapshots["z"][..., 0]
    assert np.diag(samples.root @ samples.root.T) == pytest.approx([1.25, 100], rel=0.35)
    assert samples.outcomes["acceptance"].mean(axis=(0, 1)) == pytest.approx(scheme.target_acceptance, abs=0.05)
    for draws, expected in ((a, 1), ((a - 1) ** 2, 1.25), (b**2, 100), (z**2, 1)):
        assert standard_errors_from(draws, expected) < 4


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_stored_density_and_energy_are_those_of_each_draw(scheme):
    samples = sample(Coupled, Plan(scheme, 3.0, 2, 200, 2000, seed=1, snapshots=2000))
    a, b, z = samples.parameters["a"], samples.parameters["b"], samples.snapshots["z"]
    np.testing.assert_allclose(
        -samples.log_density, (z**2).sum(axis=-1) / 2 + 2 * (a - 1 - z[..., 0]) ** 2 + b**2 / 200
    )
    kinetic = samples.energy + samples.log_density  # half a χ² with 5 degrees of freedom, independent of the position
    assert standard_errors_from(kinetic, 2.5) < 4
    assert standard_errors_from((kinetic - 2.5) * (samples.log_density + 2.5), 0) < 4


class Located(Coupled):
    def snapshot(self, z, theta):
        return {"process": np.array(os.getpid())}


def test_a_helper_takes_its_share_and_its_death_changes_no_draw(monkeypatch, caplog):
    monkeypatch.setattr("fbm_sv.sampling.workers._PATIENCE", 120)
    plan, killed = Plan(schemes.REFINING, 2.0, 4, 50, 300, seed=1, snapshots=300), []

    def kill_once(state):
        if state.drawn and not killed:
            killed.append(psutil.Process(int(state.snapshots[0][0]["process"])))
            assert killed[0].ppid() == os.getpid()
            killed[0].kill()

    shared, alone = sample(Located, plan, cores=2, after_stretch=kill_once), sample(Located, plan)
    np.testing.assert_equal(shared.parameters, alone.parameters)
    assert (shared.snapshots["process"] == killed[0].pid).sum(axis=1).tolist() == [100, 100, 0, 0]
    assert "A worker stopped" in caplog.text


def test_refinement_reaches_the_neck_of_a_funnel_without_bias(rng):
    chain = Chain(rng, np.zeros(5), np.array([0.9]))  # far too long a step for the neck
    trace = run_stretch(Funnel(), schemes.REFINING, chain, Stretch(40_000, 2.0, np.diag([1.0, 2.0]), 100))
    b = trace.theta[None, :, 1]
    assert standard_errors_from(b, 0) < 4
    assert standard_errors_from((b < -3) * 1.0, norm.cdf(-1.5)) < 4


def test_reflection_weighs_two_modes():
    a = sample(TwoModes, Plan(schemes.REFINING, 2.0, 2, 300, 2000, seed=1)).parameters["a"]
    assert standard_errors_from((a > 0) * 1.0, 0.75) < 4


def test_a_non_finite_proposal_is_a_counted_rejection():
    samples = sample(Walled, Plan(schemes.ADVANCED, 1.0, 2, 50, 2000, seed=1, root=np.eye(2)))
    non_finite = samples.outcomes["non_finite"] == 1
    assert non_finite.sum() > 100
    assert not samples.outcomes["accepted"][non_finite].any()
    assert standard_errors_from(samples.parameters["a"], math.sqrt(2 / math.pi)) < 4


def test_sampling_stops_once_converged_or_at_the_cap():
    plan = Plan(schemes.REFINING, 2.0, 4, 300, 5000, seed=1, until_converged=True)
    easy = sample(Coupled, plan).parameters["a"]
    assert easy.shape[1] < 5000
    assert meets_rule(*diagnose(easy))
    assert sample(Coupled, replace(plan, horizon=0.01, draws=700)).parameters["a"].shape == (4, 700)


@pytest.mark.filterwarnings("ignore:overflow")
def test_the_cap_bounds_the_work_of_a_run_with_tiny_steps():
    plan = Plan(schemes.ADVANCED, 1.0, 1, 200, 300, seed=1, until_converged=True, root=np.diag([1e4, 1.0]))
    samples = sample(Coupled, plan)
    assert samples.step_counts[0] > 1200
    assert samples.parameters["a"].shape == (1, 100)


def test_snapshots_are_thinned_evenly_as_a_run_grows():
    thinned, whole = (sample(Coupled, Plan(schemes.ADVANCED, 1.0, 2, 20, 1234, 1, snapshots=n)) for n in (50, 2000))
    assert thinned.snapshot_draws == list(range(0, 1234, 32))
    np.testing.assert_array_equal(thinned.snapshots["z"], whole.snapshots["z"][:, ::32])


def autoregression(rng, coefficient, shape):
    return lfilter([1], [1, -coefficient], rng.standard_normal(shape))


@given(st.floats(-0.95, 0.999), st.sampled_from([10, 21, 200, 1501]), st.integers(0, 1000))
def test_diagnostics_match_arviz(coefficient, count, seed):
    draws = np.exp(autoregression(np.random.default_rng(seed), coefficient, (4, count))).round(2)
    bulk, tail, r_hat = diagnose(draws)
    assert r_hat == pytest.approx(float(arviz.rhat(draws)), abs=1e-9)
    assert bulk == pytest.approx(float(arviz.ess(draws)), rel=1e-9)
    untied = autoregression(
        np.random.default_rng(seed), coefficient, (4, count)
    )  # a tie at a quantile rounds either way
    assert diagnose(untied)[1] == pytest.approx(float(arviz.ess(untied, method="tail", prob=0.05)), rel=1e-9)
    assert count < 1000 or tail == pytest.approx(float(arviz.ess(draws, method="tail", prob=0.05)), rel=0.03)


def test_a_stuck_or_shifted_chain_fails_the_rule(rng):
    draws = rng.standard_normal((4, 1000))
    assert meets_rule(*diagnose(draws))
    assert not meets_rule(*diagnose(draws + [[0], [0], [0], [0.5]]))  # noqa: RUF005
    assert not meets_rule(*diagnose(np.ones((4, 1000))))


def test_geyer_ess_matches_the_closed_form(rng):
    assert geyer_ess(autoregression(rng, 0.8, (4, 50_000))) == pytest.approx(200_000 * 0.2 / 1.8, rel=0.05)


def test_spooled_ess_equals_ess_in_memory(tmp_path, rng, monkeypatch):
    monkeypatch.setattr("fbm_sv.sampling.latent_spool._VALUES_IN_MEMORY", 2000)
    draws = autoregression(rng, 0.5, (11, 2, 250))
    files = [[tmp_path / f"{chain}-{start}" for start in (0, 100, 200)] for chain in range(2)]
    for chain in range(2):
        for path, part in zip(files[chain], np.split(draws[:, chain].T, [100, 200]), strict=True):
            writer = LatentWriter(len(part), 11)
            for z in part:
                writer(z)
            writer.save(path)
    np.testing.assert_allclose(latent_ess(files, 11), geyer_ess(draws), rtol=0.01)


def test_refinement_can_be_added_to_the_papers_sampler():
    settings = paper_settings(sampler="ahmc", chains=2, warmup=100, draws=1000)
    plain, refined = (estimate(simulated("A"), replace(settings, refinements=x)) for x in (None, 6))
    assert plain.run["step_sizes"] == refined.run["step_sizes"]
    assert np.ptp(plain.sample_stats["n_steps"]) < np.ptp(refined.sample_stats["n_steps"]) / 2
