"""The filter behind updates, against a particle filter that is written from docs/rough-model.md."""

import manual_density
import numpy as np
import pytest
from scipy import special, stats
from test_rough_density import ERROR, EXAMPLE, KINDS, matrices, plain_drifts

from fbm_sv.data.observations import Observations
from fbm_sv.models.rough.filter import Filter
from fbm_sv.models.rough.model import RoughModel
from fbm_sv.models.rough.observations.measurement import score_moments
from fbm_sv.statespace.filtering import Gaussian

PARTICLES, DAYS = 40_000, 12
POINTS = np.linspace(-60, 60, 4801)
LOG_ERROR = ERROR.logpdf(POINTS)


def log_error(value, sd):
    return np.interp(value / sd, POINTS, LOG_ERROR) - np.log(sd)


@pytest.mark.parametrize("gap", [0, 0.3, -2, 6])
@pytest.mark.parametrize(("sd", "error_sd"), [(0.3, 0.4), (0.5, 0.1), (0.05, 0.6)])
def test_quadrature_finds_a_measures_density_even_far_out(gap, sd, error_sd):
    log_density, moments = score_moments(gap, sd, error_sd)
    fine = np.linspace(-20, 20, 40_001)
    exact = stats.norm.logpdf(fine) + log_error(gap - sd * fine, error_sd) + np.log(0.001)
    assert log_density == pytest.approx(special.logsumexp(exact), abs=0.01)
    assert moments[0] == pytest.approx(special.softmax(exact) @ fine, abs=0.01)


def series(kind):
    """With a fall of 5%, and a gap in each measure."""
    ticks = np.arange(DAYS)
    seen = {name: np.where(ticks == gap, np.nan, 0) for name, gap in (("range", 3), ("implied", 5)) if name in kind}
    price, proxy = (np.full(DAYS, 0 if name in kind else np.nan, float) for name in ("prices", "realized"))
    like = Observations(ticks, price, proxy, proxy_is_realized=True, others=seen)
    observations = RoughModel().simulate_one(EXAMPLE, like, 1, np.random.default_rng(1)).observations()
    observations.log_price[8:] -= 0.05
    return observations


def particle_filter(observations, p, rng):
    """From a state of 0: the log likelihood, and draws of the last day's average of X."""
    _, decay, loads, of_state, of_noise = matrices(p["hurst"], p["kappa"] / 252, p["sigma_x"], p["loading"])
    none, measures = np.full(DAYS, np.nan), observations.measures
    measure, implied = measures.get("realized", measures.get("range", none)), measures.get("implied", none)
    state, total = np.zeros((PARTICLES, 8)), 0
    premium = np.full(PARTICLES, implied[0] - p["mu_x"] - p["premium"])
    for day in range(1, DAYS):
        w = rng.standard_normal((PARTICLES, 2))
        pushed = w + np.array([plain_drifts(observations, p).get(day, 0), 0])
        average, expectation = (p["mu_x"] + state @ of_state.T + pushed @ of_noise.T).T
        error, before, premium = (
            measure[day] - average - p["offset"],
            premium,
            implied[day] - expectation - p["premium"],
        )
        sd = p["premium_move"] / (1 if np.isfinite(before[0]) else np.sqrt(1 - p["premium_memory"] ** 2))
        logs = np.nan_to_num(log_error(error, p["tau"]))
        logs += np.nan_to_num(log_error(premium - p["premium_memory"] * np.nan_to_num(before), sd))
        if observations.has_prices:
            variance = np.exp(average + np.nan_to_num(p["overlap"] * error - (p["overlap"] * p["tau"]) ** 2 / 2)) / 252
            mean = p["mu"] / 252 - variance / 2 + p["rho"] * np.sqrt(variance) * (w[:, 0] - of_noise[0, 0] / 2)
            wild, usual = 0.03 * np.isnan(measure[day]), (1 - p["rho"] ** 2) * variance[:, None]
            weights = np.append([1 - wild, wild], p["jump_rate"] / 252 * np.array([0.95, 0.05]))
            own = (
                usual * np.append(np.array([1, 6]) / (1 + 5 * wild), [1, 1])
                + (np.array([0, 0, 1, 4]) * p["jump_size"]) ** 2
            )
            sds = np.sqrt(own + np.min(observations.returns**2) / 6)
            densities = stats.norm.pdf(observations.returns[day - 1], mean[:, None] - (own - usual) / 2, sds)
            logs += np.log(densities @ weights / weights.sum())
        total += special.logsumexp(logs) - np.log(PARTICLES)
        kept = rng.choice(PARTICLES, PARTICLES, p=special.softmax(logs))
        state, premium = (decay * state + pushed @ loads.T)[kept], premium[kept]
    return total, average[kept]


@pytest.mark.parametrize("kind", KINDS)
def test_it_agrees_with_a_particle_filter(kind, rng):
    observations, truth = series(kind), EXAMPLE | {"feedback": 0.3, "trend_feedback": 0.15}
    values, known = (
        {name: np.full((4000, 1), x) for name, x in truth.items()},
        Gaussian(np.zeros((8, 1)), np.zeros((8, 8, 1))),
    )
    paths = Filter(RoughModel().specification(observations), values, observations, known).paths(range(1, DAYS), rng)
    total = paths["log_likelihood"][0].sum()
    totals, averages = map(np.array, zip(*(particle_filter(observations, truth, rng) for _ in range(6)), strict=True))
    ours, error = paths["log_variance"][:, -1], stats.sem(totals)
    assert total == pytest.approx(special.logsumexp(totals) - np.log(6), abs=0.1 + 3 * error)
    assert ours.mean() == pytest.approx(averages.mean(), abs=0.1 * averages.std())
    # From closes alone the fall may or may not be a jump, and one Gaussian stands for both.
    assert ours.std() == pytest.approx(averages.std(), rel=0.07 if observations.measures else 0.12)


def test_the_predictive_densities_multiply_to_the_marginal_likelihood(rng):
    """That is the mean of the observations' density over paths from the manual's state equation."""
    p, count = EXAMPLE | {"premium_move": 0.2}, 400_000
    measure, implied = np.array([-3.2, -4.4, -3.9]), np.array([-2.9, -3.1, -2.8])
    observations = Observations(
        np.arange(3), np.full(3, np.nan), measure, proxy_is_realized=True, others={"implied": implied}
    )
    rates, weights, _ = manual_density.kernel(p, 252)
    (decay, *loads), (scale, of_state, *of_noise) = (
        manual_density.state_step(rates),
        manual_density.daily_average(p, 252),
    )
    state = rng.multivariate_normal(np.zeros(8), manual_density.state_covariance(p, 252), count)
    logs, before, expected = 0, 0, []
    for day in range(3):
        noise = rng.standard_normal((count, 2))
        logs += log_error(measure[day] - p["mu_x"] - p["offset"] - state @ of_state - noise @ of_noise, p["tau"])
        state = decay * state + noise @ loads
        ahead = scale * state @ (weights * manual_density.integral(1, rates * 30 * 252 / 365))
        premium = implied[day] - p["mu_x"] - p["premium"] - p["loading"] * ahead
        sd = p["premium_move"] / (1 if day else np.sqrt(1 - p["premium_memory"] ** 2))
        logs, before = logs + log_error(premium - p["premium_memory"] * before, sd), premium
        expected.append(special.logsumexp(logs) - np.log(count))
    (ours,) = RoughModel().predictive_log_densities({name: np.array([[x]]) for name, x in p.items()}, observations)
    np.testing.assert_allclose(ours.cumsum(), expected, atol=0.04)
