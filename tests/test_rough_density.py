"""The rough model's mathematics, against quadrature, a transcription of the manual and finite differences."""

from dataclasses import replace

from fbm_lib.yardsticks import averaged_spectrum

import manual_density
import numpy as np
import pytest
from scipy import integrate, special, stats

from fbm_sv.answers.forecast import Outlook
from fbm_sv.answers.futures import continued_paths
from fbm_sv.data.observations import Observations
from fbm_sv.models.common.paths import KeptPaths
from fbm_sv.models.registry import build_model
from fbm_sv.models.rough import system
from fbm_sv.models.rough.beliefs import Belief
from fbm_sv.models.rough.density import Density
from fbm_sv.models.rough.feedback import observed_signals
from fbm_sv.models.rough.filter import Filter
from fbm_sv.models.rough.model import RoughModel
from fbm_sv.models.rough.parameters import EXAMPLE
from fbm_sv.models.rough.pilot import fit_guide
from fbm_sv.models.rough.posterior import RoughPosterior
from fbm_sv.models.rough.random_days import errors, mean_exponential
from fbm_sv.models.rough.systems import Systems

HORIZON = 30 * 252 / 365
HYPERBOLIC = stats.genhyperbolic(1, 6, 0)
ERROR = stats.genhyperbolic(1, 6, 0, scale=1 / HYPERBOLIC.std())
KINDS = [("prices",), ("realized",), ("prices", "range"), ("prices", "implied"), ("prices", "realized", "implied")]


TERMS = ("implied_93", "implied_9", "implied_184")  # outwards from 30 days
WITH_TERMS = [*KINDS, ("prices", "range", "implied", *TERMS)]
WITH_SPANS = [("prices", "spans"), ("prices", "implied", "spans")]  # many returns are of several days


def matrices(hurst, kappa, sigma=1.0, loading=1.0, horizon=HORIZON):
    (built := system.System(np.array([horizon]))).update(np.array([hurst, kappa, sigma, loading, 0]))
    steps, readings = built.table[: system.READINGS].reshape(5, 3, 8), built.table[system.READINGS :].reshape(3, 16)
    return steps[:4, 1:].reshape(8, 8).T, steps[4, 0], steps[4, 1:].T, readings[:2, :8], readings[:2, 8:10]


@pytest.mark.parametrize("kappa", [0.002, 0.02, 0.2])
@pytest.mark.parametrize("hurst", [0.02, 0.1, 0.3, 0.5, 0.8])
def test_changes_have_the_variance_of_the_fractional_process(hurst, kappa):
    root, decay, loads, of_state, of_noise = matrices(hurst, kappa)
    covariance = root @ root.T
    np.testing.assert_allclose(covariance, np.outer(decay, decay) * covariance + loads @ loads.T, rtol=1e-9)
    variance = of_state[0] @ covariance @ of_state[0] + of_noise[0] @ of_noise[0]
    with_state = decay * (covariance @ of_state[0]) + loads @ of_noise[0]
    lags, frequencies = [1, 2, 5, 21, 100, 500], np.geomspace(1e-7, np.pi, 40_000)
    ours = [2 * (variance - of_state[0] @ (decay ** (lag - 1) * with_state)) for lag in lags]
    spectrum = averaged_spectrum(frequencies, hurst, kappa)
    exact = np.array([integrate.trapezoid(spectrum * (1 - np.cos(lag * frequencies)), frequencies) for lag in lags])
    is_short = (np.array(lags) * kappa <= 2) | (hurst <= 0.5)  # long memory ends some way beyond 1/κ
    np.testing.assert_allclose(np.array(ours)[is_short], (exact / exact[0])[is_short], rtol=0.025)


