"""Log returns: a martingale after drift, with leverage and jumps.

A day's log variance S is its average A of X, plus `overlap` times the error of any realized measure or
range: a day that is wild by chance is so in both. With V = e^S the day adds μΔ − V/2 + √V (ρ(w₀ − c) + √(1 − ρ²) ε),
where c = Cov(A, w₀)/2 removes the mean of √V w₀. A return may span several days. It is calm, or wild, or has one jump.
Whatever that adds to its variance takes half as much from its mean, so that the price stays a martingale.
"""

import math

import numpy as np

from fbm_sv.models.rough.guide import COUPLING, LINEAR, PRECISION, SHOCK_LINEAR, SHOCK_PRECISION
from fbm_sv.models.rough.parameters import (
    JUMP_RATE,
    JUMP_SIZE,
    LARGE_JUMP_FACTOR,
    LARGE_JUMP_SHARE,
    MU,
    MU_X,
    OFFSET,
    OVERLAP,
    RHO,
    TAU,
    WILD_RATIO,
    WILD_SHARE,
)
from fbm_sv.models.rough.parts.part import Shared
from fbm_sv.models.rough.return_law import ReturnLaw, rounding_variance
from fbm_sv.models.rough.spans import Spans
from fbm_sv.models.rough.system import D0, LEAD_IN, READINGS
from fbm_sv.numerics.arrays import Floats, Integers
from fbm_sv.numerics.functions import exp, log
from fbm_sv.numerics.jit import compiled, kernel

# Rows with a value for each day. With δ = S − CENTRE, and u = SCALE·(RETURN − μΔ), the stand-in is
# WEIGHT·(u − TILT·δ − ρ(w₀ − c))²/(2 − 2ρ²) + CURVATURE·δ²/2 + SLOPE·δ + PUSH·w₀.
_MEASURED, _MEASURE, _RETURN, _CENTRE, _SCALE, _TILT, _WEIGHT, _CURVATURE, _SLOPE, _PUSH = range(10)
# Rows with a value for each return.
_OBSERVED, _DAYS, _ROUNDING, _WILD, _VARIANCE, _SHOCK, _VARIANCE_BAR, _SHOCK_BAR, _JUMP, _GRIP, _MISS = range(11)
_LARGE = LARGE_JUMP_FACTOR**2
_FAR = 3.2  # sds. A larger return may be leverage, or wild, or a jump, so the stand-in lets go of it.


@compiled
def _log_variance(values: Floats, days: Floats, t: int) -> tuple[float, float, float]:
    """Annualised, S is the first plus the second times the reading. The third is the first's slope in `overlap`."""
    share, gap = values[OVERLAP] * days[_MEASURED, t], days[_MEASURE, t] - values[OFFSET] - values[MU_X]
    excess = share * values[TAU] ** 2  # so that e^A stays the expected variance
    return values[MU_X] + share * (gap - 0.5 * excess), 1 - share, days[_MEASURED, t] * gap - excess


@compiled
def _stand_in(values: Floats, table: Floats, year: float, days: Floats, t: int) -> tuple[float, float, float, float]:
    """δ where the reading is 0, the reading's weight in δ, the residual's precision, and it where all noise is 0."""
    base, kept, _ = _log_variance(values, days, t)
    rho, delta = values[RHO], base - days[_CENTRE, t]
    residual = days[_SCALE, t] * (days[_RETURN, t] - values[MU] / year) - days[_TILT, t] * delta
    return delta, kept, days[_WEIGHT, t] / (1 - rho * rho), residual + 0.5 * rho * table[READINGS + D0]


@kernel
def _add_terms(values: Floats, table: Floats, year: float, days: Floats, terms: Floats) -> None:
    rho = values[RHO]
    for t in range(days.shape[1]):
        delta, kept, precision, residual = _stand_in(values, table, year, days, t)
        tilt, curvature, at = days[_TILT, t], days[_CURVATURE, t], LEAD_IN + t
        terms[PRECISION, at] += kept * kept * (precision * tilt * tilt + curvature)
        terms[LINEAR, at] += kept * (precision * tilt * residual - curvature * delta - days[_SLOPE, t])
        terms[COUPLING, at] += kept * precision * tilt * rho
        terms[SHOCK_PRECISION, at] += precision * rho * rho
        terms[SHOCK_LINEAR, at] += precision * rho * residual - days[_PUSH, t]


