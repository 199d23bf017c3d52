"""The workflow, run by Snakemake in a copy of the checkout, offline and without the mirror."""

import html
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time

from fbm_lib.market import simulate_market, usual_truth
from fbm_lib.samplers.chains import Comparison

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import ROOT, price_series, run

import fbm_sv
from fbm_sv.inference.duration import available_cores

SNAKEMAKE = [sys.executable, "-m", "snakemake", "--cores=2"]
SHORT = {"chains": 2, "warmup": 40, "draws": 20}
OWN = {"datasets": {"mine": {"prices": "mine.csv", "fit": SHORT | {"model": "paper"}}}}
SUMMING_UP = {"overview", "all"}
FROM_REAL_FITS = {"table2", "plot_intervals real", "sensitivity", "verdicts"}
SIMULATED_FITS = {f"sim-{kind}-{hurst}" for kind in "AB" for hurst in (0.3, 0.5, 0.7)} | {"sim-A-twice-0.7"}


def snakemake(folder, *arguments, changes=None):
    (folder / "changes.json").write_text(json.dumps(changes or {}))
    result = run(*SNAKEMAKE, *arguments, "--configfile", "config/quick.yaml", "own.json", "changes.json", cwd=folder)
    assert result.returncode == 0, result.stdout[-3000:] + result.stderr[-3000:]
    return result.stdout + result.stderr


