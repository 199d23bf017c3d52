"""What the workflow plans and shows before any job runs: its rules, its targets, and the settings of its fits."""

import json
import os
import re
import sys
import tomllib

from fbm_lib.config import module_config
from fbm_lib.entries import dataset_job, update_job
from fbm_lib.shared_sources import RecordedSources, RecordingSources
from fbm_lib.sources import Sources

import pandas as pd
import pytest
from helpers import ROOT, price_series, run

import fbm_sv
from fbm_sv.support.yaml_files import read_yaml
from workflow.scripts.data.align import read_dataset

SCHEMA = read_yaml(ROOT / "workflow/schemas/config.schema.yaml")
RULES = "\n".join(path.read_text() for path in [ROOT / "workflow/Snakefile", *(ROOT / "workflow").rglob("*.smk")])
SHOW_PLAN = """
import json
heavy = [x for x in ("numba", "matplotlib", "jax", "arch", "scipy.stats") if x in sys.modules]
fits = {name: vars(fit["settings"]) | {"dataset": fit["dataset"]} for name, fit in FITS.items()}
plan = {"fits": fits, "default": default_fits(), "comparisons": COMPARISONS, "table2": table2_rows()}
plan |= {"left_out": left_out(), "heavy": heavy, "sentences": {rule.name: rule.docstring for rule in workflow.rules}}
Path("plan.json").write_text(json.dumps(plan))
"""


def snakemake(folder, *arguments, snakefile=ROOT / "Snakefile", **options):
    result = run(sys.executable, "-m", "snakemake", *arguments, f"--snakefile={snakefile}", cwd=folder, **options)
    assert result.returncode == 0, result.stdout[-3000:] + result.stderr[-3000:]
    return result.stdout


def plan(folder, changes, **options):
    (folder / "Snakefile").write_text(f'include: "{ROOT}/workflow/Snakefile"\n{SHOW_PLAN}')
    (folder / "changes.json").write_text(json.dumps(changes))
    snakemake(folder, "--list-rules", "--configfile=changes.json", snakefile="Snakefile", **options)
    return json.loads((folder / "plan.json").read_text())


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return plan(tmp_path_factory.mktemp("plain"), {})


def test_the_targets_fit_on_a_screen_and_each_runs_by_its_name(tmp_path):
    lines = snakemake(tmp_path, "--list-target-rules").splitlines()
    assert len(lines) <= 30 and all(re.fullmatch(r"\w+ \([A-Z].*\.\)", line) and len(line) <= 80 for line in lines)
    (tmp_path / "data/raw").mkdir(parents=True)
    for name in ("sp500_realized.csv", "stocks_ohlc.csv.gz", "vix.csv"):  # which the benchmarks cannot do without
        price_series(dates=pd.bdate_range("2016-01-01", "2019-12-31")).to_csv(tmp_path / "data/raw" / name)
    targets = [line.split()[0] for line in lines]
    planned = snakemake(tmp_path, "-n", *targets, f"--configfile={ROOT}/config/quick.yaml")
    assert set(targets) - {"forecast"} <= set(re.findall(r"rule (\w+):", planned))  # there is no dataset to forecast


def test_every_rule_has_a_sentence_and_its_own_scripts_hash(plain):
    assert all(re.fullmatch(r"[A-Z].*\.", sentence or "") for sentence in plain["sentences"].values())
    assert set(re.findall(r"^(?:rule|checkpoint) (\w+):", RULES, re.MULTILINE)) == set(plain["sentences"])  # no loop
    scripts = re.findall(r'script:\s+"\.\./scripts/(.*)"', RULES)
    assert re.findall(r'code_of\(\s*"(.*?)"', RULES) == scripts
    folder = ROOT / "workflow/scripts"
    assert set(scripts) == {str(path.relative_to(folder)) for path in folder.rglob("*.py")}


def test_planning_loads_nothing_heavy(plain):
    assert plain["heavy"] == []


def test_the_docs_show_todays_rule_graph(tmp_path):
    def edges(graph):
        names = dict(re.findall(r"(id\d+)\[(\w+)\]", graph))
        return {(names.get(a, a), names.get(b, b)) for a, b in re.findall(r"(\w+) --> (\w+)", graph)}

    (shown,) = re.findall("```mermaid(.*?)```", (ROOT / "docs/pipeline.md").read_text(), re.DOTALL)
    assert len(found := edges(snakemake(tmp_path, "--rulegraph=mermaid-js"))) > 20 and edges(shown) == found


def test_it_meets_the_standard_of_snakemakes_workflow_catalog():
    assert all(word in (ROOT / "README.md").read_text().lower() for word in ("snakemake", "workflow"))
    assert read_yaml(ROOT / ".snakemake-workflow-catalog.yml")["usage"]["software-stack-deployment"]["conda"]
    assert set(SCHEMA["properties"]) == set(read_yaml(ROOT / "config/config.yaml"))
    assert all("description" in key for key in SCHEMA["properties"].values())
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    (version,) = re.findall(r'min_version\("(.*)"\)', RULES)
    assert f"snakemake>={version}" in extras["pipeline"]


def test_the_releases_config_and_paths_still_plan_after_the_upgrade_step(tmp_path):
    config = read_yaml(ROOT / "tests/stored/format-1/config.yaml")
    upgraded = {key: x for key, x in config.items() if key not in ("rolling", "years", "backtest", "markets")}
    (tmp_path / "upgraded.json").write_text(json.dumps(upgraded, default=str))
    targets = "all", "results/figures/mesh.png", "results/fits/table3-B-hmc-100/run.json"
    assert "name=table3-B-hmc-100" in snakemake(tmp_path, "-n", *targets, "--configfile=upgraded.json")


