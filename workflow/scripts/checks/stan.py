"""Stan's published posterior of a discrete-time stochastic volatility model, from the package inference-gym."""

import importlib.util
import math
import runpy
from pathlib import Path
from typing import Any

from fbm_lib.agreement import AGREEMENT, comparison_cells, moments_with_errors
from fbm_lib.job import start_job
from fbm_lib.tables import Table, status

import numpy as np
import pandas as pd

from fbm_sv.api import fitting
from fbm_sv.inference.record import Record
from fbm_sv.models.registry import Definition
from fbm_sv.support.errors import InputError

_NAMES = {"level": "MEAN_LOG_VOLATILITY", "phi": "PERSISTENCE_OF_VOLATILITY", "sigma": "WHITE_NOISE_SHOCK_SCALE"}


def _arrays(module: str) -> dict[str, Any]:
    """Importing it the usual way would need TensorFlow Probability."""
    spec = importlib.util.find_spec("inference_gym")
    if spec is None or spec.origin is None:
        raise InputError("This check needs the package inference-gym. Install it with pip.")
    return runpy.run_path(str(Path(spec.origin).parent / module))


def fit_benchmark(model: Definition, **options: Any) -> Record:
    """Through the public interface. The benchmark has centred log returns, no dates and no gaps."""
    returns = np.diff(np.log(_arrays("internal/datasets/sp500_closing_prices.py")["CLOSING_PRICES"]))
    series = pd.Series(returns - returns.mean(), pd.bdate_range("2000-01-04", periods=returns.size))
    return fitting.fit(series, returns="log", model=model, steps_per_day=1, progress=False, **options)


def stan_table(fit: Record) -> Table:
    known, lines = _arrays("targets/ground_truth/stochastic_volatility_log_sp500.py"), []
    for name, theirs in _NAMES.items():
        their_error = float(known[f"IDENTITY_{theirs}_MEAN_STANDARD_ERROR"])
        for moment, (ours, error) in moments_with_errors(fit.draws(name)).items():
            value = float(known[f"IDENTITY_{theirs}_{'MEAN' if moment == 'mean' else 'STANDARD_DEVIATION'}"])
            cells = comparison_cells(ours, math.hypot(error, their_error), value)
            lines.append({"quantity": f"{moment} of {name}", **cells})
    return Table(
        "Against Stan's posterior for the S&P 500",
        {"quantity": "quantity", "known": "Stan", "ours": "ours", "error": "±", "verdict": "verdict"},
        lines,
        [f"{fit.observations.returns.size:,} daily returns; our fit: {status(fit)}. {AGREEMENT}"],
    )


if __name__ == "__main__":
    snakemake = start_job()
    fit = fit_benchmark(snakemake.params.model, cores=snakemake.threads, **snakemake.params.options)
    stan_table(fit).save(snakemake.output.table)