@kernel
def _add_terms_adjoint(
    values: Floats, table: Floats, year: float, days: Floats, bars: Floats, values_bar: Floats, table_bar: Floats
) -> None:
    rho = values[RHO]
    rho_bar = mu_bar = level_bar = offset_bar = overlap_bar = residuals_bar = 0.0
    for t in range(days.shape[1]):
        delta, kept, precision, residual = _stand_in(values, table, year, days, t)
        tilt, curvature, at = days[_TILT, t], days[_CURVATURE, t], LEAD_IN + t
        aa, a, aw = bars[PRECISION, at], bars[LINEAR, at], bars[COUPLING, at]
        ww, w = bars[SHOCK_PRECISION, at], bars[SHOCK_LINEAR, at]
        slope = kept * tilt
        residual_bar = precision * (a * slope + w * rho)
        delta_bar = -a * kept * curvature - tilt * residual_bar
        kept_bar = precision * tilt * (2 * aa * slope + a * residual + aw * rho)
        kept_bar += 2 * aa * kept * curvature - a * (curvature * delta + days[_SLOPE, t])
        precision_bar = slope * (aa * slope + a * residual + aw * rho) + rho * (ww * rho + w * residual)
        rho_bar += precision * (aw * slope + 2 * ww * rho + w * residual + precision_bar * 2 * rho / (1 - rho * rho))
        residuals_bar += residual_bar
        mu_bar -= residual_bar * days[_SCALE, t]
        level_bar += delta_bar * kept
        offset_bar -= delta_bar * (1 - kept)
        overlap_bar += delta_bar * _log_variance(values, days, t)[2] - kept_bar * days[_MEASURED, t]
    values_bar[RHO] += rho_bar + 0.5 * residuals_bar * table[READINGS + D0]
    table_bar[READINGS + D0] += 0.5 * residuals_bar * rho
    values_bar[MU] += mu_bar / year
    values_bar[MU_X] += level_bar
    values_bar[OFFSET] += offset_bar
    values_bar[TAU] += offset_bar * values[OVERLAP] * values[TAU]
    values_bar[OVERLAP] += overlap_bar


@compiled
def _density(weight: float, miss: float, variance: float, extra: float) -> tuple[float, float, float, float]:
    """A weighted normal density with `extra` variance, and half of that less in its mean.

    Then that over its variance, and its slopes in the mean and in the variance.
    """
    root = 1 / math.sqrt(variance + extra)
    score = (miss + 0.5 * extra) * root
    density = weight * root * exp(-0.5 * score * score)
    return density, density * root * root, density * score * root, 0.5 * density * (score * score - 1) * root * root


