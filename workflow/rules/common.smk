import re
import sys
from pathlib import Path

ROOT = Path(workflow.snakefile).resolve().parents[2]
sys.path.insert(0, str(ROOT / "src"))

from fbm_sv import files
from fbm_sv.configuration import read_yaml
from fbm_sv.data.sources import Sources
from fbm_sv.errors import InputError
from fbm_sv.pipeline import sizing
from fbm_sv.pipeline.catalogue import Catalogue
from fbm_sv.pipeline.config import layered_config
from fbm_sv.pipeline.sampler_jobs import SamplerJobs
from fbm_sv.pipeline.stale_locks import clear_locks_of_a_killed_run
from fbm_sv.pipeline.study_catalogue import StudyCatalogue
from fbm_sv.provenance import FITTING_CODE, code_hash, named_seed

ENVIRONMENT = str(ROOT / "envs" / "fbm-sv.yaml")
PEERS_ENVIRONMENT = str(ROOT / "envs" / "peers.yaml")
IS_DRIVING = workflow.is_main_process and not workflow.output_settings.dryrun
TABLE_FORMS = (".csv", ".md", ".tex", ".json")

# Raw series are found here, on the submit host, so that the jobs are known before any runs.
# Neither a dry run nor a job on a cluster node downloads.
try:
    CONFIG = layered_config(
        [ROOT / "config" / "config.yaml", Path("config", "config.yaml")],
        config,
        ROOT / "workflow" / "schemas" / "config.schema.yaml",
    )
    SOURCES = Sources(Path("data", "raw"), IS_DRIVING)
    CATALOGUE = Catalogue(CONFIG, SOURCES)
    SAMPLERS = SamplerJobs(CATALOGUE)
    STUDIES = StudyCatalogue(CATALOGUE)
except InputError as error:
    print(f"fbm-sv: {error}", file=sys.stderr)
    sys.exit(2)

if IS_DRIVING:
    clear_locks_of_a_killed_run(Path(".snakemake"))

TABLES = CATALOGUE.tables
SAMPLER_TABLES = ["table3", "ratios", "settings", "stiffness"]
FIGURE_ROWS = CATALOGUE.figure_rows()
FIGURES = ["summary", "offset", *FIGURE_ROWS, "autocorrelation", "mesh"] if TABLES else []
SHOWN_TABLES = ["verdicts", "roughness", "sensitivity", *TABLES, *SAMPLER_TABLES] if TABLES else []
PAPER_ROWS = {**TABLES, "sensitivity": CATALOGUE.sensitivity} if TABLES else {}
TICKER_DATASETS = "|".join(re.escape(name) for name, job in CATALOGUE.datasets.items() if job.downloads) or "$^"
PROOF_TABLES = ["calibration", "reference", "agreement", "discretisation", "years"]
MODEL_TABLES = ["recovery", "exact", "stan", "model_speed"]
ANSWER_FILES = {"roughness": "roughness.csv", "forecast": "forecast.csv", "price": "smile.csv"}
STAN_MODEL = ROOT / "config" / "models" / "autoregressive.yaml"
BENCHMARK_TABLES = ["gradient", "samplers", "scaling"]


wildcard_constraints:
    name=r"[\w.-]+",


def fit_names(rows):
    return list(dict.fromkeys(row["fit"] for row in rows if row["fit"]))


def posteriors(rows):
    return [f"results/fits/{name}/posterior.nc" for name in fit_names(rows)]


def dataset_file(name):
    return f"results/datasets/{name}.json"


def dataset_job(wildcards):
    if wildcards.name not in CATALOGUE.datasets:
        raise WorkflowError(f"There is no dataset called {wildcards.name}.")
    return CATALOGUE.datasets[wildcards.name]


def fit_job(wildcards):
    if wildcards.name not in CATALOGUE.fits:
        raise WorkflowError(f"There is no fit called {wildcards.name}. Choose from: {', '.join(CATALOGUE.fits)}")
    return CATALOGUE.fits[wildcards.name]


def whole_machine(wildcards=None):
    """Threads for a job that is timed, so that locally nothing runs beside it."""
    return max(workflow.cores, 1) if workflow.local_exec else 2


def fit_processes(wildcards):
    job = fit_job(wildcards)
    return min(job.settings.chains, 4) if CATALOGUE.datasets[job.dataset].days > 1000 else 1


def comparison_threads(wildcards):
    return whole_machine() if CONFIG["paper"]["comparison"]["exclusive"] else 1


def comparison_minutes(wildcards, attempt):
    job = SAMPLERS.comparisons[wildcards.name]
    return sizing.comparison_minutes(CATALOGUE.datasets[job.dataset].days, job.settings, job.kind == "B") * 2 ** (
        attempt - 1
    )


def comparison_files():
    return expand("results/samplers/chains/{name}.npz", name=SAMPLERS.comparisons)


def comparison_kinds():
    return [(job.kind, job.settings.steps_per_day) for job in SAMPLERS.comparisons.values()]


def fit_resource(estimate):
    def resource(wildcards, attempt):
        job = fit_job(wildcards)
        days = CATALOGUE.datasets[job.dataset].days
        return estimate(days, job.settings, fit_processes(wildcards)) * 2 ** (attempt - 1)

    return resource


def growing(base, per_input=0):
    """A resource that grows with the number of inputs, and doubles at each retry."""
    return lambda wildcards, input, attempt: int(base + per_input * len(input)) * 2 ** (attempt - 1)


def caption(name):
    return (ROOT / "workflow" / "report" / f"{name}.rst").read_text(encoding="utf-8").strip()


def script_hash(*names):
    return [files.sha256(ROOT / "benchmarks" / f"{name}.py") for name in names]


def default_fits():
    return [*fit_names(paper_rows()), *fit_names(sum(CATALOGUE.traces.values(), [])), *CATALOGUE.own_fits]


def paper_rows():
    return [row for rows in PAPER_ROWS.values() for row in rows]


def table_sources():
    """What each table is made from, for the manifest."""
    from_fits = {table: {"fits": fit_names(rows)} for table, rows in PAPER_ROWS.items()}
    return from_fits | ({"table3": {"comparisons": list(SAMPLERS.comparisons)}} if TABLES else {})


def own_answers():
    return [
        f"results/fits/{name}/{file}"
        for name, entry in CONFIG["datasets"].items()
        for answer, file in ANSWER_FILES.items()
        if entry.get(answer, False) is not False
    ]


def print_closing_remarks():
    if not workflow.is_main_process:
        return
    runs = {name: Path("results", "fits", name, "run.json") for name in default_fits()}
    stalled = [name for name, run in runs.items() if run.exists() and not files.read_json(run)["converged"]]
    remarks = [*CATALOGUE.left_out]
    if remarks:
        remarks = [*SOURCES.failures, *remarks, "Or set FBM_SV_MIRROR, or go online. A rerun then fills the gaps."]
    if stalled:
        remarks.append(f"NOT CONVERGED: {', '.join(stalled)}.")
    print(*remarks, sep="\n", file=sys.stderr)
