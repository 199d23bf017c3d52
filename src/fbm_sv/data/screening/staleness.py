"""Values that were carried forward, as against ones that happened not to move."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from fbm_sv.data.preparing.evidence import moving_median, runs
from fbm_sv.data.preparing.ranges import SLACK, log_column
from fbm_sv.data.screening.market import LeaveOut, Market, Outcomes
from fbm_sv.numerics.arrays import Floats

_NEIGHBOURS = 41
_WINDOWS = (63, 251)
_UNLIKELY_RUN, _UNLIKELY_LAST_RUN, _UNLIKELY_COUNT = 1e-6, 2e-3, 1e-5
_LEAST_CHANCE = 0.01
_ALLOWANCE = 2  # prices cluster on round numbers, so there are more zeros than ticks alone explain
_PEGGED, _MANAGED = 5e-4, 2e-3  # the median move of a price that may stand still on any day, and for months
_MONTH = 21


def _chance_of_no_move(moves: Floats) -> Floats:
    """For a Laplace move that is rounded to a tick: 1 − √(1 − 1/m), where the other moves are m ticks on average.

    The tick is the second smallest move nearby, as a dividend can make one smaller.
    """
    moved = np.flatnonzero(moves > SLACK)
    nearby = pd.Series(np.minimum(moves[moved], 5 * moving_median(moves[moved], _NEIGHBOURS)))
    window = nearby.rolling(_NEIGHBOURS, min_periods=1, center=True)
    chances = 1 - np.sqrt((1 - window.quantile(0.025, "lower") / window.mean()).clip(0))
    return np.interp(np.arange(moves.size), moved, chances.clip(_LEAST_CHANCE).fillna(1))


def _is_carried(logs: Floats, may_be: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which of the unchanged values in `may_be` come in longer runs, or more often, than rounding explains."""
    moves = np.abs(np.diff(logs, prepend=np.nan))
    is_same, is_carried = (moves <= SLACK) & may_be, np.zeros(logs.size, bool)
    if is_same.sum() < 2 or np.sum(moves > SLACK) < 3:
        return is_carried
    chances = _chance_of_no_move(moves)
    for start, stop in runs(is_same):
        is_carried[start:stop] = chances[start:stop].prod() < (
            _UNLIKELY_LAST_RUN if stop == logs.size else _UNLIKELY_RUN
        )
    scattered = pd.DataFrame({"count": is_same & ~is_carried, "expected": _ALLOWANCE * chances * ~is_carried})
    for rows in _WINDOWS:
        count, expected = scattered.rolling(rows, min_periods=1, center=True).sum().to_numpy().T
        is_dense = (count > 0) & (special.gammainc(count, expected.clip(1e-9)) < _UNLIKELY_COUNT)  # Poisson's tail
        is_carried |= is_same & (pd.Series(is_dense).rolling(rows, min_periods=1, center=True).max() > 0).to_numpy()
    return is_carried


def stale_prices(market: Market) -> Outcomes:
    """Days without a trade. A bar with a range of its own shows one, and a peg needs none."""
    if not len(bars := market.prices) or not (is_same := np.abs(market.returns) <= SLACK).any():
        return
    high, low = log_column(bars, "high"), log_column(bars, "low")
    has_range = high - low > SLACK
    is_copy = has_range & (np.abs(np.diff(high, prepend=np.nan)) + np.abs(np.diff(low, prepend=np.nan)) <= SLACK)
    moved = np.flatnonzero(np.abs(market.returns) > SLACK)
    if moved.size < 3:
        return
    usual_move, usually_ranges = (
        pd.Series(moving_median(x[moved], _NEIGHBOURS, is_centred=False), moved)
        .reindex(range(len(bars)))
        .ffill()
        .bfill()
        for x in (np.abs(market.returns), has_range.astype(float))
    )
    is_flat = is_same & (high - low <= SLACK) & (usually_ranges > 0.5).to_numpy()
    is_carried = _is_carried(log_column(bars, "value"), ~has_range | is_copy) & (usual_move > _PEGGED).to_numpy()
    for start, stop in runs(is_carried):
        is_carried[start:stop] = stop - start < _MONTH or usual_move[start] > _MANAGED
    cause = "the price was carried forward, so these count as days without a trade"
    yield LeaveOut("prices", market.days[is_flat | is_carried], cause)


def stale_measures(market: Market) -> Outcomes:
    for name in market.measures:
        values = market.series[name].values
        values = values[values.index.isin(market.days)]  # a holiday may well repeat the day before
        is_carried = _is_carried(values.to_numpy(), np.ones(values.size, bool))
        yield LeaveOut(name, values.index[is_carried], "the value was carried forward")