def planned(folder, changes=None):
    """Each job of a dry run, as its rule and its wildcards."""

    def wildcards(body):
        return "".join(re.findall("wildcards: .*", body))

    blocks = re.findall(
        r"^ *(?:local)?rule (\w+):\n((?: +\w+: .*\n)+)", snakemake(folder, "-n", changes=changes), re.MULTILINE
    )
    return {" ".join([rule, *re.findall(r"(?:wildcards:|,) \w+=([^,\n]*)", wildcards(body))]) for rule, body in blocks}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("checkout")
    for name in ("src", "workflow", "config", "envs", "docs"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("Snakefile", "README.md"):
        shutil.copy(ROOT / name, folder)
    price_series().to_csv(folder / "mine.csv")
    (folder / "own.json").write_text(json.dumps(OWN))
    (folder / "messages").write_text(snakemake(folder))
    return folder


@pytest.fixture
def edit(finished):
    """Change a file for one test."""
    originals = {}

    def edit(name, addition):
        path = finished / name
        originals[path] = (path.read_bytes(), path.stat()) if path.exists() else None
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a") as stream:
            stream.write(addition)

    yield edit
    for path, original in originals.items():
        path.unlink()
        if original:
            path.write_bytes(original[0])
            os.utime(path, ns=(original[1].st_atime_ns, original[1].st_mtime_ns))


def test_offline_run_does_what_it_can_and_says_what_it_left_out(finished):
    tables = finished / "results/tables"
    assert len(list(tables.glob("table[123].*"))) == 12
    assert len(list((finished / "results/figures").glob("*.png"))) == 10
    for png in (finished / "results/figures").glob("*.png"):
        pdf = png.with_suffix(".pdf").read_bytes()
        assert pdf.startswith(b"%PDF") and b"/Type3" not in pdf and b"CreationDate" not in pdf
    for text in (finished / "messages", tables / "table2.md", tables / "table2.tex", finished / "results/report.html"):
        assert (
            "Dataset B, 2007-03-05 to 2008-03-05, was left out. Supply daily VIX closes as data/raw/vix.csv"
            in text.read_text()
        )
    real = pd.read_csv(tables / "table2.csv")
    assert set((real["dataset"] + " " + real["window"].str[:4])[real["hurst"].notna()]) == {
        "A 2007",
        "A 2008",
        "B 2017",
    }
    assert real["status"].str.match("NOT CONVERGED|left out").all()
    assert len(pd.read_csv(tables / "table3.csv").dropna(subset="theta_ess_paper")) == 10
    first = pd.read_csv(tables / "table1.csv").set_index(["dataset", "parameter"]).loc["H = 0.7", "H"]
    assert first["sim_b_mean"] == pytest.approx(
        fbm_sv.load(finished / "results/fits/sim-B-0.7").draws("hurst").mean(), rel=1e-5
    )
    assert (first["true"], first["sim_b_mean_paper"]) == (0.7, 0.74)


def test_the_report_gives_each_claim_a_verdict_and_flags_short_chains(finished):
    verdicts, page = (
        pd.read_csv(finished / "results/tables/verdicts.csv"),
        (finished / "results/report.html").read_text(),
    )
    claims = {"H < 0.5", "ρ < 0", "Joint beats Gibbs", "Advanced beats standard", "Mesh-free mixing"}
    assert set(verdicts["claim"]) == claims | {"Table 1", "Table 2", "Table 3"}
    assert verdicts["verdict"].str.contains("NOT CONVERGED|not tested").all()
    sentences = json.loads((finished / "results/summary.json").read_text())
    assert "provisional" in sentences[-1]
    places = [page.index(part) for part in (html.escape(sentences[-1]), "<img", "<nav", "<table")]
    assert places == sorted(places)
    assert all(html.escape(text) in page for text in verdicts["verdict"])
    assert set(pd.read_csv(finished / "results/tables/sensitivity.csv")["change"]) == {
        "none",
        "offset",
        "τ",
        "leverage",
    }


def test_the_report_has_the_rough_model_on_the_series_that_there_are(finished):
    table, page = pd.read_csv(finished / "results/tables/rough.csv"), (finished / "results/report.html").read_text()
    assert table["series"].tolist() == ["OHLC"] * 3 and table["status"].str.match("NOT CONVERGED").all()
    fit = fbm_sv.load(finished / "results/fits/real-rough-OHLC-span")
    assert list(fit.observations.measures) == ["range"]
    assert table["median"][0] == pytest.approx(np.median(fit.draws("hurst")), rel=1e-5)
    assert "How rough is the S&amp;P 500?" in page and "5 fits were left out for lack of data" in page


@pytest.mark.slow
def test_the_rough_models_studies_and_a_dataset_with_no_prices(finished, edit):
    days = simulate_market(usual_truth(0.1, has_jumps=False), 80, np.random.default_rng(1))
    edit("rv.csv", days["realized_variance"].to_csv())
    own = {"datasets": {"rv": {"realized": "rv.csv", "fit": SHORT, "forecast": {"horizon": 2}}}}
    try:
        snakemake(finished, "known_truth", "results/studies/rough_calibration.md", "forecast", changes=own)
        assert pd.read_csv(finished / "results/fits/rv/forecast.csv")["volatility_median"].between(0.02, 1).all()
        assert len(pd.read_csv(finished / "results/fits/mine/forecast.csv")) == 21
    finally:
        shutil.rmtree(finished / "results/fits/rv", ignore_errors=True)
    studies = finished / "results/studies"
    assert set(pd.read_csv(studies / "known_truth.csv")["method"]) == {
        "rough",
        "paper",
        "Whittle",
        "scaling regression",
    }
    assert pd.read_csv(studies / "rough_calibration.csv")["case"].nunique() == 5


@pytest.mark.slow
def test_the_findings_of_the_files_that_there_are(finished, edit):
    days = simulate_market(
        usual_truth(0.1, has_jumps=False)._replace(premium_sd=0.1), 520, np.random.default_rng(1), (9, 93, 184)
    )
    expiry = f"{days.index[-1] + pd.Timedelta(days=30):%Y-%m-%d}"
    strikes = days["close"].iloc[-1] * np.arange(0.8, 1.2, 0.005)
    edit("data/raw/btc_ohlc.csv", days["close"].to_csv())
    edit("data/raw/btc_rv.csv", days["realized_variance"].to_csv())
    for column, name in {"vix": "own_vix", "vix_9": "vix9d", "vix_93": "vix3m", "vix_184": "vix6m"}.items():
        edit(f"data/raw/{name}.csv", days[column].rename("close").to_csv())
    edit("data/raw/own_quotes.csv", pd.DataFrame({"expiry": expiry, "strike": strikes, "iv": 0.2}).to_csv())
    data = {"prices": "btc_ohlc.csv", "vix": "own_vix.csv", "quotes": "own_quotes.csv", "start": "2002-06-01"}
    short, long = ({"prices": "btc_ohlc.csv", "end": end} for end in ("2001-01-05", "2001-04-30"))
    changes = {
        "findings": {"classes": {"Bitcoin": {"start": "2001-01-01"}}, "hard": {"short": short, "long": long}},
        "smile": {"data": data},
    }
    snakemake(finished, "findings", "kernels", "smile", changes=changes)
    page, smile = ((finished / f"results/studies/{name}.md").read_text() for name in ("findings", "smile"))
    assert "Bitcoin: 1 NOT CONVERGED" in page and "Put fx_ohlc.csv in data/raw" in page
    assert re.search(r"\| long \| 86 \| \d+ \| NOT CONVERGED", page) and re.search(
        "short .*refused: .*only 5 prices", page
    )
    assert "| flat at the quote at the money | 0.0 |" in smile and "two-scale (NOT CONVERGED)" in smile
    assert pd.read_csv(finished / "results/studies/kernels.csv")["paths"].tolist() == [1, 1, 1]


def test_the_forecasts_of_the_files_that_there_are(finished, edit):
    days = simulate_market(usual_truth(0.1, has_jumps=False), 140, np.random.default_rng(1))
    edit("data/raw/stocks_ohlc.csv.gz", "")
    bars = pd.concat({"AAPL": days[["open", "high", "low", "close"]]}, names=["symbol"])
    bars.to_csv(finished / "data/raw/stocks_ohlc.csv.gz")
    design = {"start": f"{days.index[120]:%Y-%m-%d}", "end": "2099-01-01", "least_days": 100, "horizons": [1, 5]}
    snakemake(finished, "forecasts", changes={"forecasts": design})
    table = pd.read_csv(finished / "results/studies/forecasts_stocks.csv")
    assert len(table) == 10 and table["qlike"].between(0.01, 2).all()
    assert "left out: put indices_realized.csv" in (finished / "results/studies/forecasts_indices.md").read_text()


def test_coarse_and_fine_grids_share_observations_and_mass(finished):
    jobs = json.loads((finished / "results/manifest.json").read_text())["comparisons"]
    coarse, fine = jobs["B-1-10"], jobs["B-1-100"]
    assert (coarse["dataset"], coarse["pilot"]) == (fine["dataset"], fine["pilot"])
    assert (coarse["settings"]["steps_per_day"], fine["settings"]["steps_per_day"]) == (10, 100)
    assert jobs["B-2-10"]["dataset"] != coarse["dataset"]
    assert set(Comparison.load(finished / "results/samplers/chains/B-1-100.npz").chains) >= {"ahmc", "hmc"}


def test_a_config_entry_gives_the_draws_of_the_function(finished):
    piped = fbm_sv.load(finished / "results/fits/mine")
    with pytest.warns(UserWarning):
        direct = fbm_sv.fit(price_series(), model="paper", seed=piped.run["seed"], cores=1, progress=False, **SHORT)
    np.testing.assert_equal(piped.posterior, direct.posterior)
    assert (finished / "results/fits/mine/report.html").exists()


def test_manifest_and_report_tie_tables_to_their_sources(finished):
    manifest = json.loads((finished / "results/manifest.json").read_text())
    assert set(manifest["tables"]["table1"]["fits"]) == SIMULATED_FITS
    source = manifest["fits"]["real-A-2007"]["dataset"]["sources"]["prices"]
    assert (source["source"], len(source["sha256"])) == ("arch package", 64)
    assert len({fit["seed"] for fit in manifest["fits"].values()}) == len(manifest["fits"])
    snakemake(finished, "--report=snakemake.html")
    assert "Mesh-free mixing means a level line" in (finished / "snakemake.html").read_text()


def test_a_second_run_does_nothing_even_after_a_touch(finished, edit):
    edit("mine.csv", "")
    os.utime(finished / "mine.csv")
    edit("src/fbm_sv/sampling/run.py", "")
    assert planned(finished) == set()


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"paper": {"mesh": {"iterations": 6}}}, {"refine_grid mesh", "mesh", "verdicts"}),
        ({"datasets": {"mine": {"fit": {"draws": 30}}}}, {"fit mine", "fit_page mine"}),
        ({"datasets": {"another": {"prices": "mine.csv"}}}, {"align another", "fit another", "fit_page another"}),
        (
            {"paper": {"comparison": {"sim_b_fine": {"draws": 12}}}},
            {"run_samplers B-1-100", "run_samplers B-2-100", "table3", "verdicts"},
        ),
        (
            {"paper": {"windows": {"2008": {"end": "2009-09-14"}}}},
            {job for name in ("A", "rough-OHLC") for job in (f"build {name} 2008", f"fit real-{name}-2008")}
            | {"bayes_factor real-A-2008", "rough"}
            | FROM_REAL_FITS,
        ),
        ({"paper": {"sensitivity": {"offsets": [1]}}}, {"fit real-B-packaged-offset-1", "sensitivity", "verdicts"}),
    ],
    ids=["mesh", "one fit", "new dataset", "table 3", "window", "sensitivity"],
)
def test_a_config_change_reruns_exactly_what_depends_on_it(finished, changes, expected):
    assert planned(finished, changes) == expected | SUMMING_UP


