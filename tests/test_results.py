"""Saved fits, pages and tables."""

import errno
import os
import re
from dataclasses import replace

from fbm_lib.paper.printed_values import printed
from fbm_lib.tables import Number, Table

import arviz
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

import fbm_sv
from fbm_sv.answers.comparison import Comparison
from fbm_sv.answers.digest import fit_digest
from fbm_sv.answers.predictive import predictive_statistics
from fbm_sv.answers.verdict import answer
from fbm_sv.inference import storage
from fbm_sv.reports.fit_page import render_page

STORED = ROOT / "tests" / "stored" / "format-1"


def test_a_fit_survives_saving_and_loading(short_fit, tmp_path):
    short_fit.save(tmp_path)
    loaded = fbm_sv.load(tmp_path / "posterior.nc")
    assert loaded.run == short_fit.run
    for group in ("posterior", "sample_stats", "paths", "path_draws"):
        np.testing.assert_equal(getattr(loaded, group), getattr(short_fit, group))
    np.testing.assert_equal(vars(loaded.observations), vars(short_fit.observations))
    assert loaded.to_arviz().posterior["hurst"].shape == (2, 20)


def assert_summary_is_the_stored_one(fit, folder):
    """Except for ESS, which is recomputed, and was too high in the first release."""
    stored = pd.read_csv(folder / "summary.csv", index_col="parameter")
    pd.testing.assert_frame_equal(*(table.drop(columns=["ess_bulk", "ess_tail"]) for table in (fit.summary(), stored)))
    for name, draws in fit.posterior.items():
        assert fit.summary().loc[name, "ess_bulk"] == pytest.approx(float(arviz.ess(draws)))


def test_files_of_format_1_still_open():
    """They were saved from simulated data by commit 02d5352, and must never be regenerated."""
    fit = fbm_sv.load(STORED)
    assert_summary_is_the_stored_one(fit, STORED)
    assert fit.model.name == fit.settings.model == "paper" and fit.volatility().shape == (31, 3)
    assert "Volatility" in render_page(fit)
    assert fit.forecast(1)["volatility_median"][1] == pytest.approx(fit.volatility()["median"].iloc[-1], rel=0.3)


def test_a_stored_model_of_formulas_still_opens_and_forecasts():
    fit = fbm_sv.load(STORED / "two-factor")
    assert_summary_is_the_stored_one(fit, STORED / "two-factor")
    assert fit.forecast(1)["volatility_median"][1] == pytest.approx(fit.volatility()["median"].iloc[-1], rel=0.15)
    assert "sigma_slow" in render_page(fit)


def with_its_drift(fit):
    """The stored forecasts kept the fitted drift, as one does whose prior was chosen."""
    return replace(fit, run=fit.run | {"settings": fit.run["settings"] | {"priors": {"mu": fit.run["priors"]["mu"]}}})


@pytest.mark.filterwarnings("ignore:NOT CONVERGED")
def test_a_stored_update_of_bars_gives_its_answers_and_takes_a_bar():
    fit = fbm_sv.load(STORED / "updated")
    assert_summary_is_the_stored_one(fit, STORED / "updated")
    found = with_its_drift(fit).forecast(5).reset_index(), with_its_drift(fit).price([5], [95, 100], rate=0.03)
    for table, name in zip(found, ("forecast", "smile"), strict=True):
        stored = pd.read_csv(STORED / f"updated/{name}.csv").drop(columns="converged")
        for column, x in stored.where(table.notna()).items():  # a few large jumps give es_99 a simulation error of 5%
            np.testing.assert_allclose(
                table[column], x, rtol=0.25 if column in ("es_99", "var_99_error") else 0.03, atol=2e-4
            )
    bars = [[95.3, 96.18, 93.79, 93.89], [93.89, 94.63, 93.01, 94.39]]
    later = fit.update(pd.DataFrame(bars, ["2019-03-29", "2019-04-01"], ["open", "high", "low", "close"]))
    assert later.run["update"]["days_since_sampling"] == 2
    np.testing.assert_allclose(later.observations.measures["range"][:-1], fit.observations.measures["range"])


