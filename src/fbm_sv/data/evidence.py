"""Measures of how two series go together that one bad row or one wild day cannot decide."""

import numpy as np
import pandas as pd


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
    scales = np.exp(np.clip(logs - logs.mean(), -50, 50) / 2)
    return float(sizes.size * np.log(sizes.mean() / (sizes / scales).mean()))
