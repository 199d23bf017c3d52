"""Values that were carried forward or interpolated, as against ones that happened to move like that."""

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
_MONTH, _YEAR = 21, 251
_STRAIGHT, _CHANCE_OF_STRAIGHT = 0.03, 0.02  # a bend, in usual moves; and how often a real series has so small a one


def _chance_of_no_move(moves: Floats) -> Floats:
    """For a Laplace move that is rounded to a tick: 1 − √(1 − 1/m), where the other moves are m ticks on average.

    The tick is the second smallest move nearby, as a dividend can make one smaller.
    """
    if not (moved := np.flatnonzero(moves > SLACK)).size:
        return np.ones(moves.size)
    nearby = pd.Series(np.minimum(moves[moved], 5 * moving_median(moves[moved], _NEIGHBOURS)))
    window = nearby.rolling(_NEIGHBOURS, min_periods=1, center=True)
    chances = 1 - np.sqrt((1 - window.quantile(0.025, "lower") / window.mean()).clip(0))
    return np.interp(np.arange(moves.size), moved, chances.clip(_LEAST_CHANCE).fillna(1))


def _is_carried(logs: Floats, may_be: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which of the unchanged values in `may_be` come in longer runs, or more often, than rounding explains."""
    moves = np.abs(np.diff(logs, prepend=np.nan))
    is_same = (moves <= SLACK) & may_be
    if is_same.sum() < 2 or np.sum(moves > SLACK) < 3:
        return np.zeros(logs.size, bool)
    return _beyond_chance(is_same, _chance_of_no_move(moves), _UNLIKELY_LAST_RUN)


def _beyond_chance(is_same: NDArray[np.bool_], chances: Floats, unlikely_at_end: float) -> NDArray[np.bool_]:
    """The marks that come in too long a run, or too densely, for those chances."""
    is_carried = np.zeros(is_same.size, bool)
    for start, stop in runs(is_same):
        is_carried[start:stop] = chances[start:stop].prod() < (
            unlikely_at_end if stop == is_same.size else _UNLIKELY_RUN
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


def _straight_rows(levels: Floats, usual: Floats, times: np.ndarray) -> tuple[NDArray[np.bool_], Floats]:
    """The inner rows that lie on the line between their neighbours, by rows or by dates; and the chance of that.

    `usual` is the usual step. Values that were rounded after they were filled in bend by up to a tick.
    """
    steps = np.diff(levels)
    rounding = 1.5 * np.abs(steps[np.abs(steps) > SLACK * usual.min()]).min()
    slack = np.maximum(np.minimum(_STRAIGHT * usual, np.abs(steps[1:]) / 10), rounding)
    bends = np.minimum(*(np.abs(steps[1:] - ratio * steps[:-1]) for ratio in (1, times[1:] / times[:-1])))
    is_straight = (bends < slack) & (np.abs(steps[1:]) < 3 * usual)  # days at a price limit are steep
    # Against the real bends nearby, as a pinned price often moves by one tick.
    real = pd.Series(moving_median(bends[~is_straight], _NEIGHBOURS // 2), np.flatnonzero(~is_straight))
    chances = (rounding / real.reindex(range(bends.size)).interpolate(limit_direction="both")).clip(0, 1).fillna(1)
    for start, stop in runs(is_straight):
        own = steps[start : stop + 1]  # a line goes somewhere, unlike a value that was carried or is pegged
        is_straight[start:stop] = abs(own.sum()) > max(rounding, np.abs(own).sum() / 2)
    return is_straight, chances.to_numpy()


def _is_interpolated(values: pd.Series, is_price: bool) -> NDArray[np.bool_]:
    logs = np.log(values.to_numpy()) if is_price else values.to_numpy() / 2
    moves, is_filled = np.abs(np.diff(logs)), np.zeros(logs.size, bool)
    if np.sum(moves > SLACK) < _MONTH:
        return is_filled
    usual = pd.Series(np.where(moves > SLACK, moves, np.nan)).rolling(_YEAR, min_periods=1, center=True).median()
    usual = usual.ffill().bfill().to_numpy()[1:]
    for power in (1,) if is_price else (0, 1, 2):  # a measure may be filled in logs, as a volatility or as a variance
        levels = np.exp(power * (logs - logs.max())) if power else logs
        is_straight, chances = _straight_rows(
            levels, usual * (power * levels[1:-1] if power else 1), np.diff(values.index)
        )
        if (is_straight := is_straight & (usual > _PEGGED)).sum() > 1:
            # Adjusted prices hide their tick, which the real moves still show.
            by_tick = _chance_of_no_move(np.where(is_straight, 0, moves[1:]))
            chances = np.maximum(np.maximum(chances, by_tick), _CHANCE_OF_STRAIGHT * (2 - is_price))
            is_filled[1:-1] |= _beyond_chance(is_straight, chances, _UNLIKELY_RUN)
    return is_filled


def interpolated_values(market: Market) -> Outcomes:
    for name in ["prices"] * ("prices" in market.series) + market.measures:
        values = market.series[name].values
        cause = "the value lies on a straight line with those around it, so it was filled in"
        yield LeaveOut(name, values.index[_is_interpolated(values, name == "prices")], cause)


def stale_measures(market: Market) -> Outcomes:
    for name in market.measures:
        values = market.series[name].values
        values = values[values.index.isin(market.days)]  # a holiday may well repeat the day before
        is_carried = _is_carried(values.to_numpy(), np.ones(values.size, bool))
        yield LeaveOut(name, values.index[is_carried], "the value was carried forward")
