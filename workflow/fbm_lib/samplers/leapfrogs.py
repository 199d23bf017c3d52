"""How the tuned number of leapfrogs grows with the grid, when the data are weak."""

import numpy as np
import pandas as pd

from fbm_sv.reports.style import NOT_CONVERGED

FINEST_GRIDS = 3


def pilot_doubts(results: pd.DataFrame) -> list[str]:
    return [] if results["pilot_converged"].all() else [f"a pilot run has {NOT_CONVERGED}"]


def growth_exponents(tuned: pd.DataFrame) -> pd.DataFrame:
    """For each scheme, the slope of log leapfrogs in log N over the finest grids: its mean and standard error."""
    finest = tuned[tuned["latent_size"].isin(np.unique(tuned["latent_size"])[-FINEST_GRIDS:])]
    slopes = finest.groupby(["scheme", "replicate"])[["latent_size", "leapfrogs"]].apply(
        lambda rows: np.polyfit(np.log(rows["latent_size"]), np.log(rows["leapfrogs"]), 1)[0]
    )
    return slopes.groupby("scheme").agg(["mean", "sem"])


def finest_ratios(tuned: pd.DataFrame) -> pd.Series:
    """Standard HMC's leapfrogs over advanced HMC's on the finest grid, for each replicate."""
    finest = tuned[tuned["latent_size"] == tuned["latent_size"].max()].set_index(["scheme", "replicate"])["leapfrogs"]
    return finest["standard"] / finest["advanced"]
