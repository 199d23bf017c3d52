"""Measuring samplers from posterior starts, against processes and matrices whose answers are known."""

from dataclasses import replace

from fbm_lib.samplers.chains import Comparison
from fbm_lib.samplers.estimates import autocorrelation, early_ess, least_ess, whole_ess
from fbm_lib.samplers.frequencies import proxy_frequency, top_frequency
from fbm_lib.samplers.pilot import Pilot, PosteriorDraws
from fbm_lib.samplers.tuning import acceptances, typical_frequency

import numpy as np
import pytest
from helpers import paper_settings, random_point, simulated
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, stats

from fbm_sv.models.paper.parameters import PAPER_TRUTH
from fbm_sv.sampling.integrator import Point
from fbm_sv.sampling.schemes import ADVANCED, JOINT, LATENT_ONLY
from workflow.scripts.samplers.run_samplers import compare

DATA, SETTINGS = simulated("B", 20), paper_settings(steps_per_day=3, priors={"tau": 0.3})


def autoregressions(rng, phis, chains=32, length=200):
    """Stationary from the start. The ESS of each coordinate is (1 − φ)/(1 + φ)."""
    phis = np.array(phis)
    values = rng.standard_normal((chains, length, len(phis)))
    for time in range(1, length):
        values[:, time] = phis * values[:, time - 1] + np.sqrt(1 - phis**2) * values[:, time]
    return values


@given(st.floats(-0.8, 0.995))
def test_ess_is_exact_for_a_geometric_decay(phi):
    ess, reached = early_ess(phi ** np.arange(400))
    assert reached and ess == pytest.approx((1 - phi) / (1 + phi))


@given(st.floats(0, 0.95), st.floats(0, 0.99), st.floats(0, 1))
def test_ess_is_never_too_low_for_a_reversible_chain(fast, slow, share):
    lags = np.arange(400)
    exact = 1 / (share * (1 + fast) / (1 - fast) + (1 - share) * (1 + slow) / (1 - slow))
    assert early_ess(share * fast**lags + (1 - share) * slow**lags)[0] >= exact * (1 - 1e-9)


def test_autocorrelation_is_the_plain_sum_about_zero(rng):
    values = autoregressions(rng, [0.5], 3, 12) + 1
    expected = [
        (values[:, lag:] * values[:, : 12 - lag]).sum()
        / ((values[:, lag:] ** 2 + values[:, : 12 - lag] ** 2).sum() / 2)
        for lag in range(9)
    ]
    np.testing.assert_allclose(autocorrelation([values])[0], expected)


def test_intervals_cover_the_true_ess_and_ratio(rng):
    covered = []
    for _ in range(100):
        slow, fast = (
            least_ess([autoregressions(rng, [0.2, phi], 16, 120) for _ in range(4)], early_ess, 200)
            for phi in (0.95, 0.8)
        )
        truths = (slow, 0.05 / 1.95), (fast / slow, 0.2 / 1.8 / (0.05 / 1.95))
        covered.append([x.interval[0] < truth < x.interval[1] for x, truth in truths])
    assert np.all(np.mean(covered, axis=0) > 0.87)


def test_the_whole_ess_sees_a_slow_tail_or_is_a_bound(rng):
    """A fifth of the variance decays slowly. The early ESS is blind to it."""
    exact = 1 / (0.8 * 1.2 / 0.8 + 0.2 * 1.95 / 0.05)
    values = autoregressions(rng, [0.2, 0.95], 64, 2000) @ np.sqrt([[0.8], [0.2]])
    long, short = (least_ess([values[:, :length]], whole_ess, 200) for length in (2000, 30))
    assert not long.is_bound and abs(long.value - exact) < 3 * long.error < 0.2 * exact
    assert short.may_be_lower and short.interval[1] > exact
    assert least_ess([values], early_ess, 0).value > 2 * exact


def test_one_stuck_chain_does_not_decide_the_ess(rng):
    paths = [autoregressions(rng, [0.9]) for _ in range(4)]
    free = least_ess(paths, early_ess)
    paths[0][0] = np.sqrt(3)  # the farthest that a standardised rank can be
    assert 0.8 < least_ess(paths, early_ess).value / free.value < 1


def test_chains_that_are_too_short_give_a_bound_that_holds(rng):
    slow, fast = (least_ess([autoregressions(rng, [phi], length=20)], early_ess) for phi in (0.99, 0.5))
    assert slow.may_be_lower and not fast.is_bound
    assert slow.interval[0] == 0 and slow.interval[1] > 0.01 / 1.99
    low, high = (fast / slow).interval
    assert high == np.inf and 20 < low < (0.5 / 1.5) / (0.01 / 1.99)


