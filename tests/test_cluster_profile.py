"""The generic profile's commands against a mock Slurm, and a run that waits for the jobs of one that died."""

import json
import os
import subprocess
import sys

import pytest
from helpers import ROOT, run
from snakemake.profiles import ProfileConfigFileParser

PROFILE = ROOT / "profiles/generic/config.yaml"
with PROFILE.open() as stream:
    SETTINGS = ProfileConfigFileParser().parse(stream)
# As squeue does, it names the cluster first when it is given one, and takes no id that has a semicolon.
SQUEUE = """case "$*" in *";"*) echo "squeue: error: Invalid job id: $*" >&2; exit 1 ;; esac
case "$*" in *--clusters=far*) echo "CLUSTER: far" ;; esac
cat answer; ! grep -q error answer"""


@pytest.fixture(autouse=True)
def slurm(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    (tmp_path / ".snakemake").mkdir()
    for name, script in (("squeue", SQUEUE), ("scancel", 'echo "$@" > cancelled')):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    return tmp_path


def status(slurm, answer, job="7"):
    (slurm / "answer").write_text(answer)
    found = subprocess.run(
        f"{SETTINGS['cluster-generic-status-cmd']} '{job}'", shell=True, capture_output=True, text=True
    )
    return found.stdout.strip() if found.returncode == 0 else "gave up"


@pytest.mark.parametrize("job", ["7", "7;far"])
@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        *((x, "running") for x in ("RUNNING None", "PENDING Priority", "COMPLETING None", "PENDING JobHeldUser")),
        *((x, "success") for x in ("COMPLETED None", "", "slurm_load_jobs error: Invalid job id specified")),
        *((f"{x} None", "failed") for x in ("FAILED", "NODE_FAIL", "TIMEOUT", "PREEMPTED", "OUT_OF_MEMORY")),
    ],
)
def test_a_job_is_followed_on_any_cluster(slurm, job, answer, expected):
    assert status(slurm, answer, job) == expected and not (slurm / "cancelled").exists()


@pytest.mark.parametrize(
    "reason",
    [
        "PartitionTimeLimit",
        "QOSMaxCpuPerNode",
        "MaxMemPerLimit",
        "QOSMinCpuNotSatisfied",
        "AccountNotAllowed",
        "QOSMaxWallDurationPerJobLimit",
        "launch failed requeued held",
    ],
)
def test_a_job_that_can_never_start_is_cancelled(slurm, reason):
    assert status(slurm, f"PENDING {reason}", "7;far") == "failed"
    assert (slurm / "cancelled").read_text() == "--clusters=far 7\n"


def test_so_is_one_that_has_waited_for_a_week_for_any_reason(slurm):
    assert status(slurm, "PENDING JobHeldAdmin") == "running"
    os.utime(next((slurm / ".snakemake").iterdir()), (0, 0))
    assert status(slurm, "PENDING JobHeldAdmin") == "failed" and (slurm / "cancelled").exists()


def test_a_silent_controller_is_waited_for_but_not_for_ever(slurm):
    down = "slurm_load_jobs error: Unable to contact slurm controller (connect failure)"
    assert status(slurm, down) == status(slurm, down) == "running"
    os.utime(next((slurm / ".snakemake").iterdir()), (0, 0))
    assert status(slurm, down) == "gave up"


def test_jobs_are_cancelled_on_their_cluster(slurm):
    run(SETTINGS["cluster-generic-cancel-cmd"], "7;far", "8;far", check=True)
    assert (slurm / "cancelled").read_text() == "--clusters=far 7 8\n"


def test_a_run_waits_for_the_jobs_of_a_dead_one_before_it_clears_its_locks(slurm):
    (slurm / ".snakemake/locks").mkdir()
    (journal := slurm / ".snakemake/fbm-sv-runs/dead.jobs").parent.mkdir()
    journal.write_text(json.dumps(["7;far", SETTINGS["cluster-generic-status-cmd"]]) + '\n["8", "cut sho')
    (slurm / "answer").write_text("RUNNING None")
    script = f"import pathlib, sys; sys.path.insert(0, '{ROOT}/workflow'); from fbm_lib.runs import Run"
    script += "; print(Run(pathlib.Path('.snakemake')).is_only)"
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE, text=True) as first:
        assert "waiting for the cluster jobs of an earlier run: 7;far" in first.stderr.readline()
        assert run(sys.executable, "-c", script).stdout == "False\n" and (slurm / ".snakemake/locks").exists()
        (slurm / "answer").write_text("COMPLETED None")
    assert first.returncode == 0 and os.listdir(".snakemake") == ["fbm-sv-runs"] and not os.listdir(journal.parent)
