"""A series that is a level, plus a reading of the path, plus an error which may persist.

A realized measure or a range reads the day's average, and implied volatility an expectation. Where the day
before has a value too, only what is new in the error counts. After a gap the error starts afresh.
"""

import math
from typing import NamedTuple

import numpy as np

from fbm_sv.models.rough.guide import LINEAR, PRECISION
from fbm_sv.models.rough.parameters import ERROR_SD, ERROR_SHAPE, MU_X
from fbm_sv.models.rough.parts.part import Shared
from fbm_sv.models.rough.system import LEAD_IN
from fbm_sv.numerics.arrays import Floats
from fbm_sv.numerics.jit import compiled, kernel

# Rows of the data. The stand-in for an error e is WEIGHT·(e + SHIFT)²/2.
SEEN, FOLLOWS, TODAY, YESTERDAY, WEIGHT, SHIFT = range(6)
_CURVATURE = ERROR_SD**2
_NODES, _NODE_WEIGHTS = math.sqrt(3) * np.array([[-1], [0], [1]]), np.array([1, 4, 1]) / 6


class Roles(NamedTuple):
    """Places among the parameters. A series whose errors are independent has −1 as `memory`."""

    offset: int
    sd: int
    memory: int


@compiled
def settings(values: Floats, roles: Roles) -> tuple[float, float, float, float]:
    """The level, the memory, and one over the sd of a shock and of a fresh error."""
    memory, inverse = values[roles.memory] if roles.memory >= 0 else 0.0, 1 / values[roles.sd]
    return values[MU_X] + values[roles.offset], memory, inverse, inverse * math.sqrt(1 - memory * memory)


@compiled
def _target(data: Floats, t: int, level: float, memory: float) -> tuple[float, float]:
    """What the reading should be, and how far yesterday was from the level."""
    before = data[FOLLOWS, t] * (data[YESTERDAY, t] - level)
    return data[TODAY, t] - level - memory * before, before


@compiled
def _credit(values: Floats, roles: Roles, bars: tuple[float, float, float, float], values_bar: Floats) -> None:
    """From derivatives in the level, the memory, and the logs of the inverse sd on all days and on fresh ones."""
    level_bar, memory_bar, all_bar, fresh_bar = bars
    values_bar[MU_X] += level_bar
    values_bar[roles.offset] += level_bar
    values_bar[roles.sd] -= all_bar / values[roles.sd]
    if roles.memory >= 0:
        memory = values[roles.memory]
        values_bar[roles.memory] += memory_bar - fresh_bar * memory / (1 - memory * memory)


@kernel
def _add_terms(values: Floats, roles: Roles, data: Floats, precision: Floats, linear: Floats) -> None:
    level, memory, following, fresh = settings(values, roles)
    for t in range(precision.size):
        inverse = following if data[FOLLOWS, t] else fresh
        precision[t] += data[WEIGHT, t] * inverse * inverse
        linear[t] += data[WEIGHT, t] * inverse * (inverse * _target(data, t, level, memory)[0] + data[SHIFT, t])


@kernel
def _add_terms_adjoint(
    values: Floats, roles: Roles, data: Floats, precision_bar: Floats, linear_bar: Floats, values_bar: Floats
) -> None:
    level, memory, following, fresh = settings(values, roles)
    level_bar = memory_bar = all_bar = fresh_bar = 0.0
    for t in range(precision_bar.size):
        inverse = following if data[FOLLOWS, t] else fresh
        (target, before), weight = _target(data, t, level, memory), data[WEIGHT, t] * inverse
        target_bar = weight * inverse * linear_bar[t]
        log_bar = (
            2 * (weight * inverse * precision_bar[t] + target * target_bar) + weight * data[SHIFT, t] * linear_bar[t]
        )
        level_bar -= target_bar * (1 - memory * data[FOLLOWS, t])
        memory_bar -= target_bar * before
        all_bar, fresh_bar = all_bar + log_bar, fresh_bar + log_bar * (1 - data[FOLLOWS, t])
    _credit(values, roles, (level_bar, memory_bar, all_bar, fresh_bar), values_bar)