@pytest.fixture(scope="module")
def pilot():
    return Pilot.run(DATA, replace(SETTINGS, draws=2000))


@pytest.fixture(scope="module")
def draws(pilot):
    return PosteriorDraws(pilot, DATA, SETTINGS, 0)


def test_a_guided_draw_is_the_same_path_in_the_papers_coordinates(draws):
    guided = draws.guided.snapshot(*np.split(draws.guided_draw(0), [draws.guided.latent_size]))
    paper = draws.paper.snapshot(*np.split(draws.draw(0), [draws.paper.latent_size]))
    np.testing.assert_allclose(paper["log_variance"], guided["log_variance"], atol=1e-9)


@pytest.mark.parametrize("steps", [3, 12])
def test_starts_follow_the_papers_posterior_on_any_grid(pilot, steps):
    """Stein's identity: under exp(−U), the mean of x·∂U/∂x is 1 in every coordinate."""
    draws = PosteriorDraws(pilot, DATA, replace(SETTINGS, steps_per_day=steps), 500)
    point, positions, forces = Point.empty(draws.paper), [draws.draw(i) for i in range(len(draws))], []
    for position in positions:
        point.position[:] = position
        draws.paper(*point.views)
        forces.append(point.gradient + np.pad(point.z, (0, point.theta.size)))
    products = (positions - np.mean(positions, axis=0)) * forces
    latent, theta = np.split(products, [draws.paper.latent_size], axis=1)
    tested = np.column_stack([latent.mean(axis=1), latent[:, :3], theta])
    assert np.abs((tested.mean(axis=0) - 1) / stats.sem(tested)).max() < 4


def dense_hessian(potential, position):
    point, columns = Point.empty(potential), []
    for shift in np.kron(np.eye(position.size), [[1e-5], [-1e-5]]):
        point.position[:] = position + shift
        potential(*point.views)
        columns.append(point.gradient + np.pad(point.z, (0, point.theta.size)))
    return np.subtract(columns[::2], columns[1::2]) / 2e-5


def test_the_top_frequency_is_that_of_the_dense_hessian(draws, rng):
    position, size = random_point(draws.paper, rng).position, draws.paper.latent_size
    root = linalg.block_diag(np.eye(size), draws.root)
    hessian = root.T @ dense_hessian(draws.paper, position) @ root
    for block, matrix in ((JOINT, hessian), (LATENT_ONLY, hessian[:size, :size])):
        expected = np.sqrt(np.linalg.eigvalsh(matrix)[-1])
        assert top_frequency(draws.paper, position, draws.root, block) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("hurst", [0.2, 0.7])
def test_the_proxys_frequency_follows_from_a_dense_covariance(hurst):
    values, times = PAPER_TRUTH | {"hurst": hurst}, np.arange(61) / (252 * 3)
    powers = times ** (2 * hurst)
    motion = (powers + powers[:, None] - np.abs(times - times[:, None]) ** (2 * hurst)) / 2
    noise = values["sigma_x"] ** 2 * np.diff(np.diff(motion, axis=0), axis=1)
    response = np.tril(linalg.toeplitz((1 - values["kappa"] * times[1]) ** np.arange(60)))[2::3]
    top = np.linalg.eigvalsh(response @ noise @ response.T)[-1]
    assert proxy_frequency(values, 20, 3) == pytest.approx(np.sqrt(1 + top / values["tau"] ** 2))


def test_acceptance_collapses_past_the_stability_limit(draws, rng):
    limit = 2 / typical_frequency(draws, JOINT)
    inside, beyond = (acceptances(draws, ADVANCED, 1.5, x * limit, range(100), rng).mean() for x in (0.3, 2))
    assert inside > 0.7 and beyond < 0.15


def test_a_comparison_is_tuned_stays_in_the_posterior_and_survives_a_file(pilot, tmp_path):
    settings = replace(SETTINGS, chains=60, warmup=400, draws=15)
    compare(pilot, DATA, settings, {"ahmc": [2], "hmc": [], "ahmc-gibbs": [], "guided": []}).save(tmp_path / "x.npz")
    result = Comparison.load(tmp_path / "x.npz")
    for name, chains in result.chains.items():
        assert name == "guided" or np.all(np.abs(chains.acceptance.mean(axis=0) - 0.75) < 0.08)
        np.testing.assert_array_equal(chains.theta[:, 0], result.chains["ahmc"].theta[:, 0])
        last = np.hstack([chains.theta[:, -1], chains.latent[:, -1]]).astype(float)
        assert np.abs(last.mean(axis=0)).max() < 4.5 / np.sqrt(12 * 60)
    assert result.trials["ahmc", 2].mean() < 0.1
    assert stats.spearmanr(result.rho[:60], result.chains["ahmc"].theta[:, 0, 1])[0] > 0.99
