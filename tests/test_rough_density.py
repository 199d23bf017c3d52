"""The rough model's mathematics, against quadrature, a transcription of the manual and finite differences."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace

from fbm_lib.yardsticks import averaged_spectrum

import manual_density
import numpy as np
import pytest
from helpers import ROOT
from scipy import integrate, special, stats

from fbm_sv.answers.forecast import Outlook
from fbm_sv.answers.futures import continued_paths
from fbm_sv.data.observations import Observations
from fbm_sv.models.common.paths import KeptPaths
from fbm_sv.models.registry import build_model
from fbm_sv.models.rough import shortcuts
from fbm_sv.models.rough.density import Density
from fbm_sv.models.rough.feedback import Feedback
from fbm_sv.models.rough.laws import ERROR as OUR_ERROR
from fbm_sv.models.rough.laws import ReturnLaw, log_density_and_shares
from fbm_sv.models.rough.log_variance import LogVariance
from fbm_sv.models.rough.model import RoughModel
from fbm_sv.models.rough.pilot import run_pilot

EXAMPLE = RoughModel().example
HYPERBOLIC = stats.genhyperbolic(1, 6, 0)
ERROR = stats.genhyperbolic(1, 6, 0, scale=1 / HYPERBOLIC.std())
KINDS = [("prices",), ("realized",), ("prices", "range"), ("prices", "implied"), ("prices", "realized", "implied")]


TERMS = ("implied_93", "implied_9", "implied_184")  # outwards from 30 days
WITH_TERMS = [*KINDS, ("prices", "range", "implied", *TERMS)]
WITH_SPANS = [("prices", "spans"), ("prices", "implied", "spans")]  # many returns are of several days
RIVALS = [(name, kind) for name in ("markov", "two-scale") for kind in (*WITH_TERMS[1::2], WITH_SPANS[0])]


def log_variance_of(name, values):
    return LogVariance(build_model(name).kernel, values | {"days_per_year": 252})


def matrices(hurst, kappa, sigma=1.0, loading=1.0):
    """With κ a day. The last two have a row for the day's average, and one for the expectation over 30 days."""
    x = log_variance_of("rough", {"hurst": hurst, "kappa": 252 * kappa, "sigma_x": sigma, "mu_x": 0})
    (decay, loads, _), (_, *average), weights = x.daily_transition, x.daily_average, loading * x.expectation(30)
    return x.root, decay, loads, np.array([average[0], weights * decay]), np.array([average[1], weights @ loads])


def piloted(model, observations, precision=np.float64):
    """The density, and the pilot's centre and root."""
    density = Density(model.specification(observations), observations, model.priors(observations, {}, 1), precision, 16)
    return density, run_pilot(density, np.zeros(density.chart.free.size))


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
    for hurst, log_kappa in zip(rng.uniform(1e-4, 0.9999, 500), rng.uniform(-14, 5, 500), strict=True):
        assert all(np.isfinite(matrix).all() for matrix in matrices(hurst, np.exp(log_kappa)))


@pytest.mark.parametrize("name", ["rough", "two-scale"])
@pytest.mark.parametrize(("length", "parts"), [(0.02, 4), (0.25, 10), (1, 20)])
def test_a_step_of_any_length_is_the_sum_of_its_parts(name, length, parts):
    """Their shocks give its Brownian increment and its Lévy area. Its state and average are projections on those."""
    x = log_variance_of(name, build_model(name).example)
    (decay, loads, _), (_, of_state, of_shocks) = x.transition(length / parts), x.average(length / parts)
    state, average = np.eye(len(decay), len(decay) + 2 * parts), 0
    units = np.eye(len(decay) + 2 * parts)[len(decay) :].reshape(parts, 2, -1)
    for shocks in units:
        average = average + (of_state @ state + of_shocks @ shocks) / parts
        state = decay[:, None] * state + loads @ shocks
    middles = (2 * np.arange(parts) + 1) / parts - 1
    whole = [units[:, 0].sum(axis=0), 3**0.5 * middles @ units[:, 0] + units[:, 1].sum(axis=0) / parts]
    onto = np.vstack([np.eye(len(decay), state.shape[1]), np.array(whole) / parts**0.5]).T
    (decay, loads, _), (_, *row) = x.transition(length), x.average(length)
    np.testing.assert_allclose(state @ onto, np.hstack([np.diag(decay), loads]), atol=1e-12)
    np.testing.assert_allclose(average @ onto, np.concatenate(row), atol=1e-12)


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


