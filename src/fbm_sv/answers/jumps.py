"""The returns that a model with jumps takes for one."""

import numpy as np
import pandas as pd

from fbm_sv.answers.bands import row_index
from fbm_sv.inference.record import Record
from fbm_sv.support.errors import InputError

_MOST_NAMED = 5


def jump_days(fit: Record) -> pd.DataFrame:
    """Those more likely than not."""
    if "jump" not in fit.paths:
        raise InputError("This fit has no jumps. Fit prices with --model rough.")
    observations, chances = fit.observations, fit.paths["jump"].mean(axis=(0, 1), dtype=float)
    columns = {"log_return": observations.returns, "probability": chances}
    return pd.DataFrame(columns, row_index(observations)[1:])[chances > 0.5]


def jump_sentence(fit: Record) -> str:
    """Nothing for a fit without jumps, or one that has not converged."""
    if "jump" not in fit.paths or not fit.converged:
        return ""
    if (days := jump_days(fit)).empty:
        return "No day is likely to have been a jump."
    largest = days["log_return"][days["log_return"].abs().nlargest(_MOST_NAMED).index].sort_index()
    label = "day {:g}" if fit.observations.dates is None else "{:%Y-%m-%d}"
    names = ", ".join(f"{label.format(day)} ({100 * np.expm1(size):+.3g}%)" for day, size in largest.items())
    more = f" and {len(days) - _MOST_NAMED} smaller" * (len(days) > _MOST_NAMED)
    return f"These were probably jumps, and not volatility: {names}{more}."