def test_editing_data_reruns_only_that_dataset(finished, edit):
    edit("mine.csv", "2021-03-26,1000\n")
    assert planned(finished) == {"align mine", "fit mine", "fit_page mine"} | SUMMING_UP


FROM_CHARTS = {"plot_traces figure1", "plot_traces figure2", "table2"}


def test_editing_a_plot_reruns_no_fit(finished, edit):
    edit("src/fbm_sv/reports/fit_charts.py", "# edited\n")
    assert planned(finished) == FROM_CHARTS | {"fit_page mine"} | SUMMING_UP
    edit("workflow/scripts/paper/mesh.py", "# edited\n")
    assert planned(finished) == FROM_CHARTS | {"fit_page mine", "mesh"} | SUMMING_UP


def test_editing_the_sampler_reruns_every_fit_and_no_dataset(finished, edit):
    edit("src/fbm_sv/sampling/transition.py", "# edited\n")
    fits = {f"fit {path.name}" for path in (finished / "results/fits").iterdir()}
    outputs = FROM_CHARTS | {"refine_grid mesh", "refine_grid weak", "mesh", "stiffness", "table3", "fit_page mine"}
    outputs |= {"table1", "plot_intervals simulated"}
    for rule, folder in (("pilot", "pilots"), ("run_samplers", "chains")):
        outputs |= {f"{rule} {path.stem}" for path in (finished / "results/samplers" / folder).iterdir()}
    outputs |= {f"bayes_factor {path.parent.name}" for path in (finished / "results/fits").glob("*/roughness.csv")}
    assert planned(finished) == fits | outputs | FROM_REAL_FITS | {"rough"} | SUMMING_UP


