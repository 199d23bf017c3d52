"""The smooth rivals of the rough kernel, and the comparison of the three."""

import functools
import json

import numpy as np
import pandas as pd
import pytest
from helpers import replicated_variance
from scipy import integrate, linalg, special, stats
from test_rough_density import WITH_TERMS, log_variance_of, series

import fbm_sv
from fbm_sv import InputError
from fbm_sv.answers.comparison import Comparison
from fbm_sv.answers.rivals import compare, rival_fit
from fbm_sv.answers.verdict import answer
from fbm_sv.cli.main import main
from fbm_sv.data.observations import Observations
from fbm_sv.inference.estimate import estimate
from fbm_sv.inference.settings import Settings
from fbm_sv.models.common.plain_chart import PlainChart
from fbm_sv.models.common.priors import parse_prior
from fbm_sv.models.registry import build_model
from fbm_sv.models.rough import density
from fbm_sv.models.rough.chart import RoughChart
from fbm_sv.models.rough.observations import measurement
from fbm_sv.sampling.annealing import bennett
from fbm_sv.tracing.program import Program

pytestmark = pytest.mark.filterwarnings("ignore:NOT CONVERGED")
MODELS = ["rough", "markov", "two-scale"]
SHORT = {"chains": 2, "warmup": 60, "draws": 60, "progress": False, "cores": 1}


def systems_of(model, count=1, **values):
    return log_variance_of(
        model, {name: np.resize(x, (count, 1)) for name, x in (build_model(model).example | values).items()}
    )


def autocovariances(systems, lags):
    """Of the day's average, for each draw."""
    (decay, loads, _), (_, of_state, of_noise) = systems.daily_transition, systems.daily_average
    across = (systems.covariance * of_state).sum(axis=1)
    with_state = decay * across + (loads * of_noise).sum(axis=1)
    later = (of_state * decay ** np.arange(lags - 1) * with_state).sum(axis=0)
    return np.hstack([(of_state * across).sum(axis=0) + (of_noise**2).sum(axis=0), later])


@pytest.mark.parametrize(("share", "slow", "gap"), [(0.75, 2, 60), (0.2, 10, 10), (1e-9, 8, 252), (0.5, 3, 1e-6)])
def test_two_scales_have_the_covariance_of_two_exponentials(share, slow, gap):
    rates, weights = np.array([slow, slow + gap]) / 252, np.array([1 - share, share])
    sizes = weights * (weights / np.add.outer(rates, rates)).sum(axis=1)
    exact = np.array(
        [
            integrate.quad(lambda u, k=k: (1 - abs(u)) * sizes @ np.exp(-rates * abs(k + u)), -1, 1, points=[0])[0]
            for k in range(40)
        ]
    )
    ours = autocovariances(systems_of("two-scale", fast_share=share, kappa=slow, kappa_gap=gap, sigma_x=1), 40)[0]
    np.testing.assert_allclose(2 * (ours[0] - ours), (exact[0] - exact) / (exact[0] - exact[1]), rtol=2e-3, atol=1e-12)


def test_markov_is_two_scales_with_one_left_out():
    lags = np.geomspace(1, 100, 9)
    markov, nested = systems_of("markov", sigma_x=0.3), systems_of("two-scale", fast_share=0, kappa=8)
    np.testing.assert_allclose(markov.responses(lags), nested.responses(lags))
    np.testing.assert_allclose(np.diff(np.log(markov.responses(lags)[0, 0])) / np.diff(lags), -8 / 252)


@pytest.mark.parametrize(
    "spec",
    [
        {"family": "beta", "alpha": 2, "beta": 3, "lower": -1, "upper": 2},
        {"family": "loguniform", "lower": 1, "upper": 200},
        {"family": "lognormal", "mean": 1, "sd": 0.5, "lower": 2},
        {"family": "normal", "mean": 1, "sd": 3, "upper": 2},
        {"family": "normal", "mean": 1, "sd": 3},
        {"family": "inverse_gamma_of_square", "shape": 2, "scale": 3},
    ],
)
def test_the_charts_prior_integrates_to_one_and_its_map_inverts(spec):
    chart = PlainChart({name: parse_prior(name, x, (-np.inf, np.inf)) for name, x in (("fixed", 1.0), ("free", spec))})
    thetas = np.linspace(-7, 25, 1601)
    with np.errstate(all="ignore"):
        logs = np.nan_to_num([chart(np.array([x]))[2] for x in thetas], nan=-np.inf)
    assert integrate.trapezoid(np.exp(logs + chart.log_constant()), thetas) == pytest.approx(1, abs=3e-3)
    assert chart.inverse(chart(np.array([1.3]))[0][None, 1:]) == pytest.approx(1.3)


