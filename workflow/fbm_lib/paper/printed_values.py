"""The numbers that the paper prints, faults included."""

import functools
from pathlib import Path
from typing import Any

from fbm_lib.paper.design import PAPER_GRID

import pandas as pd

PARAMETERS = ("mu", "rho", "kappa", "mu_x", "hurst", "sigma_x", "x0")
STATISTICS = {"q2.5": "2.5%", "q97.5": "97.5%", "mean": "mean", "median": "median"}
_FIGURE_1_LEAPFROGS = 30


@functools.cache
def _table(number: int) -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_name("printed") / f"table{number}.csv", index_col=[0, 1, 2])


def printed(number: int, *labels: Any) -> pd.Series:
    """One row of a table, or NaNs where the paper has none."""
    return _table(number).reindex([labels]).iloc[0]


def printed_leapfrogs(kind: str, steps_per_day: int) -> dict[str, list[int]]:
    """The samplers that Table 3 has on a grid, with the numbers of leapfrogs that the paper gives for each."""
    rows = _table(3).xs((kind, steps_per_day), level=[0, 2])
    counts = {str(sampler): [int(count)] for sampler, count in rows["leapfrogs"].items()}
    if (kind, steps_per_day) == ("A", PAPER_GRID):
        counts["ahmc"].append(_FIGURE_1_LEAPFROGS)
    return counts


def sim_b_leapfrogs() -> int:
    return printed_leapfrogs("B", PAPER_GRID)["ahmc"][0]