def test_editing_another_model_or_a_study_reruns_nothing_of_the_paper(finished, edit):
    for name in (
        "src/fbm_sv/models/formulas/guide.py",
        "src/fbm_sv/api/result.py",
        "workflow/scripts/checks/recovery.py",
    ):
        edit(name, "# edited\n")
    assert planned(finished) == SUMMING_UP


def test_the_docs_new_table_takes_one_rule_and_one_script(finished, edit):
    blocks = re.findall(r"```\w+\n# (workflow/\S+)\n(.*?)```", (ROOT / "docs/pipeline.md").read_text(), re.DOTALL)
    assert len(blocks) == 2
    for name, text in blocks:
        edit(name, f"\n\n{text}")
    try:
        snakemake(finished)
        assert pd.read_csv(finished / "results/tables/spans.csv")["days"].tolist() == [125, 500]
        assert "H as the days grow" in (finished / "results/report.html").read_text()
    finally:
        for fit in (finished / "results/fits").glob("sim-span-*"):
            shutil.rmtree(fit)


def test_the_docs_get_the_default_run_and_only_the_studies_that_have_run(finished):
    published, studies = finished / "docs/results", finished / "results/studies"
    for path in [*published.iterdir(), *studies.glob("*.md"), *studies.glob("*.png")]:
        path.unlink()
    shutil.copy(ROOT / "docs/results/stan.md", published)
    snakemake(finished, "known_truth", "smile")
    snakemake(finished, "docs")
    names = {path.name for path in published.iterdir()}
    assert {"table2.md", "summary.png", "known_truth.png"} < names <= set(os.listdir(ROOT / "docs/results"))
    assert (
        not {"reference.md", "smile.md", "smile.png"} & names
        and (published / "stan.md").read_text() == (ROOT / "docs/results/stan.md").read_text()
    )
    assert (published / "table2.md").read_text() == (finished / "results/tables/table2.md").read_text()