@pytest.mark.parametrize("model", MODELS)
def test_the_sheared_chart_keeps_volumes_and_inverts_far_into_the_priors_tails(model, rng):
    observations = series(WITH_TERMS[-1])
    priors = build_model(model).priors(observations, {}, 1)
    chart, plain = RoughChart(build_model(model).specification(observations), priors, 252), PlainChart(priors)

    def unsheared(thetas):
        return plain.inverse(np.array([chart(theta)[0][chart.free] for theta in thetas]))

    thetas, nudges = rng.uniform(-2.5, 2.5, (30, chart.free.size)), 1e-5 * np.eye(chart.free.size)
    assert np.abs(unsheared(thetas) - thetas).max() > 1
    np.testing.assert_allclose(chart.inverse(np.array([chart(x)[0][chart.free] for x in thetas])), thetas, atol=1e-6)
    for theta in thetas[:5]:
        assert np.linalg.det((unsheared(theta + nudges) - unsheared(theta - nudges)) / 2e-5) == pytest.approx(1, 1e-4)


def test_bennetts_ratio_has_the_error_that_it_states(rng):
    """Gaussian work with the variance v has the means F ± v/2."""
    found = [bennett(*rng.normal([[5.75], [4.25]], 1.5**0.5, (2, 16))) for _ in range(400)]
    scores = np.array([(x.log + 5) / x.error for x in found])
    assert abs(scores.mean()) < 0.15 and 0.9 < scores.std() < 1.2
    assert not bennett(*rng.normal([[15], [-5]], 20**0.5, (2, 16))).converged


@pytest.fixture
def gaussian_errors(monkeypatch):
    """In place of hyperbolic ones, and with a poor guide, so that annealing has work to do."""
    monkeypatch.setattr(measurement.ERROR, "log_density", lambda error: -(error**2 + np.log(2 * np.pi)) / 2)
    monkeypatch.setattr(
        measurement.Measurement,
        "refit",
        lambda self, values, data, means: {"realized_weight": 0.4 * data["realized_seen"]},
    )
    monkeypatch.setattr(
        density, "program_of", functools.cache(lambda *x: Program(functools.partial(*x)))
    )  # not on disk


def exact_log_evidence(model, observations, priors):
    """The dense normal density, averaged over the prior at Sobol points."""
    priors = build_model(model).priors(observations, priors, 1)
    free = [name for name, prior in priors.items() if not prior.is_fixed]
    points = stats.qmc.Sobol(len(free), seed=0).random(2**14)
    values = {name: priors[name].quantile(x) for name, x in zip(free, points.T, strict=True)}
    rows, logs = autocovariances(systems_of(model, len(points), **values), observations.ticks.size), []
    for row, level in zip(rows, values["mu_x"], strict=True):
        root = np.linalg.cholesky(linalg.toeplitz(row) + 0.3**2 * np.eye(row.size))
        scores = linalg.solve_triangular(root, observations.proxy - level, lower=True)
        logs.append(-scores @ scores / 2 - np.log(np.sqrt(2 * np.pi) * np.diag(root)).sum())
    return special.logsumexp(logs) - np.log(len(logs))


def test_the_scores_are_exact_in_a_gaussian_case(gaussian_errors, rng):
    row = autocovariances(systems_of("rough", hurst=0.1, sigma_x=0.5), 80)[0]
    proxy = rng.multivariate_normal(np.full(80, -3), linalg.toeplitz(row) + 0.3**2 * np.eye(80))
    observations = Observations(np.arange(80), np.full(80, np.nan), proxy, proxy_is_realized=True)
    priors = {"tau": 0.3}
    found = compare(estimate(observations, Settings(model="rough", priors=priors, chains=2, draws=1000)))
    exact = pd.Series({model: exact_log_evidence(model, observations, priors) for model in MODELS})
    for model, entry in found.entries.items():
        assert abs(entry["log"] - exact[model]) < 3 * entry["error"] < 1
    table = found.table()
    assert ((table["score"] - (exact - exact["rough"])).abs() <= 3 * table["error"]).all()

    for change, mean, sd in (("higher", 1.5, 1.5), ("lower", -1.5, 1.5), ("wider", 0, 3)):
        other = {"kappa": {"family": "lognormal", "mean": np.log(2.52) + mean, "sd": sd}}
        effect = exact_log_evidence("markov", observations, priors | other) - exact["markov"]
        assert found.entries["markov"]["priors"]["kappa"][change] == pytest.approx(effect, abs=0.15)


def made_up(markov, two_scale, hurst=(0.1, 0.15, 0.2), effect=0.0, error=0.2, converged=True):
    logs = dict(zip(MODELS, (100, 100 + markov, 100 + two_scale), strict=True))
    entry = {"error": error, "converged": converged, "unconverged": [], "priors": {"tau": {"lower": 9}}}
    entries = {name: entry | {"log": log, "hurst": hurst} for name, log in logs.items()}
    entries["two-scale"]["priors"] = entry["priors"] | {"kappa_gap": {"lower": effect}}
    return Comparison(entries)