def test_the_full_config_has_the_papers_iterations_throughout(tmp_path):
    full = plan(tmp_path, read_yaml(ROOT / "config/full.yaml"))
    fits = [full["fits"][name] for name in full["default"] if not name.endswith("traces")]
    assert {fit["chains"] * fit["draws"] for fit in fits if fit["model"] == "paper"} == {20_000}
    paths = read_yaml(ROOT / "config/config.yaml")["paper"]["comparison"]["paths"]
    assert min(paths * x["settings"]["chains"] * x["settings"]["draws"] for x in full["comparisons"].values()) >= 20_000


def test_a_model_for_every_fit_leaves_the_papers_alone_and_its_file_is_in_the_settings(tmp_path, plain):
    price_series().to_csv(tmp_path / "mine.csv")
    model, own = ROOT / "config/models/autoregressive.yaml", {"datasets": {"mine": {"prices": "mine.csv"}}}
    fits = plan(tmp_path, own | {"fit": {"model": str(model), "priors": {"phi": 0.9}}})["fits"]
    assert fits.pop("mine")["model"]["factors"] == read_yaml(model)["factors"]
    assert fits == plain["fits"]


def test_no_setting_for_the_users_own_data_reaches_the_paper_or_the_studies(tmp_path, plain):
    own = {"fit": {"model": "paper", "seed": 5, "chains": 2, "offset": 1, "priors": {"hurst": 0.3}}}
    assert plan(tmp_path, own) == plain and plain["fits"]["sim-A-0.3"]["model"] == "paper"


def test_the_papers_priors_replace_a_default_whole_and_do_not_clash_with_the_studies(tmp_path):
    kappa = {"family": "lognormal", "mean": 1, "sd": "5e-1"}
    fits = plan(tmp_path, {"paper": {"priors": {"rho": -0.5, "mu_x": -4, "kappa": kappa}}})["fits"]
    assert fits["sim-A-0.3"]["priors"]["kappa"] == kappa | {"sd": 0.5}
    assert fits["real-B-packaged-tau-0.1"]["priors"]["rho"] == -0.5
    assert "rho" not in fits["real-B-packaged-leverage-none"]["priors"]
    assert fits["sim-recovery-noisy-fou"]["priors"] == {}


def test_the_mirror_supplies_every_real_fit(tmp_path, market):
    found = plan(tmp_path, {}, env=os.environ | {"FBM_SV_MIRROR": str(market)})
    assert found["left_out"] == [] and sum(row["fit"] is not None for row in found["table2"]) == 14


def test_a_module_that_is_passed_nothing_says_why_it_ignores_a_file(tmp_path):
    (tmp_path / "config.yaml").write_text("paper: {enabeld: false}")
    config, (notice,) = module_config(ROOT / "config/config.yaml", tmp_path / "config.yaml", {}, SCHEMA)
    assert config["paper"]["enabled"] and "Did you mean enabled?" in notice


def test_jobs_and_a_second_command_see_what_the_first_run_found(tmp_path):
    window, record = ("vix", "2021-01-01", "2021-03-01"), tmp_path / "record"
    price_series().to_csv(tmp_path / "vix.csv")
    found, nothing = RecordingSources(record, Sources(tmp_path, False), True).find(*window), Sources(record, False)
    assert found.path == tmp_path / "vix.csv"
    assert RecordedSources(record).find(*window) == RecordingSources(record, nothing, False).find(*window) == found
    later = RecordingSources(record, nothing, True)
    with pytest.raises(fbm_sv.InputError, match="cannot see what the submit host found"):
        RecordedSources(record).find(*window)
    assert later.find(*window) is RecordedSources(record).find(*window) is None


def test_a_file_that_changes_during_a_run_is_refused(tmp_path):
    price_series().to_csv(path := tmp_path / "mine.csv")
    job = dataset_job("mine", {"prices": str(path)}, {})
    price_series(seed=2).to_csv(path)
    with pytest.raises(fbm_sv.InputError, match="has changed since the workflow started"):
        read_dataset(job.recipe, list(job.paths.values()))


def test_a_fit_that_the_command_made_among_the_results_can_be_updated_and_asked(tmp_path, short_fit):
    short_fit.save(tmp_path / "results/fits/mine")
    price_series().to_csv(tmp_path / "new.csv")
    (tmp_path / "own.json").write_text(
        json.dumps({"datasets": {"today": {"update": "results/fits/mine", "prices": "new.csv"}}})
    )
    planned = snakemake(tmp_path, "-n", "results/fits/today/roughness.csv", "--configfile=own.json")
    assert re.findall(r"rule (\w+):", planned) == ["update_fit", "bayes_factor"]


def test_the_benchmarks_do_what_the_data_allow(tmp_path):
    planned = snakemake(tmp_path, "-n", "benchmarks", f"--configfile={ROOT}/config/quick.yaml")
    assert "rule fit_speed:" in planned and "rule daily:" not in planned


def test_no_entry_may_take_a_name_of_the_papers():
    for make in (lambda: dataset_job("real-x", {"ticker": "X"}, {}), lambda: update_job("real-x", {"update": "x"})):
        with pytest.raises(fbm_sv.InputError, match="belong to the paper's fits"):
            make()
