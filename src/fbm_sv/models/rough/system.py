"""One day of the model, as a linear system.

The state y holds the kernel's factors. A day has two standard normals: w₀, the increment of W, and w₁, which says
whether that came early or late. Then y ← decay·y + B₀w₀ + B₁w₁. A *reading* is c·y + d₀w₀ + d₁w₁, with y from
the day before. Four steps before the first day, with the columns of a Cholesky factor as B, make y stationary.
"""

import math
from collections.abc import Sequence

import numpy as np

from fbm_sv.models.rough.couplings import LINK, Cell
from fbm_sv.models.rough.kernel import FACTORS, exponentials, two_exponentials
from fbm_sv.numerics.arrays import Floats, Integers, aligned
from fbm_sv.numerics.duals import STEP, exp, reciprocal, sqrt
from fbm_sv.numerics.jit import compiled, kernel

LEAD_IN = FACTORS // 2
# A table holds the steps, the ordinary one last, and then the readings.
DECAY, B0, B1, STEP_SIZE = (FACTORS * i for i in range(4))
D0, D1, READING_SIZE = FACTORS, FACTORS + 1, 2 * FACTORS
DAY, READINGS = LEAD_IN * STEP_SIZE, (LEAD_IN + 1) * STEP_SIZE
# The day's average of X comes first. Each horizon then has its expectation, and that less a share of yesterday's.
# With several horizons, each has one more after all those: its surprise less its lags.
AVERAGE, EXPECTATION, SURPRISE = range(3)

_ROOT_3 = math.sqrt(3)
_JITTER = 1e-11  # factors that forget within the day are all but alike


@kernel
def less_lags(index: int, count: int) -> int:
    """The reading of that one of so many horizons."""
    return 1 + 2 * count + index


@kernel
def _table_size(horizons: Floats) -> int:
    return READINGS + less_lags(horizons.size * (horizons.size > 1), horizons.size) * READING_SIZE


@compiled
def _integrals(rate: complex) -> tuple[complex, complex, complex]:
    """exp(−rate·u) integrated once, twice and three times from 0 to 1."""
    if rate.real > 0.3:
        inverse = reciprocal(rate)
        once = (1 - exp(-rate)) * inverse
        twice = (1 - once) * inverse
        return once, twice, (0.5 - twice) * inverse
    thrice = 1 + 0j
    for order in range(13, 3, -1):
        thrice = 1 - rate * thrice * (1 / order)
    thrice *= 1 / 6
    twice = 0.5 - rate * thrice
    return 1 - rate * twice, twice, thrice


@compiled
def _root_at(row: int, column: int) -> int:
    return column // 2 * STEP_SIZE + B0 + column % 2 * FACTORS + row


@compiled
def _stationary_start(rates: np.ndarray, table: np.ndarray) -> None:
    for j in range(FACTORS):
        for step in range(LEAD_IN):
            table[step * STEP_SIZE + DECAY + j] = 1
        for k in range(j + 1):
            lost = rates[j] * table[DAY + B0 + j] + table[DAY + DECAY + j] * rates[k] * table[DAY + B0 + k]
            gained = table[DAY + B0 + j] * table[DAY + B0 + k] + table[DAY + B1 + j] * table[DAY + B1 + k]
            left = gained * reciprocal(lost) * (1 + _JITTER * (j == k))
            for column in range(k):
                left -= table[_root_at(j, column)] * table[_root_at(k, column)]
            table[_root_at(j, k)] = sqrt(left) if j == k else left * reciprocal(table[_root_at(k, k)])


@compiled
def _variance_of_change(table: np.ndarray) -> complex:
    """Of the day's average, from one day to the next."""
    d0, d1 = table[READINGS + D0], table[READINGS + D1]
    variance, first, second = d0 * d0 + d1 * d1, -d0, -d1
    for k in range(FACTORS):
        first += table[READINGS + k] * table[DAY + B0 + k]
        second += table[READINGS + k] * table[DAY + B1 + k]
        past = 0j
        for j in range(k, FACTORS):
            past += table[READINGS + j] * (table[DAY + DECAY + j] - 1) * table[_root_at(j, k)]
        variance += past * past
    return variance + first * first + second * second


@compiled
def _read(table: np.ndarray, reading: int, k: int, of_state: complex, of_next_state: complex) -> None:
    """Adds one factor to a reading."""
    at = READINGS + reading * READING_SIZE
    table[at + k] = of_state
    table[at + D0] += of_next_state * table[DAY + B0 + k]
    table[at + D1] += of_next_state * table[DAY + B1 + k]


