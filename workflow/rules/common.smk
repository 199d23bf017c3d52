# The helper functions of all rules, here and in common/. None reads data until a job needs it.
import contextlib
import difflib
import functools
import hashlib
import os
import re
import sys
from dataclasses import replace
from pathlib import Path

from fbm_lib import ROOT, sizing
from fbm_lib.config import layered_config, module_config
from fbm_lib.entries import RESERVED, content_hash, dataset_job, panel_job, update_job
from fbm_lib.latest_days import LatestDays, followed_tickers
from fbm_lib.paper.design import COMPARISON_HURST, FINE_GRID, PAPER_GRID
from fbm_lib.paper.printed_values import printed_leapfrogs
from fbm_lib.runs import Run
from fbm_lib.shared_sources import RecordedSources, RecordingSources
from fbm_lib.sources import RAW, Sources
from fbm_lib.stand_ins import as_input

from fbm_sv.inference.settings import Settings
from fbm_sv.models.paper.parameters import PAPER_TRUTH
from fbm_sv.models.registry import MODEL_FILES, MODELS, model_module, model_names
from fbm_sv.support import files
from fbm_sv.support.errors import InputError
from fbm_sv.support.provenance import code_hash, named_seed
from fbm_sv.support.yaml_files import packaged_yaml, read_yaml
from snakemake.jobs import Job

ENVIRONMENT = str(ROOT / "envs" / "fbm-sv.yaml")
PEERS_ENVIRONMENT = str(ROOT / "envs" / "peers.yaml")  # adds JAX, and what the checks and benchmarks need
IS_DRIVING = workflow.is_main_process and not workflow.output_settings.dryrun
STATE = Path(".snakemake")
KERNELS = ["rough", "markov", "two-scale"]


envvars:
    *(name for name in ("FBM_SV_CACHE", "FBM_SV_CHECKPOINT_SECONDS") if name in os.environ),


wildcard_constraints:
    name=r"[\w.-]+",


def one_of(names):
    """A wildcard constraint."""
    return "|".join(map(re.escape, names)) or "$^"


@contextlib.contextmanager
def plain_errors():
    """Bad input gets one line, and no traceback."""
    try:
        yield
    except InputError as error:
        print(*SOURCES.failures, f"fbm-sv: {error}", sep="\n", file=sys.stderr)
        sys.exit(2)


@plain_errors()
def readable(path):
    """Snakemake's own message for bad YAML names no row."""
    read_yaml(path)
    return path


@plain_errors()
def checked_config():
    """The layers of config/README.md. They are merged again here, as Snakemake would mix the keys of two priors."""
    schema, own_file = read_yaml(ROOT / "workflow" / "schemas" / "config.schema.yaml"), Path("config", "config.yaml")
    if workflow.modifier.is_main_snakefile():
        declared = workflow.configfiles[len(workflow.overwrite_configfiles or ()) :]
        return layered_config([*map(Path, declared), own_file], workflow.config_settings.overwrite_config, schema)
    ours, notices = module_config(ROOT / own_file, own_file, config, schema)
    for notice in notices if workflow.is_main_process else ():
        print(f"fbm-sv: {notice}", file=sys.stderr)
    return ours


def seed_of(name):
    return named_seed(config["paper"]["seed"], name)


@plain_errors()
def changed(settings, key, **changes):
    """`key` is the config's key that an error should name."""
    return settings.updated(changes, f"config: {key}")


def settings_at(key, over=None, **changes):
    """The settings under a key such as `paper.fit`, over others or else over the defaults of the paper's model."""
    stated = functools.reduce(dict.get, key.split("."), config)
    return changed(over or Settings(model="paper", seed=config["paper"]["seed"]), key, **stated | changes)


@plain_errors()
def code_of(script, *models):
    """A hash of a script, of all that it imports, and of the models that it fits. As a param, it reruns a job."""
    if not (path := ROOT / "workflow" / "scripts" / script).is_file():
        raise InputError(f"A rule names the script workflow/scripts/{script}, which is not there.")
    return code_hash(str(path), *sorted(set(map(model_module, models))))


def code_of_commands(*names):
    """For a benchmark, which starts them as programs and so does not import them."""
    return code_hash(*(f"fbm_sv.cli.{name}" for name in ("main", *names)))


def code_of_everything():
    paths = sorted([*(ROOT / "src" / "fbm_sv").rglob("*.py"), *(ROOT / "workflow").rglob("*.py")])
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:16]


include: "common/series.smk"
include: "common/datasets.smk"
include: "common/fits.smk"
include: "common/paper.smk"
include: "common/results.smk"
include: "common/resources.smk"
