"""Warnings about prices that are valid but probably not what the user means."""

import numpy as np

from fbm_sv.data.series import Series

_SPLIT_RATIOS = np.log([1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50, 100])
_STALE_RUN = 4
_STALE_SHARE = 0.1


def screen(prices: Series) -> list[str]:
    returns, warnings = np.diff(np.log(prices.values.to_numpy())), []
    usual = np.median(np.abs(returns[returns != 0]))

    def warn(position: int, problem: str) -> None:
        warnings.append(f"Warning: {prices.fault(position, problem)}")

    near_ratio = np.abs(np.abs(returns)[:, None] - _SPLIT_RATIOS).min(axis=1) < min(0.02 + 6 * usual, 0.15)
    for index in np.flatnonzero((np.abs(returns) > 12 * usual) & (near_ratio | (np.abs(returns) > 0.65)))[:3]:
        factor = np.exp(returns[index])
        warn(
            index + 1,
            f"the price changes by a factor {factor:.3g}, like an unadjusted split. Use adjusted prices.",
        )

    edges = np.diff(np.concatenate([[0], returns == 0, [0]]))
    starts = np.flatnonzero(edges == 1)
    runs = np.flatnonzero(edges == -1) - starts
    if runs.size and (runs.max() >= _STALE_RUN or runs.sum() > _STALE_SHARE * returns.size):
        warn(
            starts[runs.argmax()],
            f"prices look stale: {runs.sum()} returns are zero, {runs.max()} of them in a row from here. "
            "That makes volatility look rougher. Remove rows without a trade.",
        )
    return warnings