@compiled
def _mixture(values: Floats, year: float, rows: Floats, values_bar: Floats) -> float:
    rho, jump, rate, drift = values[RHO], values[JUMP_SIZE] ** 2, values[JUMP_RATE] / year, values[MU] / year
    result = rho_bar = mu_bar = jump_bar = rate_bar = 0.0
    for i in range(rows.shape[1]):
        odds, total = rate * rows[_DAYS, i], rows[_VARIANCE, i]
        miss = rows[_OBSERVED, i] - drift * rows[_DAYS, i] + 0.5 * total - rho * rows[_SHOCK, i]
        own, rounding, share = (1 - rho * rho) * total, rows[_ROUNDING, i], rows[_WILD, i]
        less = 1 / (1 + share * (WILD_RATIO - 1)) - 1
        more = WILD_RATIO * (1 + less) - 1
        calm = _density(1 - share, miss, own + rounding, less * own)
        wild = _density(share, miss, own + rounding, more * own)
        small = _density(odds * (1 - LARGE_JUMP_SHARE), miss, own + rounding, jump)
        large = _density(odds * LARGE_JUMP_SHARE, miss, own + rounding, _LARGE * jump)
        inverse = 1 / (calm[0] + wild[0] + small[0] + large[0])
        precision, jumped = inverse * (calm[1] + wild[1] + small[1] + large[1]), inverse * (small[0] + large[0])
        miss_bar = inverse * (calm[2] + wild[2] + small[2] + large[2])
        variance_bar = -inverse * (calm[3] + wild[3] + small[3] + large[3])
        variance_bar += inverse * (less * (0.5 * calm[2] - calm[3]) + more * (0.5 * wild[2] - wild[3]))
        result += log(inverse * (1 + odds))
        rows[_JUMP, i], rows[_GRIP, i], rows[_MISS, i] = jumped, precision * own, miss
        rows[_VARIANCE_BAR, i], rows[_SHOCK_BAR, i] = 0.5 * miss_bar + (1 - rho * rho) * variance_bar, -rho * miss_bar
        rho_bar -= miss_bar * rows[_SHOCK, i] + 2 * rho * total * variance_bar
        mu_bar -= miss_bar * rows[_DAYS, i]
        jump_bar += inverse * (0.5 * small[2] - small[3] + _LARGE * (0.5 * large[2] - large[3]))
        rate_bar += odds / (1 + odds) - jumped
    values_bar[RHO] += rho_bar
    values_bar[MU] += mu_bar / year
    values_bar[JUMP_SIZE] += 2 * values[JUMP_SIZE] * jump_bar
    values_bar[JUMP_RATE] += rate_bar / values[JUMP_RATE]
    return result


@kernel
def _potential(
    values: Floats,
    table: Floats,
    year: float,
    days: Floats,
    ends: Integers,
    rows: Floats,
    work: Floats,
    outputs: Floats,
    outputs_bar: Floats,
    values_bar: Floats,
    table_bar: Floats,
) -> float:
    """`work` gets each day's sd, and the derivatives in its S and w₀."""
    skew, root_day = 0.5 * table[READINGS + D0], 1 / math.sqrt(year)
    shocks, readings, sds, log_bars, shock_bars = outputs[0, LEAD_IN:], outputs[1, LEAD_IN:], work[0], work[1], work[2]
    for t in range(sds.size):
        base, kept, _ = _log_variance(values, days, t)
        sds[t] = root_day * exp(0.5 * (base + kept * readings[t]))
    for i in range(rows.shape[1]):
        variance = shock = 0.0
        t = ends[i]
        while t < ends[i + 1]:
            t += 1
            variance, shock = variance + sds[t] * sds[t], shock + sds[t] * (shocks[t] - skew)
        rows[_VARIANCE, i], rows[_SHOCK, i] = variance, shock
    result = _mixture(values, year, rows, values_bar)
    for i in range(rows.shape[1]):
        t = ends[i]
        while t < ends[i + 1]:
            t += 1
            shock_bars[t] = rows[_SHOCK_BAR, i] * sds[t]
            log_bars[t] = rows[_VARIANCE_BAR, i] * sds[t] * sds[t] + 0.5 * shock_bars[t] * (shocks[t] - skew)
    level_bar = offset_bar = overlap_bar = skew_bar = 0.0
    for t in range(sds.size):
        _, kept, gap = _log_variance(values, days, t)
        outputs_bar[0, LEAD_IN + t] += shock_bars[t]
        outputs_bar[1, LEAD_IN + t] += log_bars[t] * kept
        level_bar, offset_bar = level_bar + log_bars[t] * kept, offset_bar - log_bars[t] * (1 - kept)
        overlap_bar += log_bars[t] * (gap - days[_MEASURED, t] * readings[t])
        skew_bar -= shock_bars[t]
    values_bar[MU_X] += level_bar
    values_bar[OFFSET] += offset_bar
    values_bar[TAU] += offset_bar * values[OVERLAP] * values[TAU]
    values_bar[OVERLAP] += overlap_bar
    table_bar[READINGS + D0] += 0.5 * skew_bar
    return result