@kernel
def _potential(
    values: Floats, roles: Roles, data: Floats, reading: Floats, errors: Floats, reading_bar: Floats, values_bar: Floats
) -> float:
    level, memory, following, fresh = settings(values, roles)
    result = level_bar = memory_bar = all_bar = fresh_bar = seen = followers = 0.0
    for t in range(reading.size):
        inverse = following if data[FOLLOWS, t] else fresh
        target, before = _target(data, t, level, memory)
        errors[t] = error = data[SEEN, t] * inverse * (target - reading[t])
        root = math.sqrt(1 + _CURVATURE / ERROR_SHAPE * error * error)
        slope = _CURVATURE * error / root
        log_bar = slope * error - data[SEEN, t]
        result += ERROR_SHAPE * (root - 1)
        reading_bar[t] -= slope * inverse
        level_bar -= slope * inverse * (1 - memory * data[FOLLOWS, t])
        memory_bar -= slope * inverse * before
        all_bar, fresh_bar = all_bar + log_bar, fresh_bar + log_bar * (1 - data[FOLLOWS, t])
        seen, followers = seen + data[SEEN, t], followers + data[FOLLOWS, t]
    _credit(values, roles, (level_bar, memory_bar, all_bar, fresh_bar), values_bar)
    return result - followers * math.log(following) - (seen - followers) * math.log(fresh)


@kernel
def _target_adjoint(
    values: Floats, roles: Roles, data: Floats, reading_bar: Floats, linear_bar: Floats, result: Floats
) -> None:
    _, _, following, fresh = settings(values, roles)
    for t in range(result.size):
        inverse = following if data[FOLLOWS, t] else fresh
        result[t] = data[SEEN, t] * (data[WEIGHT, t] * inverse * inverse * linear_bar[t] - reading_bar[t])


def follows(series: Floats) -> np.ndarray:
    seen = np.isfinite(series)
    return seen & np.append(False, seen[:-1])


class Measure:
    """`series` has a value or NaN for each day, and `row` is its place among the readings."""

    def __init__(self, series: Floats, roles: Roles, row: int, shared: Shared, bars: Shared) -> None:
        seen, known = np.isfinite(series), np.nan_to_num(series)
        self._data = np.array([seen, follows(series) & (roles.memory >= 0), known, np.roll(known, 1), seen, 0 * known])
        self.roles, self._errors = roles, np.zeros(series.size)
        self._common, self._values_bar = (shared.values, roles, self._data), bars.values
        self._terms, self._terms_bar = (
            (x.terms[PRECISION + 2 * row, LEAD_IN:], x.terms[LINEAR + 2 * row, LEAD_IN:]) for x in (shared, bars)
        )
        self._reading, self._reading_bar = (x.outputs[1 + row, LEAD_IN:] for x in (shared, bars))

    def set_series(self, today: Floats, yesterday: Floats) -> None:
        """In place of the observed one. `yesterday` is for the days from the second on."""
        self._data[TODAY], self._data[YESTERDAY, 1:] = today, yesterday

    def target_adjoint(self, result: Floats) -> None:
        """Φ's derivative in what each day's reading should be."""
        _target_adjoint(*self._common, self._reading_bar, self._terms_bar[1], result)

    def add_terms(self) -> None:
        _add_terms(*self._common, *self._terms)

    def add_terms_adjoint(self) -> None:
        _add_terms_adjoint(*self._common, *self._terms_bar, self._values_bar)

    def potential(self) -> float:
        return _potential(*self._common, self._reading, self._errors, self._reading_bar, self._values_bar)

    def snapshot(self) -> dict[str, Floats]:
        """`expected` is the series without its error, if that does not persist."""
        values = self._common[0]
        return {"error": self._errors, "expected": values[MU_X] + values[self.roles.offset] + self._reading}

    def evidence(self) -> Floats:
        return np.array([self._errors, self._errors**2])

    def refit(self, means: Floats) -> None:
        """By quadrature, with one spread for all days: a few paths would give each day its own luck."""
        (error, square), seen = means, self._data[SEEN]
        errors = error + _NODES * np.sqrt(np.abs(square - error**2).sum() / seen.sum())
        root = np.sqrt(1 + _CURVATURE / ERROR_SHAPE * errors**2)
        slope = _NODE_WEIGHTS @ (_CURVATURE * errors / root)
        weight = _NODE_WEIGHTS @ (_CURVATURE * np.maximum(root**-3, 0.3 / root))
        self._data[WEIGHT], self._data[SHIFT] = seen * weight, slope / weight - error
