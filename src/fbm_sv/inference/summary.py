"""Posterior summaries, and what to tell the user about convergence."""

import math
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fbm_sv.numerics.arrays import Floats
from fbm_sv.sampling.diagnostics import MAX_R_HAT, MIN_ESS, diagnose, meets_rule

COLUMNS = ["mean", "sd", "q2.5", "median", "q97.5", "ess_bulk", "ess_tail", "r_hat"]

_FAR_R_HAT, _FAR_ESS = 1.1, 50


def summarise(draws: Mapping[str, Floats]) -> pd.DataFrame:
    rows = {
        name: [x.mean(), x.std(ddof=1), *np.quantile(x, [0.025, 0.5, 0.975]), *diagnose(x)] for name, x in draws.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=COLUMNS).rename_axis("parameter")


def as_text(summary: pd.DataFrame, free: Collection[str]) -> pd.DataFrame:
    """With three decimals, or as many as show two digits of the sd."""
    rows = {}
    for name, row in summary.iterrows():
        scale = row["sd"] or abs(row["mean"])
        decimals = max(3, 1 - math.floor(math.log10(scale))) if 1e-18 < scale < math.inf else 3
        diagnostics = [f"{row.ess_bulk:.0f}", f"{row.ess_tail:.0f}", f"{row.r_hat:.3f}"]
        rows[name] = [f"{x:.{decimals}f}" for x in row[:"q97.5"]] + (diagnostics if name in free else ["fixed"] * 3)
    return pd.DataFrame.from_dict(rows, orient="index", columns=COLUMNS)


def unconverged(summary: pd.DataFrame) -> list[str]:
    return [str(name) for name, row in summary.iterrows() if not meets_rule(row.ess_bulk, row.ess_tail, row.r_hat)]


def is_far_from_converged(summary: pd.DataFrame) -> bool:
    """The chains disagree, or have so few effective draws that a mean is uncertain by a seventh of its sd."""
    return not ((summary["r_hat"] <= _FAR_R_HAT) & (summary["ess_bulk"] >= _FAR_ESS)).all()


def sampling_warnings(summary: pd.DataFrame, run: Mapping[str, Any]) -> list[str]:
    """`summary` covers the free parameters."""
    warnings, settings = [], run["settings"]
    guided = settings["sampler"] == "guided"
    if names := unconverged(summary):
        ess = summary[["ess_bulk", "ess_tail"]].fillna(0).min().min()
        more = "Leave out --draws to run until it converges" if settings["draws"] else "Raise --max-draws or --warmup"
        if not settings["draws"] and run["draws"] < settings.get("max_draws", 0):
            more = "It gave up, as the chains move too slowly. Raise --max-draws to let it try longer"
        more = f"Make a new fit. {more}" if "update" in run else more
        other = "if the chains still disagree, add data or tighten the priors" if guided else "or use --sampler guided"
        warnings.append(
            f"NOT CONVERGED: do not rely on these results. After {run['draws']} draws a chain, {', '.join(names)} "
            f"miss the rule R-hat ≤ {MAX_R_HAT} and ESS ≥ {MIN_ESS} (worst R-hat {summary.r_hat.max():.3f}, "
            f"lowest ESS {ess:.0f}). {more}; {other}."
        )
    if run["divergences"]:
        advice = (
            "Try a longer --warmup or tighter priors on rho and kappa" if guided else "Compare with --sampler guided"
        )
        warnings.append(
            f"{run['divergences']} of {run['draws'] * settings['chains']} iterations diverged and were rejected, "
            f"so part of the posterior may be under-explored. {advice}."
        )
    return warnings
