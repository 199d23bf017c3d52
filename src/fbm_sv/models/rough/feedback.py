"""Large returns, and runs of them in one direction, raise the next day's volatility by more than leverage explains.

Two signals say so, from the observed returns and measure alone. One is the day's return over recent volatility, and the
other a moving average of those. Each counts as its size over its usual size, less 1, and gives W a drift the next day.
"""

import math
from collections.abc import Mapping

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.rough.parameters import FEEDBACKS
from fbm_sv.models.rough.series import by_day, signalling_days
from fbm_sv.numerics.arrays import Floats
from fbm_sv.numerics.jit import compiled, kernel

_LEVEL, _TREND, _SIZE, _TREND_SIZE, _USUAL_LEVEL, _DAYS = range(6)
_LEVEL_GAIN, _TREND_GAIN = 0.3, 0.125
_FIRST_DAYS, _MOST_DAYS = 20, 250  # over which a usual size is an average
_LARGEST = 7.0  # in usual sizes, so that a jump counts only so much
# Rising volatility makes returns look large, so feedback could run away. It fades as the level's excess passes these.
_FADES_FROM, _FADES_BY = 3.0, 5.0


def blank_memory(*shape: int) -> Floats:
    return np.tile([0, 0, 1, math.sqrt(_TREND_GAIN / (2 - _TREND_GAIN)), 0, 0], (*shape, 1))


@compiled
def _step(memory: Floats, annual_return: float, measure: float, signals: Floats) -> None:
    if math.isnan(annual_return + measure):
        signals[0] = signals[1] = 0.0
        return
    if not memory[_DAYS]:
        memory[_LEVEL] = memory[_USUAL_LEVEL] = measure
    level, limit = memory[_LEVEL], _LARGEST * memory[_SIZE]
    score = min(max(annual_return * math.exp(-0.5 * level), -limit), limit)
    memory[_TREND] += _TREND_GAIN * (score - memory[_TREND])
    signals[0], signals[1] = abs(score) / memory[_SIZE] - 1, abs(memory[_TREND]) / memory[_TREND_SIZE] - 1
    gain = 1 / min(_FIRST_DAYS + memory[_DAYS], _MOST_DAYS)
    memory[_SIZE] *= 1 + gain * signals[0]
    memory[_TREND_SIZE] *= 1 + gain * signals[1]
    memory[_LEVEL] = level + _LEVEL_GAIN * (measure - level)
    excess = memory[_LEVEL] - memory[_USUAL_LEVEL]
    memory[_USUAL_LEVEL] += gain * excess
    memory[_DAYS] += 1
    share = min(max((_FADES_BY - excess) / (_FADES_BY - _FADES_FROM), 0.0), 1.0)
    signals[0], signals[1] = share * signals[0], share * signals[1]


@kernel
def _over_days(memory: Floats, returns: Floats, measure: Floats, signals: Floats) -> None:
    for day in range(returns.size):
        _step(memory, returns[day], measure[day], signals[day + 1])


@kernel
def _over_paths(memories: Floats, returns: Floats, measures: Floats, signals: Floats) -> None:
    for path in range(returns.size):
        _step(memories[path], returns[path], measures[path], signals[path])


def observed_signals(observations: Observations) -> tuple[Floats, Floats]:
    """Those that act on each day and on the one after the last; and the memory at the end."""
    days, memory = signalling_days(observations), blank_memory()
    returns, signals = np.full(days.size, np.nan), np.zeros((days.size + 1, 2))
    returns[observations.ticks[1:]] = observations.returns * math.sqrt(observations.days_per_year)
    _over_days(memory, np.where(days, returns, np.nan), by_day(observations).measure, signals)
    return signals, memory


def next_signals(memories: Floats, annual_returns: Floats, measures: Floats) -> Floats:
    """For one day of many paths, whose memories it changes."""
    signals = np.empty((*annual_returns.shape, 2))
    _over_paths(memories.reshape(-1, _DAYS + 1), annual_returns.ravel(), measures.ravel(), signals.reshape(-1, 2))
    return signals


def drift(values: Mapping[str, Floats], signals: Floats) -> Floats:
    return values["feedback"] * signals[..., 0] + values["trend_feedback"] * signals[..., 1]


def has_feedback(values: Mapping[str, Floats]) -> bool:
    return any(values[name].any() for name in FEEDBACKS)