def test_data_that_appear_fill_the_gaps(finished, edit):
    edit("data/raw/vix.csv", price_series(dates=pd.bdate_range("2007-01-01", "2008-06-01")).to_csv())
    fits = {f"fit real-B-2007-{offset}" for offset in ("zero", "matched", "free")}
    outputs = {fit.replace("fit", "bayes_factor") for fit in fits} | FROM_REAL_FITS | {"rough"}
    fits |= {"fit real-B-2007-tau-0.1", "fit real-B-2007-leverage-innovation"}
    assert planned(finished) == {"build B 2007"} | fits | outputs | SUMMING_UP


@pytest.fixture
def elsewhere(tmp_path):
    """Another directory, with its own data and config."""
    price_series().to_csv(tmp_path / "mine.csv")
    (tmp_path / "config").mkdir()
    (tmp_path / "config/config.yaml").write_text(yaml.dump(OWN | {"paper": {"enabled": False}}))
    return tmp_path


@pytest.mark.slow
def test_use_as_a_module_with_every_answer(elsewhere):
    (elsewhere / "Snakefile").write_text(
        'configfile: "config/config.yaml"\n'
        f'module sv:\n    snakefile: "{ROOT}/workflow/Snakefile"\n    config: config\n'
        "use rule * from sv as sv_*\n"
    )
    entry = {"prices": "mine.csv", "fit": SHORT | {"leverage": "none"}, "forecast": {"horizon": 3}, "roughness": True}
    entry["price"] = {"maturities": [2], "strikes": [900, 1000], "rate": 0}
    (elsewhere / "config/config.yaml").write_text(yaml.dump({"datasets": {"mine": entry}, "paper": {"enabled": False}}))
    result = run(*SNAKEMAKE, "sv_all", cwd=elsewhere)
    assert result.returncode == 0, result.stderr
    answers = [pd.read_csv(elsewhere / f"results/fits/mine/{name}.csv") for name in ("forecast", "smile", "roughness")]
    assert [len(answer) for answer in answers] == [3, 2, 1]
    assert "fits/mine/report.html" in (elsewhere / "results/report.html").read_text()


