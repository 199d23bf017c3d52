import json
import os
import re
import sys

import arviz
import numpy as np
import pandas as pd
import pytest
from helpers import COMMAND, price_series, run, simulated

import fbm_sv
from fbm_sv.cli.main import main

SHORT = ["--model=paper", "--chains=2", "--warmup=40", "--draws=20", "--cores=1"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    price_series().to_csv("prices.csv")
    return tmp_path


def test_simulate_then_fit_writes_the_promised_files(folder, capsys):
    assert main(["simulate", "--model=paper", "--out=sim", "--hurst=0.2", "--days=150"]) == 0
    assert json.loads((folder / "sim/truth.json").read_text())["hurst"] == 0.2
    assert (
        main(["fit", "sim/prices.csv", "--vix=sim/vix.csv", "--model=paper", "--out=fit", "--cores=1", "--seed=3"]) == 0
    )
    shown = capsys.readouterr()
    assert "H is below ½" in shown.out
    assert "100%" in shown.err and "NOT CONVERGED" not in shown.err
    assert sorted(path.name for path in (folder / "fit").iterdir()) == [
        ".fbm-sv.json",
        "posterior.nc",
        "report.html",
        "run.json",
        "summary.csv",
    ]

    summary = pd.read_csv("fit/summary.csv", index_col="parameter")
    assert list(summary) == ["mean", "sd", "q2.5", "median", "q97.5", "ess_bulk", "ess_tail", "r_hat"]
    assert list(summary.index) == ["mu", "rho", "kappa", "mu_x", "hurst", "sigma_x", "x0", "offset"]
    assert abs(summary.loc["hurst", "mean"] - 0.2) < 3.5 * summary.loc["hurst", "sd"]
    assert summary["r_hat"].max() <= 1.01 and summary[["ess_bulk", "ess_tail"]].min().min() >= 400

    record, stored = json.loads((folder / "fit/run.json").read_text()), arviz.from_netcdf("fit/posterior.nc")
    assert record["seed"] == 3 and record["converged"] and record["divergences"] == stored.sample_stats.diverging.sum()
    assert min(record[key] for key in ("warmup_cpu_seconds", "sampling_cpu_seconds")) > 0
    assert record["sampling_gradients"] >= stored.sample_stats.n_steps.sum()
    assert stored.posterior.attrs["format_version"] == 1
    assert stored.paths.log_variance.shape[-1] == stored.observed_data.log_price.size == 151
    np.testing.assert_allclose(arviz.summary(stored, round_to="none")["r_hat"], summary["r_hat"])


@pytest.mark.parametrize("sampler", ["guided", "ahmc", "ahmc-gibbs", "hmc"])
def test_a_short_fit_says_everywhere_that_it_has_not_converged(folder, capsys, sampler):
    assert main(["fit", "prices.csv", "--out=fit", f"--sampler={sampler}", "--quiet", *SHORT]) == 0
    for text in (
        capsys.readouterr().err,
        (folder / "fit/report.html").read_text(),
        (folder / "fit/run.json").read_text(),
        repr(fbm_sv.load("fit")),
    ):
        assert "NOT CONVERGED" in text


def test_no_report_writes_the_data_files_alone(folder, capsys):
    assert main(["fit", "prices.csv", "--out=fit", "--no-report", *SHORT]) == 0
    assert sorted(os.listdir("fit")) == [".fbm-sv.json", "posterior.nc", "run.json", "summary.csv"]
    assert "report.html" not in "".join(capsys.readouterr())


def test_a_fit_and_a_forecast_load_only_what_they_use(folder):
    def loaded(*arguments):
        result = run(sys.executable, "-X", "importtime", *COMMAND[1:], *arguments, check=True)
        return {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}

    never = {"arviz", "jax", "yfinance", "scipy.stats", "scipy.signal", "scipy.optimize"}
    never |= {"loky"} if sys.platform == "linux" else set()  # the helper is a fork
    assert loaded("fit", "prices.csv", "--out=fit", *SHORT, "--cores=2") & {"numba", "matplotlib", *never} == {"numba"}
    assert loaded("forecast", "fit", "--paths=100") & {"numba", "matplotlib", *never} == {"matplotlib"}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_ctrl_c_during_a_fork_is_not_lost(folder):
    script = (
        "import os, signal, sys, fbm_sv.cli.main; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "os.register_at_fork(after_in_parent=lambda: signal.raise_signal(signal.SIGINT));"
        "sys.exit(fbm_sv.cli.main.console())"
    )
    result = run(sys.executable, "-c", script, "fit", "prices.csv", "--out=fit", *SHORT, "--cores=2")
    assert (result.returncode, "Traceback" in result.stderr) == (130, False)


def test_a_fit_runs_inside_the_users_own_pool(folder):
    (folder / "script.py").write_text(
        "import multiprocessing, fbm_sv\n"
        "def draws(cores): return fbm_sv.fit('prices.csv', cores=cores, chains=2, warmup=20, draws=10).run['draws']\n"
        "if __name__ == '__main__': print(multiprocessing.Pool(1).map(draws, [2]))"
    )
    assert run(sys.executable, "script.py").stdout == "[10]\n"


def test_the_command_and_the_function_give_the_same_draws(folder):
    (folder / "fit.yaml").write_text("seed: 7\ndraws: 999\npriors:\n  mu: {family: normal, mean: 0, sd: 1e-1}\n")
    main(["fit", "prices.csv", "--out=fit", "--config=fit.yaml", *SHORT])
    priors = {"mu": {"family": "normal", "mean": 0, "sd": 0.1}}
    with pytest.warns(UserWarning, match="NOT CONVERGED"):
        fit = fbm_sv.fit(
            price_series(), model="paper", priors=priors, seed=np.int64(7), chains=2, warmup=40, draws=20, cores=1
        )
    pd.testing.assert_frame_equal(fit.summary(), fbm_sv.load("fit").summary())


def test_read_prints_the_series_and_explains_on_the_side(folder, capsys):
    (folder / "mine.csv").write_text("Datum;Kurs\n14.01.2021;1.234,5\n13.01.2021;999\n")
    assert main(["read", "mine.csv"]) == 0
    shown = capsys.readouterr()
    assert shown.out == "date,value\n2021-01-13,999.0\n2021-01-14,1234.5\n"
    assert "column 'Kurs'" in shown.err


@pytest.mark.parametrize(
    ("arguments", "config", "message"),
    [
        (["missing.csv"], "", "missing.csv: cannot be opened"),
        ([], "", "prices or a ticker"),
        (["--ticker=ACME"], "", "switched off"),
        (["prices.csv", "--chains=0"], "", "chains"),
        (["prices.csv", "--cores=0"], "", "--cores"),
        (["prices.csv", "--offset=nan"], "", "finite"),
        (["prices.csv", "--offset=big"], "", "--offset"),
        (["prices.csv", "--steps-per-day=100000000"], "", "steps_per_day"),
        (["prices.csv", "--chains=200", "--draws=1000000"], "", "limit"),
        (["prices.csv", "--out=prices.csv/x"], "", "is a file"),
        (["prices.csv"], "drawz: 5", "fit.yaml: unknown key drawz. Did you mean draws"),
        (["prices.csv"], "priors: {hurts: 0.5}", "Did you mean hurst"),
        (["prices.csv"], "priors: {hurst: 1.5}", "fit.yaml: The prior for hurst is impossible"),
        (["prices.csv"], "priors: {mu: {family: normal, mean: 0, sd: -1}}", "sd cannot be -1"),
        (["prices.csv"], "priors: {mu: {family: uniform}}", "finite lower and upper"),
        (["prices.csv"], "priors: {rho: {family: uniform, lower: 0.5, upper: 0}}", "lower < upper"),
        (["prices.csv"], "model: paper\npriors: {kappa: 99999}", "kappa below"),
        (["prices.csv"], "seed: 1\nseed: 2", "row 2.*twice"),
        (["prices.csv"], "a: [", "not valid YAML"),
        (["prices.csv"], "priors: &p {mu: *p}", "refer to themselves"),
    ],
)
def test_bad_input_gets_one_message_and_touches_nothing(folder, capsys, arguments, config, message):
    (folder / "fit.yaml").write_text(config)
    (folder / "fit").mkdir()
    (old := folder / "fit/summary.csv").write_text("earlier")
    assert main(["fit", "--out=fit", "--config=fit.yaml", *arguments]) == 2
    line, *notes = capsys.readouterr().err.splitlines()
    assert re.search(message, line) and len(notes) == ("missing.csv" in arguments)  # where it was looked for
    assert (list(old.parent.iterdir()), old.read_text()) == ([old], "earlier")


def test_an_oversized_grid_is_refused(folder, capsys):
    price_series(300).to_csv("prices.csv")
    assert main(["fit", "prices.csv", "--model=paper", "--out=fit", "--steps-per-day=10000"]) == 2
    assert "above the limit of 1,000,000" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "status", "unloaded"),
    [
        (["--help"], 0, {"numpy", "pandas"}),
        (["fit", "prices.csv", "--out=x", "--start=2030-01-01"], 2, set()),
        (["fit", "prices.csv", "--out=x", "--vix=missing"], 2, set()),
        (["simulate", "--out=x", "--hurst=2"], 2, set()),
    ],
)
def test_help_and_errors_load_nothing_heavy(folder, arguments, status, unloaded):
    result = run(sys.executable, "-X", "importtime", *COMMAND[1:], *arguments)
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert (result.returncode, "argparse" in loaded, "Traceback" in result.stderr) == (status, True, False)
    assert not loaded & {"numba", "llvmlite", "arviz", "matplotlib", "snakemake", *unloaded}


