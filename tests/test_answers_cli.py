"""From a file to an answer, by the commands, for models other than the default."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fbm_sv
from fbm_sv.cli.main import main
from workflow.scripts.checks.exact import _given_hurst, exact_table, fou_law

FIT = ["--out=fit", "--cores=1", "--quiet", "--steps-per-day=2", "--chains=2", "--warmup=150"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def assert_recovered(fit, folder):
    truth = json.loads((folder / "sim/truth.json").read_text())
    assert all(abs(draws.mean() - truth[name]) < 3.5 * draws.std() for name, draws in fit.posterior.items())


@pytest.mark.slow
def test_a_level_dependent_model_from_simulation_to_smile(folder, capsys, monkeypatch):
    monkeypatch.setenv("FBM_SV_CHECKPOINT_SECONDS", "0")
    assert main(["simulate", "--out=sim", "--model=level-dependent", "--days=120"]) == 0
    assert main(["fit", "sim/prices.csv", "--vix=sim/vix.csv", "--model=level-dependent", *FIT, "--draws=100"]) == 0
    assert_recovered(fit := fbm_sv.load("fit"), folder)
    assert "gamma" in fit.to_arviz().posterior and "gamma * tanh" in (folder / "fit/report.html").read_text()
    capsys.readouterr()
    for command, name in ((["forecast", "--horizon=4"], "forecast"), (["price", "--rate=0", "--paths=10000"], "smile")):
        assert main([*command, "fit"]) == 0
        assert "NOT CONVERGED" in capsys.readouterr().err
        assert not pd.read_csv(f"fit/{name}.csv")["converged"].any()
        assert (folder / f"fit/{name}.png").read_bytes().startswith(b"\x89PNG")
    first_day, smile = pd.read_csv("fit/forecast.csv").iloc[0], pd.read_csv("fit/smile.csv")
    assert first_day["volatility_median"] == pytest.approx(fit.volatility()["median"].iloc[-1], rel=0.15)
    assert smile["implied_volatility"][10] == pytest.approx(first_day["average_volatility"], rel=0.15)
    assert main(["fit", "sim/prices.csv", "--model=paper", *FIT, "--draws=10"]) == 0
    assert (folder / "fit/set-aside/1/smile.csv").exists() and not (folder / "fit/smile.csv").exists()


def test_the_noisy_fou_matches_its_exact_posterior_bayes_factor_and_forecast(folder):
    (folder / "fixed.yaml").write_text("model: noisy-fou\npriors: {kappa: 0.05, tau: 0.3}")
    assert main(["simulate", "--out=sim", "--model=noisy-fou", "--days=60", "--hurst=0.45"]) == 0
    assert main(["fit", "sim/series.csv", "--config=fixed.yaml", *FIT, "--draws=1000"]) == 0
    assert_recovered(fit := fbm_sv.load("fit"), folder)
    rows = exact_table([{"fit": "", "hurst": 0.45}], {"": fit}).rows
    assert [row["verdict"] for row in rows] == ["agrees"] * 10
    assert rows[-1]["error"].value < 0.1

    def joint_law(hurst, sigma, days):
        weights, covariance = fou_law(hurst, 0.05, 2 * np.arange(days), 0.5)
        (mean, level_sd), (_, start_sd) = fit.prior("level").arguments, fit.prior("x0").arguments
        uncertain = np.column_stack([(1 - weights) * level_sd, weights * start_sd])
        return np.full(days, mean), sigma**2 * covariance + uncertain @ uncertain.T + 0.09 * np.eye(days)

    values, cases = fit.observations.proxy, [(0.3, 0.8), (0.6, 1.1)]
    by_scipy = [stats.multivariate_normal(*joint_law(*case, 61)).logpdf(values) for case in cases]
    ours = [_given_hurst(fit, hurst, np.array([sigma]))["log_likelihood"][0] for hurst, sigma in cases]
    assert np.diff(ours) == pytest.approx(np.diff(by_scipy))

    moments = []
    for hurst, sigma in zip(*(fit.draws(name).ravel()[::10] for name in ("hurst", "sigma")), strict=True):
        mean, covariance = joint_law(hurst, sigma, 71)
        gain = np.linalg.solve(covariance[:61, :61], covariance[:61, 61:]).T
        variance = np.diag(covariance[61:, 61:] - gain @ covariance[:61, 61:])
        moments.append([mean[61:] + gain @ (values - mean[:61]), variance])
    means, variances = np.transpose(moments, (1, 0, 2))
    assert main(["forecast", "fit", "--horizon=10"]) == main(["roughness", "fit"]) == 0
    table, sd = pd.read_csv("fit/forecast.csv"), np.sqrt(variances.mean(axis=0) + means.var(axis=0))
    np.testing.assert_allclose((table["mean"] - means.mean(axis=0)) / sd, 0, atol=0.05)
    np.testing.assert_allclose(table["sd"], sd, rtol=0.03)
    assert pd.read_csv("fit/roughness.csv")["log10_bayes_factor"][0] == pytest.approx(rows[-1]["ours"].value)
    assert main(["price", "fit"]) == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["forecast", "missing"], "Give the folder of a fit"),
        (["forecast", "fit", "--horizon=0"], "horizon is 0"),
        (["forecast", "fit", "--horizon=100000"], "from 1 to 504"),
        (["forecast", "fit", "--paths=1000000000"], "paths is"),
        (["price", "fit", "--maturities", "0"], "maturities is"),
        (["price", "fit", "--strikes", "100", "nan"], "strikes is"),
        (["price", "fit", "--rate=5"], "rate is 5"),
        (["price", "fit", "--rate=0", "--seed=-1"], "seed is -1"),
        (["roughness", "fit"], "no free H"),
    ],
)
def test_bad_requests_name_their_cause_and_write_nothing(short_fit, folder, capsys, arguments, cause):
    posterior = {name: draws for name, draws in short_fit.posterior.items() if name not in ("rho", "hurst")}
    priors = short_fit.run["priors"] | {"rho": 0.0, "hurst": 0.3}
    replace(short_fit, posterior=posterior, run=short_fit.run | {"priors": priors}).save("fit")
    assert main(arguments) == 2
    assert cause in capsys.readouterr().err
    assert len(list((folder / "fit").glob("[!.]*"))) == 3