@pytest.mark.slow
def test_an_entry_with_maturities_a_comparison_and_no_premium(elsewhere):
    from test_term_structure import DAYS

    for name, column in DAYS[:80].items():
        column.rename("close").to_csv(elsewhere / f"{name}.csv")
    entry = {"prices": "close.csv", "implied": {30: "30.csv", 93: "93.csv"}, "fit": SHORT, "compare": True}
    entry["price"] = {"maturities": [2], "premium": False, "quotes": "quotes.csv", "rate": 0}
    (elsewhere / "quotes.csv").write_text(f"maturity,strike,iv\n2,{DAYS['close'].iloc[79]},0.25\n")
    (elsewhere / "config/config.yaml").write_text(yaml.dump({"datasets": {"mine": entry}, "paper": {"enabled": False}}))
    result = run(*SNAKEMAKE, f"--snakefile={ROOT}/Snakefile", cwd=elsewhere)
    assert result.returncode == 0, result.stderr
    page = (elsewhere / "results/fits/mine/report.html").read_text()
    assert "Rough against smooth" in page and "implied over 93 days" in page
    smile = pd.read_csv(elsewhere / "results/fits/mine/smile.csv")
    assert "variance_swap" not in smile and smile["market_volatility"].dropna().tolist() == [0.25]
    (elsewhere / "quotes.csv").write_text((elsewhere / "quotes.csv").read_text().replace("0.25", "0.35"))
    os.utime(elsewhere / "quotes.csv", (0, 0))  # as a copy that keeps its date would
    again = run(*SNAKEMAKE, "-n", f"--snakefile={ROOT}/Snakefile", cwd=elsewhere).stdout
    assert set(re.findall(r"rule (\w+):", again)) == {"price_options", "all"}


@pytest.mark.parametrize("passed", ['config["fbm_sv"]', 'config | config["fbm_sv"]'])
def test_a_module_leaves_its_hosts_config_and_code_alone(elsewhere, passed):
    for name in ("workflow/lib", "scripts"):
        (elsewhere / name).mkdir(parents=True)
        (elsewhere / name / "own.py").touch()
    (elsewhere / "Snakefile").write_text(
        "import workflow.lib.own as before\n"
        'configfile: "config/config.yaml"\n'
        f'module sv:\n    snakefile: "{ROOT}/workflow/Snakefile"\n    config: {passed}\n'
        "use rule * from sv as sv_*\n"
        "import scripts.own as after\n"
    )
    hosts = {"samples": ["a"], "datasets": "samples.tsv", "fbm_sv": OWN | {"paper": {"enabled": False}}}
    (elsewhere / "config/config.yaml").write_text(yaml.dump(hosts))
    result = run(*SNAKEMAKE, "-n", "sv_all", cwd=elsewhere)
    assert result.returncode == 0, result.stderr
    assert set(re.findall(r"wildcards: name=(.*)", result.stdout)) == {"mine"}
    assert ("left to the host workflow: fbm_sv, samples." in result.stderr) == ("|" in passed)


@pytest.mark.slow
def test_a_killed_workflow_resumes_with_the_same_command(elsewhere):
    settings = {"model": "paper", "chains": 2, "draws": 8000, "seed": 5}
    (elsewhere / "long.json").write_text(json.dumps({"datasets": {"mine": {"fit": settings}}}))
    command = [*SNAKEMAKE, "results/fits/mine/run.json", f"--snakefile={ROOT}/Snakefile", f"--directory={elsewhere}"]
    command += [f"--configfile={elsewhere}/long.json"]
    environment = os.environ | {"FBM_SV_CHECKPOINT_SECONDS": "0.3"}
    process = subprocess.Popen(command, cwd=ROOT, env=environment, start_new_session=True, stderr=subprocess.DEVNULL)
    while not (elsewhere / "results/fits/mine/checkpoint/state").exists():
        assert process.poll() is None
        time.sleep(0.02)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    result = run(*command, cwd=ROOT)
    assert result.returncode == 0, result.stderr
    assert "Resuming" in (elsewhere / "results/logs/fit/mine.log").read_text()
    unbroken = fbm_sv.fit(price_series(), cores=1, progress=False, **SHORT | settings)
    np.testing.assert_equal(fbm_sv.load(elsewhere / "results/fits/mine").posterior, unbroken.posterior)