@pytest.mark.parametrize("kind", ["weekly", "seven-day", "zero returns"])
@pytest.mark.slow
def test_real_kinds_of_series_fit_and_make_a_page(folder, kind):
    dates = pd.date_range("2015-01-02", periods=100, freq={"weekly": "W-FRI", "seven-day": "D"}.get(kind, "B"))
    prices = price_series(dates=dates.delete([7, 30]))
    if kind == "zero returns":
        prices.iloc[[10, 40, 41]] = prices.iloc[[9, 39, 39]].to_numpy()
    fit = fbm_sv.fit(prices, cores=1, progress=False, priors={"hurst": 0.5})
    per_year = {"weekly": 252 / 5, "seven-day": 365}.get(kind, 252)
    assert fit.converged
    assert fit.volatility()["median"].mean() == pytest.approx(np.log(prices).diff().std() * per_year**0.5, rel=0.15)
    fit.report("page.html")
    assert "H was fixed at 0.5" in (folder / "page.html").read_text()


def test_the_error_of_realized_variance_is_estimated():
    data, dates = simulated("B", 150, tau=0.4), pd.bdate_range("2015-01-01", periods=151)
    prices, realized = pd.Series(np.exp(data.log_price), dates), pd.Series(np.exp(data.proxy) / 252, dates)
    fit = fbm_sv.fit(prices, realized=realized, model="paper", cores=1, progress=False, max_draws=4000)
    assert fit.converged
    assert abs(fit.draws("tau").mean() - 0.4) < 3 * fit.draws("tau").std() < 0.2


@pytest.mark.slow
def test_draws_are_the_same_from_fresh_and_cached_code(folder):
    script = (
        "import fbm_sv, warnings; warnings.simplefilter('ignore');"
        "fit = fbm_sv.fit('prices.csv', chains=1, warmup=50, draws=50, progress=False);"
        "print(fit.draws('hurst').tolist())"
    )
    environment = os.environ | {"FBM_SV_CACHE": str(folder / "cache")}
    fresh, cached = (run(sys.executable, "-c", script, env=environment, check=True).stdout for _ in range(2))
    assert fresh == cached != ""
