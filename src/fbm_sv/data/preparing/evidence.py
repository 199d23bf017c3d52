"""Statistics that one bad row or one wild day cannot decide."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtri

from fbm_sv.numerics.arrays import Floats

_LARGEST = 100  # a variance, in medians


def _paired(first: pd.Series, second: pd.Series) -> pd.DataFrame:
    return pd.concat([first, second], axis=1, join="inner").dropna()


def rank_correlation(first: pd.Series, second: pd.Series) -> float:
    """Over the rows that both have; 0 if it is not defined."""
    ranks = _paired(first, second).rank().to_numpy()
    return float(np.corrcoef(ranks.T)[0, 1]) if len(ranks) > 3 and ranks.std(axis=0).all() else 0.0


def variance_gain(returns: pd.Series, log_variance: pd.Series) -> float:
    """The log likelihood of Laplace returns with that variance, times any constant, less that with a fixed one."""
    sizes, logs = _paired(returns.abs(), log_variance).to_numpy().T
    if not sizes.any():
        return 0.0
    sizes = np.minimum(sizes, 2 * np.sqrt(_LARGEST) * np.median(sizes[sizes > 0]))
    logs = np.clip(logs, *(np.median(logs) + np.array([-2, 2]) * np.log(_LARGEST)))
    scales = np.exp(np.clip(logs - logs.mean(), -50, 50) / 2)
    return float(sizes.size * np.log(sizes.mean() / (sizes / scales).mean()))


def ordinary_mean(variances: Floats | pd.Series) -> float:
    """With each cut to a hundred times their median, so that a mistyped value or a split hardly counts."""
    values = np.asarray(variances, float)
    positive = values[values > 0]
    return float(np.nanmean(np.minimum(values, _LARGEST * np.median(positive)))) if positive.size else 0.0


def normal_scores(values: Floats) -> Floats:
    """The standard normal quantile of each value's rank, and 0 for NaN."""
    ranks = pd.Series(values).rank()
    return np.nan_to_num(ndtri((ranks.to_numpy() - 0.5) / max(ranks.count(), 1)))


def runs(is_marked: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The start and the stop of each run of marks."""
    edges = np.diff(np.concatenate([[0], is_marked, [0]]))
    return list(zip(np.flatnonzero(edges == 1).tolist(), np.flatnonzero(edges == -1).tolist(), strict=True))


def known_median(values: Floats) -> float:
    """NaN if there are none."""
    known = values[np.isfinite(values)]
    return float(np.median(known)) if known.size else np.nan


def moving_median(values: Floats, rows: int, is_centred: bool = True) -> Floats:
    """Of the known values among so many around each, or up to it."""
    return pd.Series(values).rolling(rows, min_periods=3, center=is_centred).median().to_numpy()