@pytest.mark.parametrize("hurst", [0.1, 0.3])
def test_the_manuals_nu_and_eta_are_those_of_the_increments_and_the_kernel(hurst):
    sigma, lag = 0.3, 20
    nu = sigma / 2 * np.sqrt((2 * hurst + 1) * (2 * hurst + 2) / (2 ** (2 * hurst + 2) - 4))
    eta = 2 * nu * 252**hurst / special.gamma(hurst + 0.5)
    eta *= np.sqrt(special.gamma(2 * hurst + 1) * np.sin(np.pi * hurst) / (2 * hurst))
    _, decay, loads, of_state, _ = matrices(hurst, 0.001, sigma)
    response = of_state[0] @ (decay ** (lag - 1) * loads[:, 0])  # to a day's increment, whose sd is 1/√252
    assert response == pytest.approx(eta * np.sqrt(2 * hurst / 252) * (lag / 252) ** (hurst - 0.5), rel=0.08)


def test_the_system_is_finite_far_into_the_priors_tails(rng):
    for hurst, log_kappa in zip(rng.uniform(1e-4, 0.9999, 2000), rng.uniform(-14, 5, 2000), strict=True):
        assert all(np.isfinite(matrix).all() for matrix in matrices(hurst, np.exp(log_kappa)))


def series(kind, days=14):
    """With a gap in the prices, a jump, and gaps in each measure."""
    ticks = np.delete(np.arange(days), [1, 2, 5, 6, 10] if "spans" in kind else [5, 6])
    gaps = {"range": 7, "implied": 8, "implied_9": 6, "implied_93": 9, "implied_184": 11}
    seen = {name: np.where(ticks % gap == 2, np.nan, 0) for name, gap in gaps.items() if name in kind}
    price, proxy = (np.full(ticks.size, 0 if name in kind else np.nan, float) for name in ("prices", "realized"))
    like = Observations(ticks, price, proxy, proxy_is_realized=True, others=seen)
    model = RoughModel().for_data(like)
    observations = model.simulate_one(model.example, like, 1, np.random.default_rng(1)).observations()
    return replace(observations, log_price=observations.log_price + 0.05 * (ticks > 8))


def evaluate(density, point):
    gradient = np.zeros_like(point)
    return density(*np.split(point, [density.latent_size]), *np.split(gradient, [density.latent_size])), gradient