@pytest.mark.filterwarnings("ignore:NOT CONVERGED")
@pytest.mark.parametrize(("model", "factors"), [("markov", 1), ("two-scale", 2)])
def test_a_stored_rival_with_eight_factors_forecasts_prices_and_updates_as_it_did(model, factors):
    """Commit f67bf7d stored each, and its answers after one more day, from 400,000 paths."""
    fit = fbm_sv.load(STORED / model)
    assert_summary_is_the_stored_one(fit, STORED / model)
    later = fit.update(pd.DataFrame([[99.0, 99.5, 96.0, 96.5]], ["2019-03-01"], ["open", "high", "low", "close"]))
    assert (fit.paths["state"].shape[-1], later.paths["state"].shape[-1]) == (8, factors)
    found = [x.forecast(5, paths=100_000)["average_volatility"].iloc[-1] for x in (fit, later)]
    found.append(fit.price([21], [95], rate=0, paths=100_000)["implied_volatility"].item())
    errors = np.array(found) / np.loadtxt(STORED / model / "answers.txt") - 1
    assert (np.abs(errors) < [0.01, 0.06, 0.02]).all()  # an update draws each state anew


def test_a_stored_comparison_and_a_stored_panel_still_open():
    scores = Comparison.of(fbm_sv.load(STORED / "compared")).table()
    pd.testing.assert_frame_equal(scores, pd.read_csv(STORED / "compared/compare.csv", index_col="model"))
    for symbol, row in pd.read_csv(STORED / "panel/panel.csv", index_col="symbol").iterrows():
        digest = fit_digest(with_its_drift(fbm_sv.load(STORED / "panel/fits" / symbol)))
        np.testing.assert_allclose(
            *([x[name] for name in ("hurst", "volatility", "var_99")] for x in (digest, row)), 0.01
        )


@pytest.mark.parametrize("folder", ["/home/someone/a client/", "C:\\Users\\someone\\", "../client/"])
def test_a_stored_fits_folders_are_not_passed_on(short_fit, tmp_path, folder):
    notes = ("{}a.csv: read column 'Close/Last'.", "Warning: {}a.csv, row 5 (2020-01-02): a/b.", "Using 5 closes: a/b.")
    replace(short_fit, observations=replace(short_fit.observations, notes=[x.format(folder) for x in notes])).save(
        tmp_path
    )
    loaded = fbm_sv.load(tmp_path)
    assert list(loaded.observations.notes) == loaded.run["data"] == [x.format("") for x in notes]


@pytest.mark.filterwarnings("ignore:NOT CONVERGED")
def test_a_stored_update_of_the_rough_model_still_forecasts_and_takes_a_day():
    fit, stored = fbm_sv.load(STORED / "rough"), pd.read_csv(STORED / "rough/forecast.csv", index_col="horizon")
    assert_summary_is_the_stored_one(fit, STORED / "rough")
    columns = ["volatility_median", "measured_volatility", "var_95"]
    pd.testing.assert_frame_equal(with_its_drift(fit).forecast(5)[columns], stored[columns], rtol=0.03)
    assert "premium_memory" in render_page(fit)
    day = pd.DataFrame({"close": 97.2, "realized_variance": 3.9e-5, "vix": 21.1}, pd.to_datetime(["2001-02-28"]))
    later = fit.update(day["close"], realized=day["realized_variance"], vix=day["vix"], progress=False)
    assert later.run["update"]["days_since_sampling"] == 2


def test_foreign_and_newer_files_are_refused(short_fit, tmp_path, monkeypatch):
    (tmp_path / "posterior.nc").write_text("something else")
    with pytest.raises(fbm_sv.InputError, match="damaged"):
        fbm_sv.load(tmp_path)
    (tmp_path / "posterior.nc").unlink()
    with monkeypatch.context() as patch:
        patch.setattr(storage, "FORMAT_VERSION", 99)
        short_fit.save(tmp_path)
    with pytest.raises(fbm_sv.InputError, match="Upgrade"):
        fbm_sv.load(tmp_path)