@pytest.mark.parametrize(
    ("comparison", "verdict", "words"),
    [
        (made_up(-50, -5), "rough", "Volatility is rough"),
        (made_up(-50, -5, effect=2), "open", "rough kernel from two-scale."),
        (made_up(-50, -5, error=1), "open", "A lead counts only if"),
        (made_up(2, 0), "open", "from markov or from two-scale"),
        (made_up(-50, 5), "smooth", "A smooth kernel"),
        (made_up(-9, -9, hurst=(0.6, 0.7, 0.8)), "persistent", "not rough"),
        (made_up(-50, -50, converged=False), "", "NOT CONVERGED"),
    ],
)
def test_a_verdict_must_survive_the_errors_and_the_other_priors(comparison, verdict, words):
    assert comparison.verdict() == verdict and words in comparison.sentence()
    assert bool(comparison.warnings()) == (not verdict)


@pytest.mark.parametrize("model", MODELS[1:])
def test_a_rival_is_a_model_in_its_own_right(model, tmp_path):
    assert main(["simulate", f"--model={model}", "--days=640", f"--out={tmp_path}"]) == 0
    data = [str(tmp_path / "prices.csv"), f"--realized={tmp_path}/realized.csv"]
    fit, new = str(tmp_path / "fit"), str(tmp_path / "new")
    options = [f"--model={model}", "--end=2003-06-12", "--chains=2", "--draws=200", "--cores=1"]
    assert main(["fit", *data, *options, "--out", fit]) == 0
    assert main(["update", fit, *data, "--no-report", "--cores=1", "--out", new]) == 0
    assert fbm_sv.load(new).run["update"]["days_since_sampling"] == 2
    assert main(["forecast", new]) == 0
    fit = fbm_sv.load(new)
    swap = replicated_variance(fit, 21)
    assert swap**0.5 == pytest.approx(pd.read_csv(f"{new}/forecast.csv")["average_volatility"].iloc[-1], rel=0.06)


@pytest.fixture(scope="module")
def prices():
    observations = build_model("rough").simulate_days(build_model("rough").example, 60, 1, np.random.default_rng(0))
    return pd.Series(np.exp(observations.log_price[0]), pd.bdate_range("2021-01-04", periods=61))


def test_the_command_and_the_method_agree_and_the_page_keeps_its_title(prices, tmp_path):
    fit = fbm_sv.fit(prices[:-1], model="rough", **SHORT)
    fit.save(tmp_path)
    fit.report(tmp_path / "report.html", "<a> & b")
    stored = (tmp_path / "posterior.nc").read_bytes()
    assert main(["compare", str(tmp_path), "--cores=2"]) == 0
    table = pd.read_csv(tmp_path / "compare.csv", index_col="model")
    pd.testing.assert_frame_equal(table, fit.compare(cores=1, progress=False))
    assert list(table.index) == MODELS and not table["converged"].any()
    page = (tmp_path / "report.html").read_text()
    assert "<title>&lt;a&gt; &amp; b</title>" in page and "comparison of kernels has NOT CONVERGED" in page
    assert (tmp_path / "posterior.nc").read_bytes() == stored

    assert fbm_sv.load(tmp_path).comparison == json.loads(json.dumps(fit.comparison))
    assert fit.plot("kernels").axes[0].get_xscale() == "log"
    assert not fit.update(prices, progress=False, cores=1).comparison
    fbm_sv.fit(prices[:-1], model="rough", seed=2, **SHORT).save(tmp_path)
    assert not fbm_sv.load(tmp_path).comparison


@pytest.mark.parametrize("model", MODELS[::2])
@pytest.mark.parametrize("has_implied", [False, True])
def test_a_comparison_with_implied_volatility_has_scores_and_no_verdict(prices, model, has_implied):
    fit = fbm_sv.fit(prices, vix=20 * prices.mean() / prices if has_implied else None, model=model, **SHORT)
    fit.comparison.update(made_up(-50, -9).entries)
    assert "markov scores -50.0" in answer(fit)
    assert ("can overturn the scores" in answer(fit)) == ("Volatility is rough" not in answer(fit)) == has_implied


def test_rivals_share_the_users_priors_but_for_the_kernels(prices):
    priors = {"hurst": {"family": "uniform", "upper": 0.4}, "rho": -0.5}
    rival = rival_fit(fbm_sv.fit(prices, model="rough", priors=priors, **SHORT), "markov", 1)
    assert rival.run["priors"]["rho"] == -0.5 and rival.run["priors"]["hurst"] == 0.5
    assert "hurst" in rival_fit(rival, "rough", 1).posterior


def test_what_cannot_be_compared_is_refused(prices):
    with pytest.raises(InputError, match="--model rough"):
        fbm_sv.fit(prices, model="paper", **SHORT).compare()
    with pytest.raises(InputError, match=r"markov has H = 0\.5"):
        fbm_sv.fit(prices, model="markov", priors={"hurst": 0.3})
    assert main(["simulate", "--model=markov", "--hurst=0.3", "--out=unused"]) == 2
