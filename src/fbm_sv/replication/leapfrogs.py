"""What sets the number of leapfrogs: the proxy's error on Sim-B, and the grid when the data are weak."""

import numpy as np
import pandas as pd

from fbm_sv.inference.settings import Settings
from fbm_sv.models.paper.parameters import PAPER_TRUTH
from fbm_sv.replication.efficiency.stiffness import proxy_frequency
from fbm_sv.replication.printed_values import COMPARISON_HURST, PAPER_DAYS, PAPER_GRID, printed, sim_b_leapfrogs
from fbm_sv.reports.style import NOT_CONVERGED
from fbm_sv.reports.tables import Number, Table

_HORIZON = Settings("ahmc").horizon_for(has_proxy=True)
FINEST_GRIDS = 3
_PRINTED_FITS = {
    "the paper's Sim-B, H = 0.3": (1, "B", COMPARISON_HURST),
    "the paper's S&P 500, 2007": (2, "B", "2007-03-05"),
    "the paper's S&P 500, 2008": (2, "B", "2008-09-15"),
}


def pilot_doubts(results: pd.DataFrame) -> list[str]:
    return [] if results["pilot_converged"].all() else [f"a pilot run has {NOT_CONVERGED}"]


def stiffness_table(by_tau: pd.DataFrame) -> Table:
    lines: list[dict[str, str | Number]] = [
        {
            "posterior": "our Sim-B, H = 0.3",
            "tau": Number(row["tau"]),
            **{key: Number(row[key], 0) for key in ("formula", "latent", "joint", "tuned")},
            "acceptance": Number(row["acceptance"]),
        }
        for _, row in by_tau.iterrows()
    ]
    for label, key in _PRINTED_FITS.items():
        medians = PAPER_TRUTH | {name: printed(*key, name)["median"] for name in ("kappa", "hurst", "sigma_x")}
        fewest = _HORIZON * proxy_frequency(medians, PAPER_DAYS, PAPER_GRID) / 2
        lines.append({"posterior": label, "tau": Number(medians["tau"]), "formula": Number(fewest, 0)})
    return Table(
        f"Why Sim-B needs more than {sim_b_leapfrogs()} leapfrogs",
        {"posterior": "posterior", "tau": "τ", "formula": "fewest, by formula", "latent": "fewest, Z alone"}
        | {"joint": "fewest, Z and θ", "tuned": "tuned to 75%", "acceptance": f"acceptance with {sim_b_leapfrogs()}"},
        lines,
        [
            f"A leapfrog scheme is unstable with fewer than Tω/2 steps, where T = {_HORIZON} and ω is the fastest "
            "oscillation of the flow. The formula is for Z alone: ω² = 1 + λ/τ², with λ the top eigenvalue of X's "
            "prior covariance at the closes. No mass matrix or coordinates for θ can get below it.",
            "The next two columns take ω from the Hessian. Our rows are medians over the posterior, with the same "
            "data fitted under each τ. The paper's rows use the medians that it prints.",
            *pilot_doubts(by_tau),
        ],
        grouped=1,
    )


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
