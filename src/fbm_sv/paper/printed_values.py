"""The numbers that the paper prints, faults included."""

import functools
from pathlib import Path
from typing import Any

import pandas as pd

PARAMETERS = ("mu", "rho", "kappa", "mu_x", "hurst", "sigma_x", "x0")
STATISTICS = {"q2.5": "2.5%", "q97.5": "97.5%", "mean": "mean", "median": "median"}


@functools.cache
def _table(number: int) -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_name("printed") / f"table{number}.csv", index_col=[0, 1, 2])


def printed(number: int, *labels: Any) -> pd.Series:
    """One row of a table, or NaNs where the paper has none."""
    return _table(number).reindex([labels]).iloc[0]
