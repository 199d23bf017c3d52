"""Effective draws per CPU second on the same closes: ours, those of R's stochvol, and Stan's."""

import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from fbm_lib.job import start_job
from fbm_lib.stand_ins import real_path
from fbm_lib.tables import Number, Table

import numpy as np
import pandas as pd

from fbm_sv.api.preparation import prepare
from fbm_sv.data.observations import Observations
from fbm_sv.inference.estimate import estimate
from fbm_sv.inference.settings import Settings
from fbm_sv.numerics.arrays import Floats
from fbm_sv.reports.style import NOT_CONVERGED
from fbm_sv.sampling.diagnostics import diagnose, meets_rule
from fbm_sv.support import files

_PARAMETERS = ["mu", "phi", "sigma", "rho", "nu"]  # of both rivals


class Run(NamedTuple):
    label: str
    draws: Mapping[str, Floats]  # by chain and draw
    cpu_seconds: float


def _output(*command: object) -> str:
    return subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True).stdout


def _ours(model: str, observations: Observations, seed: int) -> Run:
    estimate(observations, Settings(model=model, warmup=20, draws=20))  # to compile
    started, fit = time.process_time(), estimate(observations, Settings(model=model, seed=seed))
    return Run(f"fbm-sv, {model}", fit.posterior, time.process_time() - started)


def _stochvol(returns: Floats, draws: int, folder: Path, seed: int) -> Run:
    np.savetxt(data := folder / "returns.txt", returns)
    script, out = Path(__file__).with_name("stochvol.R"), folder / "stochvol.csv"
    seconds, version = _output("Rscript", script, data, out, draws, seed).split()
    found = pd.read_csv(out)
    return Run(f"stochvol {version}, svtlsample", {x: found[x].to_numpy()[None] for x in _PARAMETERS}, float(seconds))


def _stan(returns: Floats, folder: Path, seed: int) -> Run:
    """One chain, by Stan's defaults."""
    program, data, out = folder / "one_factor", folder / "returns.json", folder / "stan.csv"
    if not program.exists():
        shutil.copy(Path(__file__).with_name("one_factor.stan"), folder)
        _output("make", "-C", os.environ["CMDSTAN"], "STANCFLAGS=--O1", program)
    files.write(data, files.to_json({"days": returns.size, "returns": returns}))
    before = sum(os.times()[2:4])
    _output(program, "sample", "data", f"file={data}", "output", f"file={out}", "random", f"seed={seed}")
    seconds, found = sum(os.times()[2:4]) - before, pd.read_csv(out, comment="#", usecols=_PARAMETERS)
    return Run("Stan, NUTS", {x: found[x].to_numpy()[None] for x in _PARAMETERS}, seconds)


def _summary(run: Run) -> dict[str, Any]:
    found = {name: diagnose(x) for name, x in run.draws.items()}
    sizes = pd.Series({name: bulk for name, (bulk, _, _) in found.items()})
    figures = {"draws": next(iter(run.draws.values())).size, "cpu": run.cpu_seconds, "ess": sizes.min()}
    figures["converged"] = all(meets_rule(*x) for x in found.values())
    return {"sampler": run.label, "slowest": sizes.idxmin(), **figures, "rate": sizes.min() / run.cpu_seconds}


def rivals_table(model: str, observations: Observations, seeds: int, stochvol_draws: int) -> Table:
    if not (shutil.which("Rscript") and "CMDSTAN" in os.environ):
        raise SystemExit("This needs R's stochvol and CmdStan. Run it in the environment of envs/rivals.yaml.")
    returns = observations.returns - observations.returns.mean()  # neither rival has a drift
    with tempfile.TemporaryDirectory() as folder:
        samplers: list[Callable[[int], Run]] = [
            lambda seed: _stochvol(returns, stochvol_draws, Path(folder), seed),
            lambda seed: _stan(returns, Path(folder), seed),
            lambda seed: _ours(model, observations, seed),
            lambda seed: _ours("rough", observations, seed),
        ]
        # In turn, so that a slow spell of the machine hits all alike.
        runs = pd.DataFrame([_summary(sampler(seed)) for seed in range(1, 1 + seeds) for sampler in samplers])
    groups = runs.groupby("sampler", sort=False)
    medians, digits = groups.median(numeric_only=True), {"draws": 0, "cpu": 1, "ess": 0, "rate": 1}
    lines = [
        {
            "sampler": str(label),
            **{name: Number(medians.loc[label, name], places) for name, places in digits.items()},
            "range": f"{own['rate'].min():.1f} to {own['rate'].max():.1f}",
            "ratio": Number(medians.loc[label, "rate"] / medians["rate"].iloc[0], 1),
            "slowest": own["slowest"].mode()[0],
            "status": "converged" if own["converged"].all() else NOT_CONVERGED,
        }
        for label, own in groups
    ]
    headings = ["sampler", "draws", "CPU s", "least ESS", "per CPU s", "range", "against stochvol", "slowest", "status"]
    notes = [
        f"{returns.size:,} daily returns of the S&P 500, on one core. Medians of {seeds} seeds. Times include any "
        "pilot and warm-up, but no compiling. ESS is the bulk ESS of the slowest parameter, by one estimator for all.",
        "The models are alike, not equal. Each but rough has one factor and leverage; the rivals have t errors, and "
        f"{model} has jumps and wild days.",
        "Ours stop when they converge. The rivals' runs have a fixed length, and an ESS under 400 makes a rate rough.",
    ]
    return Table("Against stochvol and Stan", dict(zip(lines[0], headings, strict=True)), lines, notes)


if __name__ == "__main__":
    snakemake = start_job()
    span, design = snakemake.params.span, snakemake.params.design
    options = {"prices": real_path(snakemake.input.prices[0]), "no_range": True, **span}
    table = rivals_table(snakemake.wildcards.model, prepare(options, None, "benchmark")[0], **design)
    table.save(snakemake.output.table)
