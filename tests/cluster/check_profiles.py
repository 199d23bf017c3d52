"""Run the quick config through each cluster profile on a one-node Slurm, and compare with a local run.

    sudo .venv/bin/python tests/cluster/check_profiles.py [--without-paper]

A fit is also cancelled mid-chain; it must be retried with more memory, and resume.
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
from one_node_slurm import PROGRAMS, one_node_slurm, output, wait_until

import fbm_sv

ROOT = Path(__file__).resolve().parents[2]
CANCELLED_FIT = "results/fits/long/run.json"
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


def start(folder, way, *targets):
    command = [sys.executable, "-m", "snakemake", *targets, f"--snakefile={ROOT}/Snakefile", *WAYS[way]]
    with (folder / way / "snakemake.log").open("a") as log:
        configs = "--configfile", ROOT / "config/quick.yaml", folder / "extra.json"
        return subprocess.Popen([*command, *configs], cwd=folder / way, stdout=log, stderr=log)


def finish(process, folder):
    try:
        assert process.wait(1800) == 0, (folder / "snakemake.log").read_text()[-5000:]
    finally:
        process.terminate()


def cancel_and_resume(folder, way):
    process = start(folder, way, CANCELLED_FIT)
    checkpoint = folder / way / "results/fits/long/checkpoint/state"
    wait_until(lambda: checkpoint.exists() or process.poll() is not None, "a checkpoint", 600)
    job = output("squeue", "--noheader", "--format=%i")
    subprocess.run(["scancel", job], check=False)
    finish(process, folder / way)
    assert "Resuming after" in (folder / way / "results/logs/fit/long.log").read_text()
    rows = output("squeue", "--noheader", "--states=all", "--sort=i", "--format=%T %m").splitlines()
    (state, memory), (_, more_memory) = (row.split() for row in rows[-2:])
    assert state == "CANCELLED" and int(more_memory.rstrip("M")) > int(memory.rstrip("M")), rows


def draws(folder):
    return {path.name: fbm_sv.load(path).posterior for path in (folder / "results/fits").iterdir()}


def check(folder, with_paper):
    subprocess.run([sys.executable, "-m", "fbm_sv", "simulate", f"--out={folder}/simulated"], check=True)
    data = {"prices": f"{folder}/simulated/prices.csv", "vix": f"{folder}/simulated/vix.csv"}
    datasets = {"long": data | {"fit": {"draws": 4000}}, "short": data | {"fit": {"warmup": 50, "draws": 50}}}
    (folder / "extra.json").write_text(json.dumps({"datasets": datasets, "paper": {"enabled": with_paper}}))
    with one_node_slurm(folder / "daemons"):
        for way in WAYS:
            (folder / way).mkdir()
            if way != "local":
                cancel_and_resume(folder, way)
            finish(start(folder, way), folder / way)
            np.testing.assert_equal(fits := draws(folder / way), draws(folder / "local"))
            assert len(fits) > (20 if with_paper else 1)
            print(
                f"{way}: {len(fits)} fits" + ", equal to the local ones; the cancelled job resumed" * (way != "local")
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--without-paper", action="store_true", help="only two simulated datasets, which is faster")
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
