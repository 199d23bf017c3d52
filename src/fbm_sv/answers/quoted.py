"""The market's quotes for one expiry, to set beside the model's prices."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fbm_sv.numerics.arrays import Floats, Integers
from fbm_sv.support.errors import InputError

_FARTHEST = 2  # a ratio to the model's forward


class Expiry(NamedTuple):
    forward: float
    smile: pd.DataFrame  # by strike: volatility, bid and ask

    def with_quoted(self, grid: Floats) -> Floats:
        """Each strike of a rising grid gives way to the nearest quote within half a step. Few quotes all come in."""
        quoted = self.smile.index.to_numpy(float)
        nearest = quoted[np.abs(quoted - grid[:, None]).argmin(axis=1)]
        moved = np.where(np.abs(nearest - grid) < np.gradient(grid) / 2, nearest, grid)
        return np.union1d(moved, quoted if quoted.size <= grid.size else [])

    def columns(self, strikes: Floats) -> dict[str, Floats]:
        return {f"market_{name}": x.to_numpy() for name, x in self.smile.reindex(strikes).items()}


def _whole(days: float) -> int:
    return max(1, round(days))


def nearest_maturities(quotes: pd.DataFrame, asked: Integers, longest: int) -> Integers:
    quoted = np.unique(quotes["maturity"])
    if not (quoted := quoted[quoted <= longest]).size:
        raise InputError(f"{quotes.attrs['origin']}: no option expires within {longest} trading days of the fit's end.")
    return np.unique([_whole(quoted[np.abs(quoted - days).argmin()]) for days in asked])


def expiry_at(quotes: pd.DataFrame, days: int, forward: float) -> Expiry:
    """The file's forward comes before the one given. Of a call and a put, the one out of the money counts."""
    quoted = np.unique(quotes["maturity"])
    own = quotes[quotes["maturity"] == quoted[np.abs(quoted - days).argmin()]]
    stated = own["forward"].median() if own["forward"].notna().any() else forward
    ratios = np.append(np.clip(1, own["strike"].min() / forward, own["strike"].max() / forward), stated / forward)
    if ratios.min() < 1 / _FARTHEST or ratios.max() > _FARTHEST:
        raise InputError(
            f"{quotes.attrs['origin']}: its strikes or forwards are far from the fit's forward, {forward:.6g}. "
            "Give quotes on the same asset, in the units of its price."
        )
    is_out = own["sign"] * (own["strike"] - stated) >= 0
    own = own[is_out | ~is_out.groupby(own["strike"]).transform("any")]
    return Expiry(float(stated), own.groupby("strike")[["volatility", "bid", "ask"]].mean())
