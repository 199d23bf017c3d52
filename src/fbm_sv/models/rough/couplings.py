"""The premia of several maturities are one vector autoregression. With less freedom, the kernel would stand in for it.

A maturity's *own* premium is what is left after *links* to that day's premia of the maturities before it. Besides its
memory, it has *lags* on yesterday's own premia of the others.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from fbm_sv.models.rough.series import Daily, Maturity
from fbm_sv.numerics.arrays import Floats

LINK, LAG = range(2)
Cell = tuple[int, int, int]  # the kind, the maturity that is moved, and the one that moves it


def couplings(maturities: Sequence[Maturity]) -> dict[str, Cell]:
    """By parameter."""
    return {
        f"{stem}_{x.days}_{y.days}": (kind, own, other)
        for kind, stem in ((LINK, "premium_link"), (LAG, "premium_lag"))
        for own, x in enumerate(maturities)
        for other, y in enumerate(maturities)
        if (other < own if kind == LINK else other != own)
    }


def matrices(values: Mapping[str, Floats], maturities: Sequence[Maturity]) -> tuple[Floats, Floats]:
    """For each draw: the matrix from premia to own premia, and that of the lags."""
    result = np.zeros((2, len(values["mu_x"]), len(maturities), len(maturities)))
    for name, (kind, own, other) in couplings(maturities).items():
        result[kind, :, own, other] = values[name][:, 0]
    return np.eye(len(maturities)) - result[LINK], result[LAG]


def after_whole_days(implied: Floats) -> np.ndarray:
    """The days on which the lags count: the day before has all of several maturities."""
    return np.append(False, np.isfinite(implied[:, :-1]).all(axis=0)) & (len(implied) > 1)


def as_if_all_premium(daily: Daily) -> dict[str, float]:
    """Values under which the premia alone explain the maturities' moves, or none if there are few days to tell.

    It is where to start from. From smaller premia, the path can end up tracing one maturity, in a far worse mode.
    """
    changes = np.diff(daily.implied)[:, np.isfinite(np.diff(daily.implied)).all(axis=0)]
    if len(changes) < 2 or changes.shape[1] < 2 * len(changes):
        return {}
    root = np.linalg.cholesky(changes @ changes.T / changes.shape[1] + 1e-10 * np.eye(len(changes)))
    to_own = np.linalg.inv(root / np.diag(root))
    found = {name: -to_own[i, j] for name, (kind, i, j) in couplings(daily.maturities).items() if kind == LINK}
    for maturity, move in zip(daily.maturities, np.diag(root), strict=True):
        found |= {f"premium_move{maturity.suffix}": move, f"premium_memory{maturity.suffix}": 0.9}
    return found
