"""Run the quick config through each cluster profile on a one-node Slurm, and compare with a local run.

    sudo .venv/bin/python tests/cluster/check_profiles.py [--without-paper]

One fit is cancelled mid-chain and another is pre-empted; both must resume. The driver is killed while
jobs run, and started again. The generic profile also
runs under a bare scheduler, which forwards no environment and forgets each job as soon as it ends.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from one_node_slurm import PROGRAMS, one_node_slurm, output, wait_until

import fbm_sv

ROOT = Path(__file__).resolve().parents[2]
MARKET_FITS = [f"results/fits/real-{name}/run.json" for name in ("A-2007", "B-2007-free")]
ORPHANS = ("orphan-1", "orphan-2")
WAYS = {
    "local": ["--cores=2"],
    "slurm": [
        f"--profile={ROOT}/profiles/slurm",
        "--slurm-no-account",
        "--slurm-status-command=squeue",
        "--slurm-init-seconds-before-status-checks=2",
        "--seconds-between-status-checks=2",
    ],
    "generic": [f"--profile={ROOT}/profiles/generic", "--seconds-between-status-checks=2"],
}
WAYS |= {"bare": [*WAYS["generic"], "--latency-wait=3"], "bare-local": WAYS["local"]}
BARE_COMMANDS = {
    "sbatch": 'exec env -i PATH=/usr/bin:/bin SLURM_CONF="$SLURM_CONF" {real} "$@"',
    "squeue": 'for job; do :; done; [ -n "$({real} -h "$job")" ] && exec {real} "$@"; exec {real} --jobs=999999',
}


def start(folder, way, *targets):
    command = [sys.executable, "-m", "snakemake", *targets, f"--snakefile={ROOT}/Snakefile", *WAYS[way]]
    command += ["--configfile", ROOT / "config/quick.yaml", folder / "extra.json"]
    environment = dict(os.environ)
    if way.startswith("bare"):
        command.append(folder / "paper.json")
        # These can choose BLAS kernels that round differently, and a bare scheduler's jobs do not get them.
        environment = {name: x for name, x in environment.items() if not name.startswith("OPENBLAS_")}
        environment |= {"PATH": f"{folder}/bare-bin:{os.environ['PATH']}", "FBM_SV_MIRROR": f"{folder}/mirror"}
    (folder / way).mkdir(exist_ok=True)
    with (folder / way / "snakemake.log").open("a") as log:
        return subprocess.Popen(command, cwd=folder / way, env=environment, stdout=log, stderr=log)


def finish(process, folder):
    try:
        assert process.wait(1800) == 0, (folder / "snakemake.log").read_text()[-5000:]
    finally:
        process.terminate()


def cancel():
    subprocess.run(["scancel", output("squeue", "--noheader", "--format=%i")], check=True)


def preempt():
    urgent = ["sbatch", "--quiet", "--partition=urgent", "--exclusive", "--output=/dev/null", "--wrap=true"]
    subprocess.run(urgent, check=True)


def interrupt_and_resume(folder, way, interrupt):
    """Returns the state and memory of the last two jobs."""
    name = interrupt.__name__
    process = start(folder, way, f"results/fits/{name}/run.json")
    checkpoint = folder / way / f"results/fits/{name}/checkpoint/state"
    wait_until(lambda: checkpoint.exists() or process.poll() is not None, "a checkpoint", 600)
    interrupt()
    finish(process, folder / way)
    assert "Resuming after" in (folder / way / f"results/logs/fit/{name}.log").read_text()
    rows = output("squeue", "--noheader", "--partition=all", "--states=all", "--sort=i", "--format=%T %m").splitlines()
    return [(state, int(memory.rstrip("M"))) for state, memory in map(str.split, rows[-2:])]


def cancel_and_resume(folder, way):
    (state, memory), (_, more_memory) = interrupt_and_resume(folder, way, cancel)
    assert state == "CANCELLED" and more_memory > memory, (state, memory, more_memory)


def kill_the_driver(folder, way):
    """While one fit runs and another waits in the queue. The next run must submit neither again."""
    targets = [f"results/fits/{name}/run.json" for name in ORPHANS]
    queue = ["squeue", "--noheader", "--partition=all", "--format=%i"]
    finish(start(folder, way, *(f"results/datasets/{name}.json" for name in ORPHANS)), folder / way)
    process = start(folder, way, *targets, "--set-resources=fit:mem_mb=10000")  # the node has room for one
    wait_until(lambda: list((folder / way).glob("results/fits/orphan-*/checkpoint/state")), "a checkpoint", 600)
    process.kill()
    process.wait()
    assert len(output(*queue).split()) == len(ORPHANS)
    submitted = output(*queue, "--states=all")
    finish(start(folder, way, *targets), folder / way)
    assert sorted(output(*queue, "--states=all").split()) == sorted(submitted.split())
    assert "waiting for the cluster jobs" in (folder / way / "snakemake.log").read_text()
    # Those fits ended with no driver to record their settings, and must still rerun when these change.
    finish(start(folder, way, *targets, "--dry-run", "--config", "fit={leverage: none}"), folder / way)
    assert (folder / way / "snakemake.log").read_text().count("Params have changed") == len(ORPHANS)


def draws(folder):
    return {path.name: fbm_sv.load(path).posterior for path in (folder / "results/fits").iterdir()}


def check_profiles(folder, with_paper):
    for way in ("local", "slurm", "generic"):
        if way != "local":
            kill_the_driver(folder, way)
            cancel_and_resume(folder, way)
            (state, _), _ = interrupt_and_resume(folder, way, preempt)
            # The plugin has Slurm requeue the same job. The generic profile submits a new one.
            assert (state == "PREEMPTED") == (way == "generic"), state
        finish(start(folder, way), folder / way)
        np.testing.assert_equal(fits := draws(folder / way), draws(folder / "local"))
        assert len({(folder / x / "results/panels/many/panel.csv").read_text() for x in (way, "local")}) == 1
        assert len(fits) > (20 if with_paper else 2)
        print(
            f"{way}: {len(fits)} fits"
            + ", equal to the local ones; the interrupted jobs resumed, and none ran twice" * (way != "local")
        )


def check_bare_scheduler(folder):
    """The mirror holds simulated series, so a job that fell back on the arch package would give other draws."""
    for name in ("bare-bin", "mirror"):
        (folder / name).mkdir()
    for name, script in BARE_COMMANDS.items():
        (folder / "bare-bin" / name).write_text(f"#!/bin/sh\n{script.format(real=shutil.which(name))}\n")
        (folder / "bare-bin" / name).chmod(0o755)
    for name, simulated in (("sp500", "prices"), ("vix", "vix")):
        table = pd.read_csv(folder / f"simulated/{simulated}.csv", index_col=0)
        table.set_axis(pd.bdate_range("2007-03-05", periods=len(table), name="Date")).to_csv(
            folder / f"mirror/{name}.csv"
        )
    (folder / "paper.json").write_text(json.dumps({"paper": {"enabled": True}}))
    cancel_and_resume(folder, "bare")
    for way in ("bare", "bare-local"):
        finish(start(folder, way, *MARKET_FITS, "results/fits/cancel/run.json"), folder / way)
    np.testing.assert_equal(fits := draws(folder / "bare"), draws(folder / "bare-local"))
    print(f"bare: {len(fits)} fits, equal to the local ones; the job that was cancelled and forgotten resumed")


def check(folder, with_paper):
    subprocess.run(
        [sys.executable, "-m", "fbm_sv", "simulate", "--model=paper", "--days=270", f"--out={folder}/simulated"],
        check=True,
    )
    data = {"prices": f"{folder}/simulated/prices.csv", "vix": f"{folder}/simulated/vix.csv"}
    long, short = (
        data | {"fit": {"model": "paper", "draws": 4000}},
        data | {"fit": {"model": "paper", "warmup": 50, "draws": 50}},
    )
    closes = pd.read_csv(data["prices"], index_col=0).squeeze()[:60]
    pd.DataFrame({name: closes**power for power, name in enumerate("ABCD", 1)}).to_csv(folder / "wide.csv")
    panel = {"prices": f"{folder}/wide.csv", "batches": 2, "fit": short["fit"] | {"model": "rough"}}
    datasets = {"cancel": long, "preempt": long, "short": short} | dict.fromkeys(ORPHANS, long)
    (folder / "extra.json").write_text(
        json.dumps({"datasets": datasets, "panels": {"many": panel}, "paper": {"enabled": with_paper}})
    )
    with one_node_slurm(folder / "daemons"):
        check_bare_scheduler(folder)
        check_profiles(folder, with_paper)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--without-paper", action="store_true", help="only a few simulated datasets, which is faster")
    parser.add_argument("--inside", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if missing := [name for name in PROGRAMS if not shutil.which(name)]:
        sys.exit(f"Missing: {', '.join(missing)}. On Debian, install munge slurmctld slurmd slurm-client iproute2.")
    if not options.inside:
        isolated = ["unshare", "--net", "--uts", "sh", "-c", 'hostname localhost && exec "$@"', "sh"]
        os.execvp("unshare", [*isolated, sys.executable, __file__, "--inside", *sys.argv[1:]])
    os.environ |= {"FBM_SV_OFFLINE": "1", "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    if mirror := os.environ.get("FBM_SV_MIRROR"):
        os.environ["FBM_SV_MIRROR"] = os.path.abspath(mirror)
    folder = Path(tempfile.mkdtemp(prefix="fbm-sv-cluster-"))
    print(f"Working in {folder}, which is kept if a check fails.", flush=True)
    check(folder, not options.without_paper)
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