@pytest.mark.parametrize("kind", WITH_TERMS + WITH_SPANS)
def test_the_gradient(kind, rng):
    density = RoughPosterior(series(kind), RoughModel().priors(series(kind), {}, 1))
    point = 0.7 * rng.standard_normal(density.latent_size + len(density.parameter_names))
    moved = [[evaluate(density, point + sign * 1e-5 * unit)[0] for sign in (1, -1)] for unit in np.eye(point.size)]
    np.testing.assert_allclose(evaluate(density, point)[1], np.array(moved) @ [5e4, -5e4], rtol=1e-5, atol=1e-5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", KINDS)
def test_a_trajectory_that_overflows_is_silent(kind, rng):
    density = RoughPosterior(series(kind), RoughModel().priors(series(kind), {}, 1))
    size = density.latent_size + len(density.parameter_names)
    values = [evaluate(density, scale * rng.standard_normal(size))[0] for scale in np.geomspace(3, 3000, 200)]
    assert np.isinf(values).any()
    assert not np.isnan(values).any()


def test_a_series_that_defeats_the_pilot_can_still_be_sampled(rng):
    like = Observations.blank(126, has_proxy=False)
    observations = RoughModel().simulate_one(EXAMPLE | {"mu_x": 14}, like, 1, rng).observations()
    priors = RoughModel().priors(observations, {"mu_x": -3.0, "jump_size": 0.05}, 1)
    assert fit_guide(Density(observations, priors)) is None
    posterior = RoughPosterior(observations, priors)
    assert np.isfinite(evaluate(posterior, np.zeros(posterior.latent_size + posterior.scales.size))[0])


def plain_drifts(observations, p):
    """By day."""
    drifts, level, usual, trend, sizes, count = {}, None, None, 0, np.array([1, 15**-0.5]), 0
    measure = observations.measures.get("realized", observations.measures.get("range", observations.proxy))
    for row in range(1, observations.ticks.size):
        if np.isfinite(measure[row] + observations.returns[row - 1]) and np.diff(observations.ticks)[row - 1] == 1:
            level, usual = (measure[row], measure[row]) if level is None else (level, usual)
            score = np.clip(observations.returns[row - 1] / np.sqrt(np.exp(level) / 252), -7 * sizes[0], 7 * sizes[0])
            trend, level = 0.875 * trend + 0.125 * score, 0.7 * level + 0.3 * measure[row]
            now = np.abs([score, trend])
            whole = (now / sizes - 1) @ [p["feedback"], p["trend_feedback"]]
            drifts[observations.ticks[row] + 1] = whole * np.interp(level - usual, [3, 5], [1, 0])
            days, count = min(20 + count, 250), count + 1
            sizes, usual = sizes + (now - sizes) / days, usual + (level - usual) / days
    return drifts


def test_feedback_fades_as_volatility_soars(rng):
    measure = -4 + 0.5 * (np.arange(60) - 30).clip(0)
    prices = np.cumsum(np.exp(measure / 2) * rng.standard_normal(60)) / 16
    observations = Observations(np.arange(60), prices, measure, proxy_is_realized=True)
    drifts = observed_signals(observations)[0][2:] @ [0.3, 0.2]
    plain = plain_drifts(observations, {"feedback": 0.3, "trend_feedback": 0.2})
    np.testing.assert_allclose(drifts, list(plain.values()))
    assert drifts[:35].all() and not drifts[-10:].any()


def test_strong_feedback_does_not_run_away(rng):
    """At about the values of the S&P 500 in 2008. If it did not fade, some paths would overflow."""
    truth = EXAMPLE | {"hurst": 0.3, "feedback": 0.4, "trend_feedback": 0.4, "kappa": 3}
    like = replace(Observations.blank(252, has_proxy=True), proxy_is_realized=True)
    whole = RoughModel().simulate({name: np.full((2000, 1), float(x)) for name, x in truth.items()}, like, 1, rng)
    assert whole.log_variance.max() < 10


def manuals_log_density(observations, p, noise, root):
    """Of the noise and the data. The sampler's first state is `root` times the first eight normals."""

    def by_day(values):
        daily = np.full(observations.ticks[-1] + 1, np.nan)
        daily[observations.ticks] = values
        return daily

    covariance, measures = manual_density.state_covariance(p, 252), observations.measures
    root = root[: len(covariance)]
    np.testing.assert_allclose(root @ root.T, covariance, rtol=1e-9)
    measure = by_day(measures.get("realized", measures.get("range", np.nan)))
    implied = {int(name[8:] or 30): by_day(x) for name, x in measures.items() if name.startswith("implied")}
    data, path = (by_day(observations.log_price), measure, implied), (root @ noise[:8], noise[8:].reshape(-1, 2))
    return manual_density.log_density(p, 252, *data, *path) + stats.norm.logpdf(noise[:8]).sum()


@pytest.mark.parametrize("name", ["rough", "markov", "two-scale"])
@pytest.mark.parametrize("kind", WITH_TERMS + WITH_SPANS)
def test_the_potential_is_the_manuals_density_in_other_coordinates(kind, name, rng):
    model = build_model(name).for_data(observations := series(kind))
    fit_guide(density := Density(observations, model.priors(observations, {}, 1)))
    size, differences = density.latent_size, []
    for point in 0.7 * rng.standard_normal((3, size + density.chart.free.size)):

        def noise_at(z, theta=point[size:]):
            evaluate(density, np.append(z, theta))
            return density.noise

        jacobian = np.array([noise_at(unit) for unit in np.eye(size)]) - noise_at(np.zeros(size))
        values, _, log_prior, _ = density.chart(point[size:])
        p = dict(zip(model.domains, values, strict=True))
        (root,) = Systems({name: np.array([[x]]) for name, x in p.items()}, 252).root
        plain = manuals_log_density(observations, p, noise_at(point[:size]), root.T)
        ours = -evaluate(density, point)[0] - point[:size] @ point[:size] / 2
        differences.append(ours - plain - log_prior - np.linalg.slogdet(jacobian)[1])
    assert np.ptp(differences) < 1e-7


def test_errors_are_hyperbolic(rng):
    drawn, points = errors(rng, (400_000,)), np.array([-3, -1, 0.3, 2])
    np.testing.assert_allclose((drawn[:, None] < points).mean(axis=0), ERROR.cdf(points), rtol=0.1, atol=0)
    assert drawn.std() == pytest.approx(1, abs=0.005)
    assert mean_exponential(np.array([[0.6]])).item() == pytest.approx(
        ERROR.expect(lambda e: np.exp(0.6 * e), lb=-40, ub=40), rel=1e-4
    )


@pytest.mark.parametrize("feedback", [0, 0.4])
def test_simulated_series_have_the_models_law(feedback, rng):
    """The score of the true parameters, which the filter gives by differences, has a mean of 0."""
    truth, names = (
        EXAMPLE | {"feedback": feedback, "trend_feedback": feedback / 2},
        ["feedback", "trend_feedback", "rho"],
    )
    like = replace(Observations.blank(3000, has_proxy=True), proxy_is_realized=True)
    observations = RoughModel().simulate_one(truth, like, 1, rng).observations()
    values = {
        name: x + 0.01 * np.array([[(name == y) * sign] for y in names for sign in (-1, 0, 1)])
        for name, x in truth.items()
    }
    steps, state, total = Filter(values, observations), Belief(np.zeros((9, 8, 1)), np.zeros((9, 8, 8))), 0
    for day in range(1, 3001):
        belief, own = steps.step(state, day)
        state, total = belief.mapped(steps.systems.transition), total + own * (day > 100)
    for below, middle, above in total.reshape(3, 3):
        assert abs(above - below) / 2 < 3.5 * np.sqrt(2 * middle - above - below)


def test_futures_with_feedback_are_those_of_whole_series(rng):
    """From the first day on, with a state that is drawn afresh."""
    truth, count = EXAMPLE | {"feedback": 0.4, "trend_feedback": 0.2, "kappa": 20}, 20_000
    like = replace(Observations.blank(31, has_proxy=True), proxy_is_realized=True)
    values = {name: np.full((count, 1), float(x)) for name, x in truth.items()}
    whole = RoughModel().simulate(values, like, 1, rng)
    states = rng.standard_normal((count, 8)) @ matrices(truth["hurst"], 20 / 252, truth["sigma_x"])[0].T
    start = replace(like.rows(0, 2), log_price=np.array([0, 0.05]), proxy=np.array([-4, np.nan]))
    kept = KeptPaths(start, 1, values, {"state": states})
    outlook = Outlook(*continued_paths(RoughModel(), kept, np.array([10, 31]), 2 * count, rng))
    totals, (_, _, growth) = whole.log_price[:, -1] - whole.log_price[:, 0], outlook.totals()
    for level in (0.01, 0.2, 0.95):
        assert np.mean(totals < outlook.total_return(2).quantile(level)) == pytest.approx(
            level, abs=4 * (level * (1 - level) / count) ** 0.5
        )
    assert outlook.measure[1].mean() / 21 == pytest.approx(np.exp(whole.proxy[:, 11:]).mean(), rel=0.04)
    assert outlook.expected_squares(2) == pytest.approx((np.diff(whole.log_price) ** 2).sum(axis=1).mean(), rel=0.04)
    assert np.exp(growth[1]).mean() == pytest.approx(1, abs=0.001)


@pytest.mark.parametrize("kind", WITH_TERMS)
def test_a_page_has_the_equations_of_its_own_series(kind):
    text = " ".join(RoughModel().for_data(series(kind)).equations())
    words = {"prices": "log return", "realized": "log realized", "range": "of the range", "implied": "over 30 days"}
    words |= {name: f"loading{name[7:]} " for name in TERMS}
    assert {name for name, shown in words.items() if shown in text} == set(kind)
    assert ("feedback" in text) == (kind == ("prices", "range"))
