import contextlib
import os
import re
import sys
from pathlib import Path

ROOT = Path(workflow.snakefile).resolve().parents[2]
sys.path[:0] = [str(ROOT / "src"), str(ROOT)]

from fbm_sv.data.sources.registry import Sources
from fbm_sv.models.registry import DEFAULT
from fbm_sv.pipeline import sizing
from fbm_sv.pipeline.catalogue import Catalogue
from fbm_sv.pipeline.config import config_schema, layered_config, module_config
from fbm_sv.pipeline.job import as_input, dataset_file, fit_names, posterior_files, work
from fbm_sv.pipeline.latest_days import LatestDays, followed_tickers
from fbm_sv.pipeline.runs import Run
from fbm_sv.pipeline.shared_sources import RecordedSources, RecordingSources
from fbm_sv.replication.catalogue import PaperCatalogue
from fbm_sv.replication.printed_values import sim_b_leapfrogs
from fbm_sv.replication.sampler_catalogue import SamplerCatalogue
from fbm_sv.studies.catalogue import study_options, study_steps
from fbm_sv.support import files
from fbm_sv.support.errors import InputError
from fbm_sv.support.provenance import package_hash
from fbm_sv.support.yaml_files import read_yaml
from snakemake.jobs import Job

ENVIRONMENT = str(ROOT / "envs" / "fbm-sv.yaml")
PEERS_ENVIRONMENT = str(ROOT / "envs" / "peers.yaml")
IS_DRIVING = workflow.is_main_process and not workflow.output_settings.dryrun
TABLE_FORMS = (".csv", ".md", ".tex", ".json")

STATE = Path(".snakemake")
# Only the submit host searches for raw series, so that the jobs are known before any runs. A dry run does not download.
SOURCES = Sources(Path("data", "raw"), IS_DRIVING)
LATEST_DAYS = LatestDays(STATE / "fbm-sv-latest", IS_DRIVING)


envvars:
    *(name for name in ("FBM_SV_CACHE", "FBM_SV_CHECKPOINT_SECONDS") if name in os.environ),


@contextlib.contextmanager
def plain_errors():
    try:
        yield
    except InputError as error:
        print(*SOURCES.failures, f"fbm-sv: {error}", sep="\n", file=sys.stderr)
        sys.exit(2)


def checked_config():
    paths = ROOT / "config" / "config.yaml", Path("config", "config.yaml")
    schema = config_schema(ROOT / "workflow" / "schemas" / "config.schema.yaml", study_options())
    if workflow.modifier.is_main_snakefile():
        return layered_config(paths, config, schema)
    ours, notices = module_config(*paths, config, schema)
    for notice in notices if workflow.is_main_process else ():
        print(f"fbm-sv: {notice}", file=sys.stderr)
    return ours


def job_status_command():
    """The generic executor's own, or else the one for Slurm."""
    profile = ROOT / "profiles" / "generic" / "config.yaml"
    return getattr(workflow.executor_settings, "status_cmd", None) or read_yaml(profile)["cluster-generic-status-cmd"]


def series_finder():
    record = STATE / "fbm-sv-sources"
    if IS_DRIVING:
        (run := Run(STATE)).follow_submissions(Job, job_status_command)
        return RecordingSources(record, SOURCES, run.is_only)
    return SOURCES if workflow.is_main_process else RecordedSources(record)


with plain_errors():
    CONFIG = checked_config()
    CATALOGUE = Catalogue(CONFIG, series_finder())
    PAPER = PaperCatalogue(CATALOGUE)
    SAMPLERS = SamplerCatalogue(PAPER)
    STEPS = study_steps(PAPER, ROOT)

TABLES = PAPER.tables
SAMPLER_TABLES = ["table3", "ratios", "settings", "stiffness"]
FIGURE_ROWS = PAPER.figure_rows()
FIGURES = ["summary", "rough_intervals", "offset", *FIGURE_ROWS, "autocorrelation", "mesh"] if TABLES else []
SHOWN_TABLES = ["verdicts", "rough", "roughness", "sensitivity", *TABLES, *SAMPLER_TABLES] if TABLES else []
PAPER_ROWS = {**TABLES, "sensitivity": PAPER.sensitivity} if TABLES else {}
TICKER_DATASETS = "|".join(re.escape(name) for name, job in CATALOGUE.datasets.items() if job.downloads) or "$^"
UPDATES = "|".join(map(re.escape, CATALOGUE.updates)) or "$^"
STUDY_TARGETS = list(dict.fromkeys(step.part_of for step in STEPS if step.part_of))
ANSWER_FILES = {
    "roughness": "roughness.csv",
    "compare": "compare.csv",
    "forecast": "forecast.csv",
    "price": "smile.csv",
}


