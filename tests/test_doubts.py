"""When the verdict is withheld, and fits that would stall."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import market_series, paper_settings, simulated

import fbm_sv
from fbm_sv.answers.doubts import examine
from fbm_sv.answers.verdict import answer
from fbm_sv.data.standouts import find_standouts
from fbm_sv.inference.estimate import estimate

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def fitted(prices, **options):
    return fbm_sv.fit(prices, model="paper", progress=False, cores=1, **options)


def gradients(fit):
    return fit.run["warmup_gradients"] + fit.run["sampling_gradients"]


def with_jump(observations, day, size=0.1):
    return replace(observations, log_price=observations.log_price + size * (observations.ticks >= day))


def test_a_day_that_stands_out_is_found_and_cut():
    calm = simulated("A", 250, hurst=0.5, sigma_x=1)
    assert find_standouts(calm) is None
    found = find_standouts(with_jump(calm, 100))
    assert found.days == 1 and found.names.startswith("day 100 (+1")
    np.testing.assert_allclose(np.delete(found.without.returns, 99), np.delete(calm.returns, 99), atol=1e-12)
    assert abs(found.without.returns[99]) < 2 * calm.returns.std()


@pytest.mark.slow
def test_one_day_does_not_carry_a_verdict(tmp_path):
    dates, calm = pd.bdate_range("2021-01-01", periods=251), simulated("A", 250, hurst=0.5)
    assert fitted(pd.Series(np.exp(calm.log_price), dates)).run["doubts"] == {}
    fitted(pd.Series(np.exp(with_jump(calm, 100).log_price), dates)).save(tmp_path)
    fit = fbm_sv.load(tmp_path)
    assert "H rests on one day" in answer(fit) and "H is below ½" not in answer(fit)
    assert any(f"{dates[100]:%Y-%m-%d}" in warning for warning in fit.warnings)
    assert fit.roughness(refit=False)["withheld"]


def test_one_bad_value_of_the_proxy_does_not_either():
    data = simulated("B", 120, hurst=0.5)
    examine(fit := estimate(replace(data, proxy=data.proxy + 2 * (data.ticks == 60)), paper_settings()), 1)
    assert "withheld, because H rests on" in answer(fit) and "day 60 (the proxy)" in fit.warnings[0]


def test_a_right_model_draws_no_doubt_and_says_what_it_takes_the_proxy_for(converged_fit):
    examine(fit := replace(converged_fit, run=dict(converged_fit.run)), 1)
    assert fit.run["doubts"] == {} and "H is below ½" in answer(fit)
    assert "takes the implied volatility for spot volatility" in answer(fit) and "towards ½" in answer(fit)


def test_a_posterior_in_its_priors_tail_withholds_the_verdict(converged_fit):
    priors = converged_fit.run["priors"] | {"sigma_x": {"family": "lognormal", "mean": -2, "sd": 0.5}}
    examine(fit := replace(converged_fit, run=converged_fit.run | {"priors": priors}), 1)
    assert "withheld" in answer(fit) and "sigma_x is about" in fit.warnings[0]


def test_failed_predictive_checks_withhold_the_verdict(converged_fit):
    smoothed = pd.Series(converged_fit.observations.log_price).rolling(5, min_periods=1).mean().to_numpy()
    trending = replace(converged_fit, observations=replace(converged_fit.observations, log_price=smoothed))
    assert "withheld, because the predictive checks fail" in answer(trending)


@pytest.mark.parametrize("scale", [0.02, 5])
def test_the_work_of_a_fit_does_not_depend_on_the_size_of_returns(converged_fit, scale):
    data = converged_fit.observations
    fit = estimate(
        replace(data, log_price=scale * data.log_price, proxy=data.proxy + 2 * np.log(scale)), paper_settings()
    )
    assert fit.converged and 0.5 < gradients(fit) / gradients(converged_fit) < 2
    assert fit.draws("hurst").mean() == pytest.approx(converged_fit.draws("hurst").mean(), abs=0.01)


def test_a_fit_that_stalls_gives_up_and_says_why():
    closes = market_series(pd.bdate_range("2021-01-01", periods=60))["close"]
    fit = fitted(closes.where(np.random.default_rng(1).random(60) < 0.4).ffill(), steps_per_day=2, as_given=True)
    assert not fit.converged and gradients(fit) < 4 * 40_000
    assert "gave up" in fit.warnings[0] and "of the returns are zero" in fit.warnings[-1]
