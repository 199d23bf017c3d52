"""P(H < ½) and the Bayes factor, against cases where they are known."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import paper_settings
from scipy import stats

from fbm_sv.answers.roughness import log_density_at_half
from fbm_sv.models.common.priors import parse_prior

HURSTS = (np.arange(20_000) + 0.5) / 20_000


def posterior_draws(likelihood, spec, rng, count=1000):
    with np.errstate(divide="ignore"):
        log_mass = likelihood.logpdf(HURSTS) + np.log(parse_prior("hurst", spec, (0, 1)).density(HURSTS))
    mass = np.exp(log_mass - log_mass.max())
    return rng.choice(HURSTS, (4, count), p=mass / mass.sum())


@pytest.fixture
def fit_with(converged_fit, monkeypatch, rng):
    """A fit, and further fits, whose draws of H come exactly from a given likelihood."""

    def fit_with(likelihood, spec, stuck_above=1.0):
        def estimate(observations, settings, cores=1):
            posterior = {"hurst": posterior_draws(likelihood, settings.priors["hurst"], rng)}
            if posterior["hurst"].mean() > stuck_above:
                posterior["hurst"].sort()
            run = converged_fit.run | {"priors": converged_fit.run["priors"] | settings.priors}
            return replace(converged_fit, posterior=posterior, run=run)

        monkeypatch.setattr("fbm_sv.inference.estimate.estimate", estimate)
        return estimate(None, paper_settings(priors={"hurst": spec}))

    return fit_with


@pytest.mark.parametrize(
    ("likelihood", "spec", "method"),
    [
        (stats.beta(40, 52), {"family": "uniform"}, "density ratio"),
        (stats.beta(4, 3), {"family": "beta", "alpha": 3, "beta": 2}, "density ratio"),
        (stats.beta(60, 100), {"family": "uniform"}, "bridge"),
        (stats.beta(150, 550), {"family": "normal", "mean": 0.5, "sd": 0.2}, "bridge"),
        (stats.beta(160, 40), {"family": "uniform"}, "bridge"),
        (stats.t(4, 0.2, 0.01), {"family": "uniform"}, "bridge"),
        (stats.beta(20, 22), {"family": "uniform", "upper": 0.5}, "bridge"),
    ],
)
def test_the_bayes_factor_is_within_its_error(fit_with, likelihood, spec, method):
    fit, joint = fit_with(likelihood, spec), likelihood.pdf(HURSTS) * parse_prior("hurst", spec, (0, 1)).density(HURSTS)
    result, exact = fit.roughness(), np.log10(joint.mean() / likelihood.pdf(0.5))
    assert result["method"] == method
    assert abs(result["log10_bayes_factor"] - exact) < 3.5 * result["log10_bayes_factor_error"] < 0.35 + 0.01 * exact
    assert abs(result["probability"] - joint[HURSTS < 0.5].sum() / joint.sum()) < 3.5 * result["probability_error"]
    quick = fit.roughness(refit=False)
    assert quick == result if method == "density ratio" else quick["log10_bayes_factor"] < exact


def test_the_walk_stops_at_a_fit_that_does_not_converge_and_gives_a_bound(fit_with):
    fit = fit_with(stats.beta(150, 550), {"family": "uniform"}, stuck_above=0.4)
    result = fit.roughness()
    assert result["method"] == "lower bound"
    assert result["log10_bayes_factor"] == fit.roughness(refit=False)["log10_bayes_factor"] > 1


def test_the_densitys_stated_error_is_its_spread(rng):
    law = stats.norm(0.42, 0.04)
    values, errors = np.transpose([log_density_at_half(law.rvs((4, 1000), rng)) for _ in range(60)])
    assert errors.mean() == pytest.approx(values.std(), rel=0.3)
    assert values.mean() == pytest.approx(law.logpdf(0.5), abs=3 * values.std() / 60**0.5)


def test_an_unconverged_fit_gets_no_further_fits_and_says_so(short_fit, monkeypatch):
    monkeypatch.delattr("fbm_sv.inference.estimate.estimate")
    result = short_fit.roughness()
    assert (result["converged"], result["method"]) == (False, "lower bound")