@pytest.mark.parametrize("files_that_fit", [0, 1, 2])
def test_a_full_disk_leaves_the_old_result_whole(short_fit, converged_fit, tmp_path, monkeypatch, files_that_fit):
    short_fit.save(tmp_path)
    before, room = {path: path.read_bytes() for path in tmp_path.iterdir()}, list(range(files_that_fit))

    def fsync(descriptor):
        if not room:
            raise OSError(errno.ENOSPC, "No space left on device")
        room.pop()

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(OSError, match="No space"):
        converged_fit.save(tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_volatility_shown_is_that_of_the_returns(converged_fit):
    """Here exp(X/2) is only about 0.4 of it."""
    shown = converged_fit.volatility()["median"].to_numpy()[1:]
    assert np.std(converged_fit.observations.returns * 252**0.5 / shown) == pytest.approx(1, abs=0.15)


def test_predictive_checks_accept_the_true_model_and_reject_another(converged_fit):
    def shares(fit):
        observed, replicated = predictive_statistics(fit)
        return (replicated >= observed).mean()

    assert shares(converged_fit).between(0.01, 0.99).all()
    smoothed = pd.Series(converged_fit.observations.log_price).rolling(5, min_periods=1).mean().to_numpy()
    trending = replace(converged_fit, observations=replace(converged_fit.observations, log_price=smoothed))
    assert shares(trending)["autocorrelation of returns, lag 1"] == 0


@pytest.mark.parametrize(
    ("centre", "verdict"), [(0.2, "is below ½ under"), (0.5, "do not settle"), (0.8, "is above ½")]
)
def test_the_answer_follows_the_draws(converged_fit, centre, verdict):
    hurst = converged_fit.posterior["hurst"]
    posterior = converged_fit.posterior | {"hurst": hurst - hurst.mean() + centre}
    assert verdict in answer(replace(converged_fit, posterior=posterior, run=converged_fit.run | {"doubts": {}}))


def test_divergences_are_reported(converged_fit):
    (warning,) = replace(converged_fit, run=converged_fit.run | {"divergences": 3}).warnings
    assert re.match(r"3 of \d+ iterations diverged.*Try", warning)


def test_the_page_is_self_contained_and_names_stay_text(short_fit):
    name = "<script>alert(1)</script> $\\oops$ {{ 7 * 7 }}"
    page = render_page(replace(short_fit, observations=replace(short_fit.observations, notes=(name,))), name)
    assert re.findall(r"<script.*", page) == ["<script>"]
    assert page.count("&lt;script&gt;alert(1)&lt;/script&gt; $\\oops$ {{ 7 * 7 }}") == 3
    assert not re.search(r"src=|href=|url\(|://|@import", page)
    assert page.count('<figure class="chart">') == 5
    assert short_fit.plot("priors").get_suptitle() == "NOT CONVERGED"


def test_small_values_keep_their_digits(short_fit):
    draws = np.tile([1e-7, 3e-7], (2, 10))
    fit = replace(short_fit, posterior=short_fit.posterior | {"mu": draws})
    assert all("0.00000020" in text for text in (repr(fit), fit._repr_html_(), render_page(fit)))


def test_table_forms_keep_text_as_text():
    table = Table("S&P", {"name": "μ_X", "x": "x"}, [{"name": "=1|2_%\\", "x": Number(-0.126, 2, 0.5)}])
    assert table.to_csv() == "name,x,x_paper\n'=1|2_%\\,-0.126,0.5\n"
    assert "| =1\\|2_%\\\\ | −0.13 (0.50) |" in table.to_markdown()
    assert r"=1$|$2\_\%\textbackslash{} & $-$0.13 (0.50) \\" in table.to_latex()
    assert r"S\&P" in table.to_latex()


def test_printed_values_are_looked_up_by_their_labels():
    assert printed(1, "B", 0.7, "hurst").tolist() == [0.62, 0.83, 0.74, 0.73]
    assert printed(2, "C", "2008-09-15", "mu").tolist() == [-0.59, -0.33, -0.47, -0.47]
    assert printed(3, "A", "hmc", 100)["leapfrogs"] == 40
    assert printed(3, "A", "guided", 10).isna().all()
