"""No lost work: checkpoints, kills and Ctrl-C."""

import os
import random
import signal
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import psutil
import pytest
from helpers import ROOT, paper_settings, price_series, simulated

import fbm_sv
from fbm_sv.inference.checkpoint import Checkpoint, read_checkpoint
from fbm_sv.inference.estimate import estimate
from fbm_sv.support import files

SETTINGS = paper_settings(chains=2, warmup=60, draws=350, latent_ess=True)


class Interrupting(Checkpoint):
    def __init__(self, folder, stretches):
        super().__init__(folder)
        self.stretches = stretches

    def save_if_due(self, state):
        self.stretches -= 1
        if self.stretches < 0:
            raise KeyboardInterrupt
        super().save_if_due(state)


@pytest.fixture(autouse=True)
def _save_after_every_stretch(monkeypatch):
    monkeypatch.setenv("FBM_SV_CHECKPOINT_SECONDS", "0")


def assert_same_draws(one, other):
    for group in ("posterior", "paths", "sample_stats"):
        np.testing.assert_equal(getattr(one, group), getattr(other, group))
    for key in ("warmup_gradients", "sampling_gradients", "min_latent_ess"):
        assert one.run.get(key) == other.run.get(key)


@pytest.mark.parametrize(
    "settings",
    [
        SETTINGS,
        replace(SETTINGS, sampler="ahmc-gibbs", horizon=0.2),
        paper_settings(chains=2),
        replace(SETTINGS, model="rough"),
    ],
)
def test_stopping_after_every_stretch_changes_nothing(tmp_path, settings):
    observations = simulated("B")
    for stops in range(200):  # noqa: B007
        try:
            resumed = estimate(observations, settings, checkpoint=Interrupting(tmp_path / "checkpoint", 1))
            break
        except KeyboardInterrupt:
            pass
    assert stops >= 8
    assert_same_draws(resumed, estimate(observations, settings))


@pytest.mark.parametrize("fault", ["data", "settings", "code", "cut", "flipped", "spool"])
def test_a_stale_or_damaged_checkpoint_is_set_aside(tmp_path, capsys, monkeypatch, fault):
    folder, observations, settings = tmp_path / "checkpoint", simulated("B"), SETTINGS
    with pytest.raises(KeyboardInterrupt):
        estimate(observations, settings, checkpoint=Interrupting(folder, 10))
    content = (folder / "state").read_bytes()
    if fault == "data":
        observations = simulated("B", seed=2)
    elif fault == "settings":
        settings = replace(settings, seed=2)
    elif fault == "code":
        monkeypatch.setattr("fbm_sv.inference.estimate.code_hash", lambda *patterns: "edited")
    elif fault == "spool":
        (folder / "latent" / "0-0").write_bytes(b"")
    else:
        (folder / "state").write_bytes(content[:999] if fault == "cut" else content[:-1] + bytes([content[-1] ^ 1]))
    assert_same_draws(estimate(observations, settings, checkpoint=Checkpoint(folder)), estimate(observations, settings))
    assert "Starting afresh" in capsys.readouterr().err
    assert (tmp_path / "checkpoint.set-aside-1" / "state").exists()


def test_a_checkpoint_of_another_release_is_set_aside(tmp_path, capsys):
    stored = ROOT / "tests/stored/format-1"
    files.write(tmp_path / "checkpoint/state", content := (stored / "unfinished-state").read_bytes())
    settings = paper_settings(steps_per_day=1, chains=2, warmup=40, draws=10)
    estimate(fbm_sv.load(stored).observations, settings, checkpoint=Checkpoint(tmp_path / "checkpoint"))
    assert "Starting afresh" in capsys.readouterr().err
    assert (tmp_path / "checkpoint.set-aside-1/state").read_bytes() == content


@pytest.mark.slow
def test_twenty_kills_at_random_moments_resume_to_identical_draws(tmp_path):
    prices, state_file, chance = price_series(), tmp_path / "out/checkpoint/state", random.Random(1)
    prices.to_csv(tmp_path / "prices.csv")
    options = {"model": "paper", "chains": 2, "warmup": 800, "draws": 10_000}
    # A shell makes its background jobs ignore Ctrl-C, and the helper must be at work when the signal comes.
    script = (
        "import signal, sys, fbm_sv.cli.main, fbm_sv.sampling.workers as workers; workers._PATIENCE = 120;"
        "signal.signal(signal.SIGINT, signal.default_int_handler); sys.exit(fbm_sv.cli.main.console())"
    )
    command = [
        sys.executable,
        "-c",
        script,
        "fit",
        "prices.csv",
        "--out=out",
        *(f"--{key}={value}" for key, value in options.items()),
    ]

    def progress():
        state = read_checkpoint(state_file)[1] if state_file.exists() else None
        return state.warmed + state.drawn if state else 0

    reached = []
    for kill in range(20):
        sent, cores = [signal.SIGKILL, signal.SIGTERM, signal.SIGINT][kill % 3], 2 if kill < 6 else 1
        process = psutil.Popen(
            [*command, f"--cores={cores}"],
            cwd=tmp_path,
            env=os.environ | {"OPENBLAS_NUM_THREADS": str(1 + kill % 2)},  # with one thread, the helper is a fork
            stderr=subprocess.PIPE,
            text=True,
        )
        before = progress()
        while progress() == before:
            assert process.poll() is None
            time.sleep(0.005)
        workers = process.children()
        time.sleep(chance.uniform(0, 0.06))
        process.send_signal(sent)
        messages = process.communicate(timeout=60)[1]
        assert process.returncode == (130 if sent == signal.SIGINT else -sent)
        assert "Traceback" not in messages and ("Resuming" in messages) == (kill > 0)
        assert all(worker.status() == psutil.STATUS_ZOMBIE for worker in psutil.wait_procs(workers, 2)[1])
        assert set(os.listdir(tmp_path / "out")) - {".fbm-sv.lock"} == {"checkpoint"}
        reached.append(progress())
    assert reached[0] < options["warmup"] < reached[-1]
    subprocess.run([*command, "--quiet"], cwd=tmp_path, check=True)
    assert_same_draws(fbm_sv.load(tmp_path / "out"), fbm_sv.fit(prices, cores=1, progress=False, **options))
    assert not state_file.parent.exists()
