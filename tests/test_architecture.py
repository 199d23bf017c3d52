"""That a model is one folder and one line, and that reruns follow every import."""

import re
from dataclasses import replace

import grimp
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, assert_gradient_matches_finite_differences, simulated

import fbm_sv
from fbm_sv.api.result import as_fit
from fbm_sv.cli.main import main
from fbm_sv.data.observations import Observations
from fbm_sv.inference.estimate import estimate
from fbm_sv.inference.following import followed_fit
from fbm_sv.inference.settings import Settings
from fbm_sv.models.registry import MODELS, build_model
from fbm_sv.support.provenance import code_hash, imported_modules


@pytest.fixture
def toy(monkeypatch, tmp_path):
    monkeypatch.setitem(MODELS, "toy", "toy_model.model:ToyModel")
    monkeypatch.chdir(tmp_path)
    return build_model("toy")


def test_a_registered_model_works_from_simulation_to_report(toy, tmp_path, rng, monkeypatch, caplog):
    monkeypatch.setattr("fbm_sv.sampling.workers._PATIENCE", 120)
    assert_gradient_matches_finite_differences(
        toy.potential(data := simulated("A"), toy.priors(data, {}, 1), 1, True), rng
    )
    assert main(["simulate", "--model=toy", "--days=500", "--out=sim"]) == 0
    assert main(["fit", "sim/prices.csv", "--model=toy", "--chains=2", "--cores=2", "--out=fit"]) == 0
    assert not caplog.records
    fbm_sv.load("fit").save("copy")
    fit = fbm_sv.load("copy")
    assert fit.converged and fit.run["code_hash"] == code_hash("fbm_sv.inference.estimate", "toy_model.model")
    assert all(abs(fit.draws(name).mean() - x) < 3.5 * fit.draws(name).std() for name, x in toy.example.items())

    assert main(["forecast", "copy", "--horizon=5"]) == main(["price", "copy", "--rate=0", "--paths=10000"]) == 0
    expected = np.sqrt(np.exp(fit.draws("level") + fit.draws("spread") ** 2 / 2).mean())
    assert pd.read_csv("copy/forecast.csv")["average_volatility"].iloc[-1] == pytest.approx(expected, rel=0.02)
    assert pd.read_csv("copy/smile.csv")["implied_volatility"].iloc[-9] == pytest.approx(expected, rel=0.03)
    page = (tmp_path / "fit/report.html").read_text()
    assert "anew each day" in page and page.count('<figure class="chart">') == 5
    assert fit.to_arviz().posterior_predictive["returns"].shape == (2, 100, 500)

    monkeypatch.delitem(MODELS, "toy")
    with pytest.raises(fbm_sv.InputError, match="no model called toy"):
        fbm_sv.load("copy").summary()


def test_a_new_kind_of_observation_is_one_file(monkeypatch, tmp_path, rng):
    monkeypatch.setitem(MODELS, "durations", "toy_model.durations:WithDurations")
    model, like = build_model("durations"), Observations.blank(600, has_proxy=False)
    like = replace(like, others={"duration": np.where(like.ticks % 9 == 4, np.nan, 0)})
    simulated = model.simulate_one(model.example, like, 1, rng)
    whole, truth = simulated.observations(), simulated.log_variance[0]
    as_fit(estimate(whole.rows(0, 595), Settings(model="durations"))).save(tmp_path)
    fit, plain = fbm_sv.load(tmp_path), estimate(replace(whole.rows(0, 595), others={}), Settings())
    assert fit.converged and "log wait" in fit.model.equations()[1]
    assert all(abs(x.mean() - model.example[name]) < 3.5 * x.std() for name, x in fit.posterior.items())
    errors = [(x.paths["log_variance"].mean(axis=(0, 1)) - truth[:595]).std() for x in (fit, plain)]
    assert errors[0] < 0.8 * errors[1]

    def forecast_after(shift):
        later = replace(whole, others={"duration": whole.others["duration"] + shift * (whole.ticks >= 595)})
        updated = as_fit(followed_fit(fit, later))
        assert updated.paths["log_variance"].shape[-1] == 601
        return updated.forecast(1)["volatility_median"].item()

    assert forecast_after(-0.5) > 1.03 * forecast_after(0)


def test_nothing_else_asks_which_model_it_has():
    asks = re.compile(
        r"is_paper|\bPAPER\b|[\"']paper[\"'](?!\])|isinstance\([\w.]*model\b|model\.name ==|\.model [!=]="
    )
    for path in (ROOT / "src/fbm_sv").rglob("*.*"):
        if path.suffix in (".py", ".html") and "models" not in path.parts:
            assert not asks.search(path.read_text()), path


def test_the_code_hash_follows_the_imports_that_a_linter_finds():
    graph = grimp.build_graph("fbm_sv", "fbm_lib", cache_dir=None)
    assert {"fbm_lib.dataset", "fbm_sv.sampling.run"} < imported_modules([f"{ROOT}/workflow/scripts/fits/fit.py"])
    for module in graph.modules:
        assert imported_modules([module]) == {module} | graph.find_upstream_modules(module)
    assert "fbm_sv.inference.estimate" in imported_modules(["fbm_sv.answers.bridge"])  # it is inside a function


def test_the_code_hash_covers_the_files_that_a_module_opens(tmp_path, monkeypatch):
    hashes = set()
    for name, text in (("first", "1"), ("same", "1"), ("other", "2")):
        (tmp_path / name / "tables").mkdir(parents=True)
        (tmp_path / name / "tables/values.csv").write_text(text)
        (tmp_path / name / "__init__.py").write_text('FOLDER = Path(__file__).with_name("tables")')
        monkeypatch.syspath_prepend(tmp_path)
        hashes.add(code_hash(name))
    assert len(hashes) == 2