@pytest.mark.slow
def test_a_ticker_is_fetched_on_the_submit_host(elsewhere):
    (elsewhere / "more.json").write_text(json.dumps({"datasets": {"index": {"ticker": "^GSPC"}}}))
    price_series().to_csv(elsewhere / "sp500.csv")
    no_cluster = "--executor=cluster-generic", "--cluster-generic-submit-cmd=false", "--jobs=1"
    no_cluster += ("--seconds-between-status-checks=1",)
    options = f"--snakefile={ROOT}/Snakefile", "--configfile=more.json", *no_cluster
    environment = os.environ | {"FBM_SV_MIRROR": str(elsewhere)}
    assert run(*SNAKEMAKE, "results/datasets/index.json", *options, cwd=elsewhere, env=environment).returncode == 0
    assert run(*SNAKEMAKE, "results/datasets/mine.json", *options, cwd=elsewhere, env=environment).returncode == 1


@pytest.mark.slow
def test_any_file_name_and_an_update_work_quietly_twice(tmp_path):
    price_series()[:-2].to_csv(tmp_path / "old <b>{c}.csv")
    price_series().to_csv(tmp_path / "new <b>.csv")
    datasets = {"a": {"prices": "old <b>{c}.csv"}, "b": {"update": "results/fits/a", "prices": "new <b>.csv"}}
    (tmp_path / "own.json").write_text(json.dumps({"paper": {"enabled": False}, "fit": SHORT, "datasets": datasets}))
    for _ in range(2):
        found = run(*SNAKEMAKE, f"--snakefile={ROOT}/Snakefile", "--configfile=own.json", cwd=tmp_path)
        assert found.returncode == 0 and "Traceback" not in found.stderr, found.stderr
    assert "Nothing to be done" in found.stderr
    assert fbm_sv.load(tmp_path / "results/fits/a").run["files"][0]["name"] == "old <b>{c}.csv"


@pytest.mark.slow
def test_a_studys_job_gets_its_files_from_a_scheduler_that_forwards_no_environment(tmp_path):
    (tmp_path / "mirror").mkdir()
    price_series(dates=pd.bdate_range("2018-01-01", periods=60)).to_csv(tmp_path / "mirror/sp500.csv")
    bare = "--executor=cluster-generic", "--cluster-generic-submit-cmd=env -u FBM_SV_MIRROR sh", "--jobs=1"
    options = (
        f"--snakefile={ROOT}/Snakefile",
        f"--configfile={ROOT}/config/quick.yaml",
        "--seconds-between-status-checks=1",
    )
    target, environment = "results/studies/findings/hard-0.json", os.environ | {"FBM_SV_MIRROR": f"{tmp_path}/mirror"}
    result = run(*SNAKEMAKE, target, *bare, *options, cwd=tmp_path, env=environment)
    assert result.returncode == 0, result.stderr[-3000:]
    assert json.loads((tmp_path / target).read_text())["days"] == 60


def test_reproduce_takes_all_cores_whatever_openmp_is_told(tmp_path):
    (tmp_path / "envs").mkdir()
    (tmp_path / ".venv/bin").mkdir(parents=True)
    scripts = {
        "envs/setup": "",
        ".venv/bin/snakemake": 'echo "$1"',
        ".venv/bin/python": f'exec "{sys.executable}" "$@"',
    }
    for name, script in scripts.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    found = run(shutil.copy(ROOT / "reproduce", tmp_path), env=os.environ | {"OMP_NUM_THREADS": "1"})
    assert found.stdout == f"--cores={min(available_cores(), 8)}\n"


def test_a_bad_config_gets_one_message(elsewhere):
    result = run(*SNAKEMAKE, "-n", f"--snakefile={ROOT}/Snakefile", "--config", "papr=1", cwd=elsewhere)
    said = [line for line in result.stderr.splitlines() if "is extended by additional config" not in line]
    assert (result.returncode, said) == (2, ["fbm-sv: config: unknown key papr. Did you mean paper?"])