wildcard_constraints:
    name=r"[\w.-]+",


@plain_errors()
def dataset_job(wildcards):
    if not CATALOGUE.has_dataset(wildcards.name):
        raise WorkflowError(f"There is no dataset called {wildcards.name}.")
    return CATALOGUE.dataset(wildcards.name)


@plain_errors()
def market_so_far(section, wildcards):
    """Part of a job's params, so that a new day of its ticker reruns it."""
    tickers = followed_tickers(CONFIG[section].get(wildcards.name, {}), CONFIG["datasets"])
    return {"latest": LATEST_DAYS(tickers)} if tickers else {}


def dataset_work(wildcards):
    job = dataset_job(wildcards)
    return work(job.function, job.uses, recipe=job.recipe) | market_so_far("datasets", wildcards)


def fit_work(wildcards):
    settings, folder = fit_job(wildcards).settings, fit_folder(wildcards)
    arguments = {"settings": vars(settings), "folder": folder, "is_own": wildcards.name in CATALOGUE.config["datasets"]}
    return work("fbm_sv.pipeline.fit_job:run_fit", [settings.model], **arguments)


def update_work(wildcards):
    job = CATALOGUE.updates[wildcards.name]
    arguments = {"options": job.options, "hashes": job.hashes, "folder": fit_folder(wildcards)}
    return work("fbm_sv.pipeline.update_job:run_update", [DEFAULT], **arguments) | market_so_far("datasets", wildcards)


def panel_job(wildcards):
    if wildcards.name not in CATALOGUE.panels:
        raise WorkflowError(f"There is no panel called {wildcards.name}.")
    return CATALOGUE.panels[wildcards.name]


def panel_data_work(wildcards):
    arguments = {"recipe": panel_job(wildcards).recipe, "folder": f"results/panels/{wildcards.name}/data"}
    return work("fbm_sv.pipeline.panel_jobs:read_panel", **arguments) | market_so_far("panels", wildcards)


def panel_batch_work(wildcards):
    settings, folder = panel_job(wildcards).settings, f"results/panels/{wildcards.name}"
    arguments = {"settings": vars(settings), "folder": folder}
    arguments["are_downloads"] = bool(panel_job(wildcards).recipe["tickers"])
    return work("fbm_sv.pipeline.panel_jobs:fit_batch", [settings.model], **arguments)


def panel_batch_minutes(wildcards, attempt):
    index = Path(f"results/panels/{wildcards.name}/index.json")
    days = files.read_json(index)["batches"].get(wildcards.batch, 0) if index.exists() else 0
    return sizing.fit_minutes(days, panel_job(wildcards).settings, 1) * 2 ** (attempt - 1)


def panel_inputs(wildcards):
    index = checkpoints.panel_data.get(name=wildcards.name).output.index_file
    batches = [f"results/panels/{wildcards.name}/batches/{x}.json" for x in files.read_json(index)["batches"]]
    return {"index_file": index, "batches": batches}


def panel_work(wildcards):
    model = panel_job(wildcards).settings.built_model().name
    return work("fbm_sv.pipeline.panel_jobs:report_panel", model=model, title=wildcards.name)


def own_pages():
    """Beside those of the fits that the manifest records."""
    pages = {name: f"fits/{name}/report.html" for name in CATALOGUE.updates}
    return pages | {f"The panel {name}": f"panels/{name}/report.html" for name in CATALOGUE.panels}


def fit_folder(wildcards):
    return f"results/fits/{wildcards.name}"


def answer_work(answer):
    def job(wildcards):
        options = CATALOGUE.answer_options(wildcards.name, answer) if answer in ("forecast", "price") else {}
        return work(f"fbm_sv.cli.{answer}:run", folder=fit_folder(wildcards), **options)

    return job


def quotes_for_smile(wildcards):
    quotes = CATALOGUE.answer_options(wildcards.name, "price").get("quotes")
    return [as_input(quotes)] if quotes else []


