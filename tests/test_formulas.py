"""Models as users write them: what is accepted, and what is refused with its cause."""

import copy
import math
import re

import numpy as np
import pytest
import yaml
from helpers import ROOT, paper_settings, price_series
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import fbm_sv
from fbm_sv.models.common.priors import parse_prior
from fbm_sv.models.formulas.formula import Formula
from fbm_sv.models.registry import model_names

EXPRESSIONS = st.recursive(
    st.sampled_from(["a", "b", "2", "0.5", "1e-1"]),
    lambda parts: (
        st.builds("{} {} {}".format, parts, st.sampled_from("+-*"), parts)
        | st.builds(str.format, st.sampled_from(["-{}", "({})", "tanh({})", "({})**2", "2**cos({})", "{} / b"]), parts)
    ),
    max_leaves=8,
)
MODEL = {
    "factors": [{"state": "x", "drift": "-kappa * x", "diffusion": 1, "start": 0, "hurst": "h"}],
    "volatility": "0.2 * exp(x)",
    "parameters": {"mu": 0, "kappa": 5, "h": {"family": "uniform"}},
}


@given(EXPRESSIONS)
def test_a_formula_has_pythons_value(text):
    values = {"a": 0.7, "b": -1.3}
    expected = eval(text, {"tanh": math.tanh, "cos": math.cos, **values})
    assert Formula(text, values, "here")(np, values) == pytest.approx(expected)


def test_a_formula_may_be_pasted_from_a_typeset_page():
    assert Formula("2\u00a0× (ａ − 1) – 3", ["a"], "here")(np, {"a": 5}) == 5


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("__import__('os').getcwd()", "may only have"),
        ("a.real", "may only have"),
        ("'a'", "may only have"),
        ("1e999", "may only have"),
        ("a^2", "Write a power as"),
        ("2 a", "not a formula"),
        ("c + 1", "uses c"),
        ("exp(a, 2)", "takes 1"),
        ("a+" * 300 + "a", "limit"),
        ("-" * 490 + "a\x00", "not a formula"),
    ],
    ids=lambda text: text[:12].encode("unicode_escape").decode(),
)
def test_only_arithmetic_is_a_formula(text, cause):
    with pytest.raises(fbm_sv.InputError, match=f"here: .*{cause}"):
        Formula(text, ["a"], "here")


def changed(factor=(), parameters=(), **top):
    model = copy.deepcopy(MODEL) | top
    model["factors"][0] |= factor
    model["parameters"] |= parameters
    return {"model": model}


def with_noise(autocovariance, **parameters):
    model = changed({"autocovariance": autocovariance}, parameters)["model"]
    del model["factors"][0]["hurst"], model["parameters"]["h"]
    return {"model": model}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"model": "two-factors"}, "neither a file nor one of"),
        (changed(volatilty=1), "Did you mean volatility"),
        (changed({"drift": "-kapa * x"}), "drift of x: `-kapa * x` uses kapa"),
        (changed({"autocovariance": "lag < 1"}), "either hurst or autocovariance"),
        (changed({"state": "kappa"}), "names two"),
        (changed(parameters={"lambda": 1}), "cannot name"),
        (changed(parameters={"spare": 1}), "no formula uses spare"),
        (changed(parameters={"h": 1.5}), "prior for h is impossible"),
        (changed(parameters={"kappa": {"family": "normal", "mean": "middle", "sd": 1}}), "may only use centre, spread"),
        (changed({"hurst": "2 * h"}, {"h": {"family": "uniform", "lower": 0, "upper": 1}}), "not between 0 and 1"),
        (changed() | {"priors": {"hurst": 0.3}}, "unknown key priors.hurst"),
        (changed() | {"vix": price_series(seed=2) / 50}, "cannot use a proxy"),
        ({"model": "two-factor", "leverage": "fractional"}, "only defined for one factor"),
        ({"model": "noisy-fou", "leverage": "innovation"}, "no prices"),
        ({"model": "noisy-fou", "returns": "log"}, "no returns"),
        ({"leverage": "none", "priors": {"rho": -0.5}}, "fixes rho at 0"),
        (with_noise("step * (lag < 3)"), "circulant embedding of the noise of x fails"),
        (
            with_noise("where(lag < 1, 1, c * (lag < 2))", c={"family": "uniform", "lower": 0, "upper": 0.55}),
            "fails, at c = 0.5",
        ),
    ],
)
def test_a_bad_model_is_refused_with_the_cause(options, cause):
    with pytest.raises(fbm_sv.InputError, match=re.escape(cause)):
        fbm_sv.fit(price_series(), progress=False, **options)


def documented_models():
    blocks = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/other-models.md").read_text(), re.DOTALL)
    return [yaml.safe_load(block) for block in blocks if "factors:" in block]


@pytest.mark.parametrize("model", [*model_names(), ROOT / "config/models/autoregressive.yaml", *documented_models()])
def test_shipped_and_documented_models_simulate(model, rng):
    built = paper_settings().updated({"model": model}, "test").built_model()
    data = built.simulate_days(built.example_values({}), 50, 1, rng).observations()
    assert np.diff(data.log_price if data.has_prices else data.proxy).std() > 0


@pytest.mark.parametrize(
    "spec",
    [
        {"family": "cauchy", "location": 0.1, "scale": 2},
        {"family": "inverse_gamma_of_square", "shape": 2, "scale": 0.3},
        {"family": "normal", "mean": 1.2, "sd": 0.3},
        {"family": "loguniform", "lower": 0.1, "upper": 0.6},
    ],
)
def test_a_priors_density_integrates_to_its_quantiles(spec):
    prior = parse_prior("hurst", spec, (0, 1))
    assert integrate.quad(prior.density, prior.lower, prior.quantile(np.array(0.7)))[0] == pytest.approx(0.7)


@pytest.mark.parametrize(
    ("spec", "law"),
    [
        ({"family": "uniform", "lower": -1, "upper": 3}, stats.uniform(-1, 4)),
        ({"family": "loguniform", "lower": 1, "upper": 252}, stats.loguniform(1, 252)),
        ({"family": "normal", "mean": 1, "sd": 2}, stats.norm(1, 2)),
        ({"family": "normal", "mean": 1, "sd": 2, "lower": 41}, stats.truncnorm(20, np.inf, 1, 2)),
        ({"family": "normal", "mean": 1, "sd": 2, "upper": -39}, stats.truncnorm(-np.inf, -20, 1, 2)),
        ({"family": "lognormal", "mean": 1, "sd": 0.5}, stats.lognorm(0.5, scale=math.e)),
        ({"family": "inverse_gamma_of_square", "shape": 2, "scale": 9}, stats.gengamma(2, -2, scale=3)),
        ({"family": "beta", "alpha": 0.5, "beta": 3, "lower": -1, "upper": 1}, stats.beta(0.5, 3, -1, 2)),
        ({"family": "cauchy", "location": 1, "scale": 2, "lower": 1}, stats.halfcauchy(1, 2)),
    ],
    ids=lambda x: x["family"] if isinstance(x, dict) else "",
)
def test_every_prior_is_scipys(spec, law):
    prior, levels = parse_prior("x", spec, (-math.inf, math.inf)), np.array([0.001, 0.3, 0.5, 0.999])
    np.testing.assert_allclose(prior.quantile(levels), law.ppf(levels), rtol=1e-8)
    points = np.append(law.ppf(levels), [-50, 300])
    np.testing.assert_allclose(prior.density(points), law.pdf(points), rtol=1e-8)