class Returns:
    """`ends` is the day of each price, and `measure` and `guess`, at log annual variance, have a value for each day."""

    def __init__(
        self, returns: Floats, ends: Integers, year: float, measure: Floats, guess: Floats, shared: Shared, bars: Shared
    ) -> None:
        self._shared, self._bars, self._ends, self._lengths = shared, bars, ends, np.diff(ends)
        self._days, self._work = np.zeros((_PUSH + 1, measure.size)), np.zeros((3, measure.size))
        self._common = shared.values, shared.table, float(year), self._days
        self._rows = np.zeros((_MISS + 1, returns.size))
        self._rows[_OBSERVED], self._rows[_DAYS] = returns, self._lengths
        self._rows[_ROUNDING], self._rows[_WILD] = rounding_variance(returns), WILD_SHARE * np.isnan(measure[ends[1:]])
        self._days[_MEASURED], self._days[_MEASURE] = np.isfinite(measure), np.nan_to_num(measure)
        self._days[_RETURN], self._days[_CENTRE] = self._daily(returns / self._lengths), guess
        self._days[_CURVATURE] = self._daily(0.5 / self._lengths)
        self.spans = Spans(returns, ends, year)

    def _daily(self, of_returns: Floats) -> Floats:
        daily = np.zeros(self._days.shape[1])
        daily[self._ends[0] + 1 : self._ends[-1] + 1] = np.repeat(of_returns, self._lengths)
        return daily

    def add_terms(self) -> None:
        _add_terms(*self._common, self._shared.terms)

    def add_terms_adjoint(self) -> None:
        _add_terms_adjoint(*self._common, self._bars.terms, self._bars.values, self._bars.table)

    def potential(self) -> float:
        outputs, bars = self._shared.outputs, self._bars
        return _potential(
            *self._common, self._ends, self._rows, self._work, outputs, bars.outputs, bars.values, bars.table
        )

    def snapshot(self) -> dict[str, Floats]:
        """The chance of a jump, and the normal score of each return under its mixture."""
        (values, _, year, _), rows = self._common, self._rows
        own, odds = (1 - values[RHO] ** 2) * rows[_VARIANCE], values[JUMP_RATE] / year * rows[_DAYS]
        law = ReturnLaw.of(own, rows[_WILD], odds, values[JUMP_SIZE])
        scores = law.normal_scores(rows[_MISS], own + rows[_ROUNDING])
        return {"jump": self._daily(rows[_JUMP]), "error": self._daily(scores)}

    def evidence(self) -> Floats:
        sds, shocks = self._work[0], self._shared.outputs[0, LEAD_IN:] - self._shared.table[READINGS + D0] / 2
        log_variance = np.log(self._common[2] * sds**2)
        return np.array([log_variance, 1 / sds, shocks, self._daily(self._rows[_GRIP]), *self._work[1:]])

    def refit(self, means: Floats) -> None:
        (centre, scale, shock, grip, slope, push), days, (values, _, year, _) = means, self._days, self._common
        share, rho = self._daily(1 / self._lengths), values[RHO]
        scale = scale / np.maximum(share, 1e-9) * (share > 0)
        score = scale * (days[_RETURN] - values[MU] / year)
        weight, tilt = grip * share / (1 + (score * share**0.5 / _FAR) ** 8), 0.5 * score * (share == 1)
        pull = weight * (score - rho * shock) / (1 - rho**2)
        days[_CENTRE], days[_SCALE], days[_TILT], days[_WEIGHT] = centre, scale, tilt, weight
        days[_CURVATURE] = np.where(share == 1, np.maximum(0.5 * pull * tilt, 0.02), 0.5 * share)
        days[_SLOPE], days[_PUSH] = slope + pull * tilt, push + pull * rho
        firsts, counts = self._ends[:-1] + 1, self._lengths
        self.spans.refit(weight[firsts] * counts, np.add.reduceat(scale * share, firsts) / counts)
        days[[_WEIGHT, _PUSH]] *= 1 - self._daily(self.spans.is_taken.astype(float))