@pytest.mark.parametrize(("name", "kind"), [*(("rough", x) for x in WITH_TERMS + WITH_SPANS), *RIVALS])
def test_the_gradient(name, kind, rng):
    """The days outnumber what a lane looks ahead."""
    density, (centre, root) = piloted(build_model(name), series(kind, days=45))
    point = np.append(rng.standard_normal(density.latent_size), centre + 0.7 * root @ rng.standard_normal(centre.size))
    moved = [[evaluate(density, point + sign * 1e-5 * unit)[0] for sign in (1, -1)] for unit in np.eye(point.size)]
    np.testing.assert_allclose(evaluate(density, point)[1], np.array(moved) @ [5e4, -5e4], rtol=1e-5, atol=1e-5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", KINDS)
def test_a_trajectory_that_overflows_is_silent(kind, rng):
    density = RoughModel().potential(series(kind), RoughModel().priors(series(kind), {}, 1), 1, True)
    size = density.latent_size + len(density.parameter_names)
    values = [evaluate(density, scale * rng.standard_normal(size))[0] for scale in np.geomspace(3, 3000, 200)]
    assert np.isinf(values).any()
    assert not np.isnan(values).any()


def test_a_series_that_defeats_the_pilot_can_still_be_sampled(monkeypatch):
    monkeypatch.setattr(shortcuts, "run_pilot", lambda density, start: None)
    observations = series(("prices",), days=126)
    potential = RoughModel().potential(observations, RoughModel().priors(observations, {}, 1), 1, True)
    assert np.isfinite(evaluate(potential, np.zeros(potential.latent_size + potential.scales.size))[0])


@pytest.mark.parametrize(("chosen", "precision"), [({}, np.float32), ({"tau": 1e-4}, np.float64)])
def test_single_precision_serves_only_where_its_rounding_is_negligible(chosen, precision, rng):
    observations, model = series(("prices", "realized"), days=1000), RoughModel()
    priors = model.priors(observations, chosen, 1)
    potential = model.potential(observations, priors, 1, True)
    assert potential.density.precision is precision
    exact, errors = (
        Density(potential.density.specification, observations, priors, np.float64, potential.density.look_ahead),
        [],
    )
    exact.set_columns(potential.density.data)
    for point in rng.standard_normal((50, potential.latent_size + potential.scales.size)):
        z, theta = np.split(point, [potential.latent_size])
        plain = exact.chart.inverse(potential.parameters(theta)[None])[0]
        errors.append(evaluate(potential, point)[0] - evaluate(exact, np.append(z, plain))[0])
    assert np.ptp(errors) < 0.005


def test_compiled_code_is_named_after_the_source_as_it_was_imported(tmp_path):
    """An upgrade under a running program must not file the old formulas under the new source."""
    shutil.copytree(ROOT / "src/fbm_sv", tmp_path / "fbm_sv")
    script = """
import pathlib
from fbm_sv.models.rough import laws, model
from fbm_sv.data.observations import Observations
import numpy as np
path = pathlib.Path(laws.__file__)
path.write_text(path.read_text().replace("_WILD_SHARE = 0.03", "_WILD_SHARE = 0.5"))
x = model.RoughModel()
print(x.simulate_one(x.example, Observations.blank(50, False), 1, np.random.default_rng(0)).log_price[0, -1])
"""
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "FBM_SV_CACHE": str(tmp_path / "cache")}
    before, after = (subprocess.check_output([sys.executable, "-c", script], env=environment) for _ in range(2))
    assert float(before) != float(after)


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
    memory = Feedback.found_in(observations)[0].observed_memory(observations)
    drifts = 0.3 * memory["excess"][2:] + 0.2 * memory["trend_excess"][2:]
    plain = plain_drifts(observations, {"feedback": 0.3, "trend_feedback": 0.2})
    np.testing.assert_allclose(drifts, list(plain.values()))
    assert drifts[:35].all() and not drifts[-10:].any()


def test_strong_feedback_does_not_run_away(rng):
    """At about the values of the S&P 500 in 2008. If it did not fade, some paths would overflow."""
    truth = EXAMPLE | {"hurst": 0.3, "feedback": 0.4, "trend_feedback": 0.4, "kappa": 3}
    like = replace(Observations.blank(252, has_proxy=True), proxy_is_realized=True)
    whole = RoughModel().simulate({name: np.full((2000, 1), float(x)) for name, x in truth.items()}, like, 1, rng)
    assert whole.log_variance.max() < 10