@compiled
def _fill_expectations(
    inputs: np.ndarray,
    horizons: Floats,
    couplings: Integers,
    rates: np.ndarray,
    weights: np.ndarray,
    scale: complex,
    table: np.ndarray,
) -> None:
    """The slots of `weights` past the factors are room to work in."""
    count, first = horizons.size, 3 + 2 * horizons.size
    whole, own, lagged = FACTORS, FACTORS + count, FACTORS + 2 * count
    for at in range(READINGS + READING_SIZE, _table_size(horizons), READING_SIZE):
        table[at + D0] = table[at + D1] = 0
    for k in range(FACTORS):
        for i in range(count):
            weight = inputs[3 + 2 * i] * scale * weights[k] * _integrals(rates[k] * horizons[i])[0]
            weights[whole + i], weights[own + i], weights[lagged + i] = weight, weight, 0
        for row in range(len(couplings)):  # the links come first
            i, other = couplings[row, 1], couplings[row, 2]
            if couplings[row, 0] == LINK:
                weights[own + i] -= inputs[first + row] * weights[whole + other]
            else:
                weights[lagged + i] += inputs[first + row] * weights[own + other]
        for i in range(count):
            weight, decay = weights[own + i], table[DAY + DECAY + k]
            surprise = weight * (decay - inputs[4 + 2 * i])
            _read(table, EXPECTATION + 2 * i, k, weight * decay, weight)
            _read(table, SURPRISE + 2 * i, k, surprise, weight)
            if count > 1:
                _read(table, less_lags(i, count), k, surprise - weights[lagged + i], weight)


@compiled
def _fill(
    inputs: np.ndarray,
    horizons: Floats,
    couplings: Integers,
    rates: np.ndarray,
    weights: np.ndarray,
    table: np.ndarray,
) -> None:
    table[READINGS + D0] = table[READINGS + D1] = 0
    if inputs.size > 3 + 2 * horizons.size + len(couplings):
        two_exponentials(inputs[0], inputs[1], inputs[-1], rates, weights)
    else:
        table[READINGS + D0] = exponentials(inputs[0], inputs[1], rates, weights)
    for k in range(FACTORS):
        once, twice, thrice = _integrals(rates[k])
        table[DAY + DECAY + k], table[DAY + B0 + k] = 1 - rates[k] * once, once
        table[DAY + B1 + k] = _ROOT_3 * (2 * twice - once)
        table[READINGS + k] = weights[k] * once
        table[READINGS + D0] += weights[k] * twice
        table[READINGS + D1] += weights[k] * _ROOT_3 * (2 * thrice - twice)
    _stationary_start(rates, table)
    scale = inputs[2] * reciprocal(sqrt(_variance_of_change(table)))
    for k in range(D1 + 1):
        table[READINGS + k] *= scale
    _fill_expectations(inputs, horizons, couplings, rates, weights, scale, table)


@kernel
def _tabulate(
    inputs: Floats, horizons: Floats, couplings: Integers, work: np.ndarray, table: Floats, slopes: Floats
) -> None:
    duals, rates, weights, result = work[0], work[1], work[2], work[3]
    for varied in range(inputs.size):
        for i in range(inputs.size):
            duals[i] = complex(inputs[i], STEP if i == varied else 0.0)
        _fill(duals[: inputs.size], horizons, couplings, rates, weights, result)
        for i in range(table.size):
            table[i], slopes[varied, i] = result[i].real, result[i].imag * (1 / STEP)


@kernel
def _tabulate_each(inputs: np.ndarray, horizons: Floats, couplings: Integers, work: np.ndarray, tables: Floats) -> None:
    for row in range(len(inputs)):
        _fill(inputs[row], horizons, couplings, work[0], work[1], work[2])
        for i in range(tables.shape[1]):
            tables[row, i] = work[2, i].real


def _as_rows(couplings: Sequence[Cell]) -> Integers:
    return np.array(couplings, np.int64).reshape(-1, 3)


def tables(inputs: Floats, horizons: Floats, couplings: Sequence[Cell]) -> Floats:
    """For each row of inputs as `System` takes them, and without slopes."""
    result, work = np.empty((len(inputs), size := _table_size(horizons))), np.zeros((3, size), complex)
    _tabulate_each(inputs.astype(complex, order="C"), horizons, _as_rows(couplings), work, result)
    return result


class System:
    """Its inputs are H, κ a day and σ_X; then, for each horizon in days, a loading and the share of yesterday.

    The values of `couplings` come next. With two scales, the fast one's share takes the place of H, and the gap between
    their rates comes last.
    """

    def __init__(self, horizons: Floats, couplings: Sequence[Cell] = (), has_two_scales: bool = False) -> None:
        self._maturities, self.table = (horizons, _as_rows(couplings)), aligned(_table_size(horizons))
        self.slopes = np.zeros((3 + 2 * horizons.size + len(couplings) + has_two_scales, self.table.size))
        self._work = np.zeros((4, self.table.size), complex)

    def update(self, inputs: Floats) -> None:
        _tabulate(inputs, *self._maturities, self._work, self.table, self.slopes)