@pytest.mark.slow
def test_a_ticker_follows_the_market_unless_it_has_an_end(tmp_path):
    def rerun(days):
        price_series(180)[:days].to_csv(tmp_path / "mirror/sp500.csv")
        options = {"cwd": tmp_path, "env": os.environ | {"FBM_SV_MIRROR": str(tmp_path / "mirror")}}
        result = run(*SNAKEMAKE, f"--snakefile={ROOT}/Snakefile", "--configfile", "own.json", **options)
        assert result.returncode == 0, result.stderr[-3000:]
        return set(re.findall(r"wildcards: name=(\w+)", result.stderr))

    (tmp_path / "mirror").mkdir()
    price_series().to_csv(tmp_path / "mirror/mine.csv")
    live = {"ticker": "^GSPC", "fit": SHORT}
    datasets = {"live": live, "fixed": live | {"end": "2021-04-01"}, "new": {"update": "results/fits/fixed"}}
    datasets["mine"] = {"prices": str(tmp_path / "mirror/mine.csv"), "fit": SHORT}
    (tmp_path / "own.json").write_text(json.dumps({"paper": {"enabled": False}, "datasets": datasets}))
    assert rerun(80) == set(datasets) and not rerun(80) and rerun(180) == {"live", "new"}
    assert [fbm_sv.load(tmp_path / "results/fits" / x).observations.ticks.size for x in datasets] == [180, 65, 180, 60]
    results = [x for x in (tmp_path / "results").rglob("*") if x.is_file() and "logs" not in x.parts]
    assert not [x for x in results if str(tmp_path).encode() in x.read_bytes()]


@pytest.mark.slow
def test_a_new_asset_reruns_only_its_batch_and_a_dataset_can_update_another(tmp_path):
    def workflow():
        result = run(*SNAKEMAKE, f"--snakefile={ROOT}/Snakefile", "--configfile", "own.json", cwd=tmp_path)
        assert result.returncode == 0, result.stderr[-3000:]
        return re.findall(r"rule (\w+):", result.stderr)

    closes = pd.DataFrame({name: price_series(80, seed=seed) for seed, name in enumerate("ABCDE")})
    closes.drop(columns="C").assign(empty=closes["A"][:3]).to_csv(tmp_path / "wide.csv")
    closes["A"].to_csv(tmp_path / "a.csv")
    old = {"prices": "a.csv", "end": "2021-04-21", "fit": {"model": "rough", **SHORT}}
    datasets = {"old": old, "new": {"update": "results/fits/old", "prices": "a.csv", "forecast": {"horizon": 2}}}
    panels = {"many": {"prices": "wide.csv", "batches": 3, "fit": SHORT}}
    (tmp_path / "own.json").write_text(
        json.dumps({"paper": {"enabled": False}, "datasets": datasets, "panels": panels})
    )
    assert workflow().count("fit_batch") > 1
    assert fbm_sv.load(tmp_path / "results/fits/new").observations.ticks.size == 80
    assert (tmp_path / "results/fits/new/forecast.csv").exists()
    closes.assign(empty=closes["A"][:3]).to_csv(tmp_path / "wide.csv")
    assert [name for name in workflow() if name in ("fit_batch", "fit", "update_fit")] == ["fit_batch"]
    assert not workflow()
    table = pd.read_csv(tmp_path / "results/panels/many/panel.csv", index_col="symbol")
    alone = fbm_sv.panel(closes, cores=1, progress=False, **SHORT)
    np.testing.assert_allclose(table["hurst"][:5], alone["hurst"], rtol=1e-5)
    assert "only 3 prices" in table.loc["empty", "status"]
    assert "panels/many/report.html" in (tmp_path / "results/report.html").read_text()