def manuals_log_density(observations, p, noise, root, own):
    """Of the noise and the data. The first state is `root` times the first normals, in its `own` factors."""

    def by_day(values):
        daily = np.full(observations.ticks[-1] + 1, np.nan)
        daily[observations.ticks] = values
        return daily

    covariance, measures = manual_density.state_covariance(p, 252), observations.measures
    first, size = np.zeros(len(covariance)), len(root)
    first[own] = root @ noise[:size]
    np.testing.assert_allclose(root @ root.T, covariance[own, own], rtol=1e-9)
    measure = by_day(measures.get("realized", measures.get("range", np.nan)))
    implied = {int(name[8:] or 30): by_day(x) for name, x in measures.items() if name.startswith("implied")}
    data, path = (
        (by_day(observations.log_price), measure, implied),
        (first, noise[size:].reshape(-1, 2)[: measure.size]),
    )
    spare = stats.norm.logpdf(noise[size + 2 * measure.size :]).sum()  # the days that fill the last lanes
    return manual_density.log_density(p, 252, *data, *path) + stats.norm.logpdf(noise[:size]).sum() + spare


@pytest.mark.parametrize("name", ["rough", "markov", "two-scale"])
@pytest.mark.parametrize("kind", WITH_TERMS + WITH_SPANS)
def test_the_potential_is_the_manuals_density_in_other_coordinates(kind, name, rng):
    model = build_model(name).for_data(observations := series(kind, days=40))
    density, (centre, spread) = piloted(model, observations)
    size, differences = density.latent_size, []
    for _ in range(3):
        point = np.append(rng.standard_normal(size), centre + spread @ rng.standard_normal(centre.size))
        values, _, log_prior, _ = density.chart(point[size:])
        p = dict(zip(model.domains, values, strict=True))
        root = log_variance_of(name, p).root

        def noise_at(z, theta=point[size:], root=root):
            evaluate(density, np.append(z, theta))
            return np.append(np.linalg.solve(root, density.state_after(-1)), density.shocks())

        jacobian = np.array([noise_at(unit) for unit in np.eye(size)]) - noise_at(np.zeros(size))
        own = slice(-1, None) if name == "markov" else slice(None)
        plain = manuals_log_density(observations, p, noise_at(point[:size]), root, own)
        ours = -evaluate(density, point)[0] + stats.norm.logpdf(point[:size]).sum()
        differences.append(ours - plain - log_prior - np.linalg.slogdet(jacobian)[1])
    assert np.abs(differences).max() < 1e-6


def test_errors_are_hyperbolic(rng):
    drawn, points = OUR_ERROR.draws(rng, (400_000,)), np.array([-3, -1, 0.3, 2])
    np.testing.assert_allclose((drawn[:, None] < points).mean(axis=0), ERROR.cdf(points), rtol=0.1, atol=0)
    assert drawn.std() == pytest.approx(1, abs=0.005)
    np.testing.assert_allclose(OUR_ERROR.log_density(points), ERROR.logpdf(points))
    assert OUR_ERROR.mean_exponential(np.array([[0.6]])).item() == pytest.approx(
        ERROR.expect(lambda e: np.exp(0.6 * e), lb=-40, ub=40), rel=1e-4
    )


@pytest.mark.parametrize("may_be_wild", [0, 1])
def test_a_returns_density_distribution_draws_and_moments_are_of_one_law(may_be_wild, rng):
    law, grid = ReturnLaw(0.01, 0.04, may_be_wild, odds=0.3, jump_variance=0.09), np.linspace(-12, 10, 44_001)
    density = np.exp(log_density_and_shares(law.cases(0.0), grid)[0])
    cdf = integrate.cumulative_trapezoid(density, grid, initial=0)
    np.testing.assert_allclose(special.ndtr(law.normal_score(grid, 0.0)), cdf, atol=1e-6)
    case = law.drawn_case(rng.random(100_000))
    assert stats.kstest(rng.normal(case.mean, np.sqrt(case.variance)), lambda x: np.interp(x, grid, cdf)).pvalue > 1e-3
    assert integrate.trapezoid(np.exp(grid) * density, grid) == pytest.approx(np.exp(0.01 + 0.04 / 2))
    assert integrate.trapezoid(grid * density, grid) == pytest.approx(0.01 - law.mean_extra_variance() / 2)
    far = stats.norm.logpdf(1e3, 0.01 - 0.72, (0.04 + 1.44) ** 0.5) + np.log(0.05 * 0.3 / 1.3)
    assert log_density_and_shares(law.cases(0.0), 1e3)[0] == pytest.approx(far)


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
    total = RoughModel().predictive_log_densities(values, observations).sum(axis=1)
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
    model = RoughModel()
    model.specification = lambda *_: RoughModel().specification(like)  # with feedback, which the start alone lacks
    outlook = Outlook(*continued_paths(model, kept, np.array([10, 31]), 2 * count, rng))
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