def comparison_for_page(wildcards):
    is_wanted = CATALOGUE.answer_options(wildcards.name, "compare")
    return [f"{fit_folder(wildcards)}/compare.json"] if is_wanted else []


def table_work(wildcards):
    more = {"left_out": PAPER.left_out} if wildcards.table == "table2" else {}
    return work(f"fbm_sv.replication.tables:{wildcards.table}", rows=TABLES[wildcards.table], **more)


def sampler_work(function, job, **arguments):
    settings = job.settings
    return work(f"fbm_sv.replication.efficiency.{function}", [settings.model], settings=vars(settings), **arguments)


def comparison_work(wildcards):
    job = SAMPLERS.comparisons[wildcards.name]
    return sampler_work("comparison:compare_from_file", job, samplers=job.samplers())


def step_inputs(step):
    return plain_errors()(lambda wildcards: step.inputs(**dict(wildcards.items())))


def step_work(step):
    return plain_errors()(lambda wildcards: work(step.function, step.uses, **step.arguments(**dict(wildcards.items()))))


def step_outputs(step):
    shown, labels = (".csv", ".png") if step.caption else (), {"caption": "../report/given.rst", "category": "Studies"}
    return [report(path, **labels) if path.endswith(shown) else path for path in step.outputs]


def step_stem(step):
    return f"{step.rule}/{'-'.join(re.findall('{.*?}', step.outputs[0]))}".rstrip("/")


def study_results(*targets, steps=STEPS):
    outputs = (path for step in steps if step.part_of in targets for path in step.outputs)
    return [path for path in outputs if path.endswith((".md", ".png"))]


def published_results():
    """By the rule that copies them."""
    paper = expand("results/tables/{x}.md", x=SHOWN_TABLES) + expand("results/figures/{x}.png", x=FIGURES)
    steps = [step for step in STEPS if step.is_published]
    studies = {f"docs_{target}": study_results(target, steps=steps) for target in STUDY_TARGETS}
    return {"docs": paper, "docs_studies": study_results("proof", "benchmarks", steps=steps), **studies}


@plain_errors()
def fit_days(wildcards):
    return CATALOGUE.dataset(fit_job(wildcards).dataset).days


def fit_job(wildcards):
    if wildcards.name not in CATALOGUE.fits:
        raise WorkflowError(f"There is no fit called {wildcards.name}. Choose from: {', '.join(CATALOGUE.fits)}")
    return CATALOGUE.fits[wildcards.name]


def whole_machine(wildcards=None):
    """Threads for a job that is timed, so that locally nothing runs beside it."""
    return max(workflow.cores, 1) if workflow.local_exec else 2


def fit_processes(wildcards):
    return min(fit_job(wildcards).settings.chains, 4) if fit_days(wildcards) > 1000 else 1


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
        return estimate(fit_days(wildcards), fit_job(wildcards).settings, fit_processes(wildcards)) * 2 ** (attempt - 1)

    return resource


def growing(base, per_input=0):
    """A resource that grows with the number of inputs, and doubles at each retry."""
    return lambda wildcards, input, attempt: int(base + per_input * len(input)) * 2 ** (attempt - 1)


def caption(name):
    return (ROOT / "workflow" / "report" / f"{name}.rst").read_text(encoding="utf-8").strip()


def default_fits():
    return [*fit_names(sum(PAPER.traces.values(), paper_rows() + PAPER.rough)), *CATALOGUE.own_fits]


def paper_rows():
    return [row for rows in PAPER_ROWS.values() for row in rows]


def table_sources():
    """What each table is made from, for the manifest."""
    from_fits = {table: {"fits": fit_names(rows)} for table, rows in PAPER_ROWS.items()}
    others = {"table3": {"comparisons": list(SAMPLERS.comparisons)}, "rough": {"fits": fit_names(PAPER.rough)}}
    return from_fits | (others if TABLES else {})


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
    remarks = [*SOURCES.failures, *PAPER.left_out]
    if PAPER.left_out:
        remarks.append("Or set FBM_SV_MIRROR, or go online. A rerun then fills the gaps.")
    if stalled:
        remarks.append(f"NOT CONVERGED: {', '.join(stalled)}.")
    print(*remarks, sep="\n", file=sys.stderr)
