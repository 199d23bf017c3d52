"""The state equation of log variance X, from any kernel, for a step of any length.

The state has a factor y_j(t) = ∫exp(−λ_j(t − s))dW(s) for each of the kernel's rates. A step has two standard normal
shocks: u, the Brownian increment, and v, the space–time Lévy area, which says whether that came early or late.
"""

import functools
import math

import numpy as np

from fbm_sv.models.rough.kernels import Exponentials, Kernel
from fbm_sv.models.rough.parameters import YEAR, Values
from fbm_sv.statespace.representation import Signal, Transition, cholesky, dot
from fbm_sv.tracing.graph import Value, where

SHOCKS = 2

_ROOT_3 = math.sqrt(3)
_JITTER = 1e-11  # factors that forget within the day are all but alike
_SMALL_RATE = 0.3  # below it the closed forms lose digits, and a power series takes over


def horizon(calendar_days: int, year: Value) -> Value:
    """In trading days."""
    return calendar_days * year / 365


def _integrals(rate: Value) -> list[Value]:
    """I₁, I₂ and I₃: exp(−rate·s) integrated once, twice and three times from 0 to 1."""
    closed, series = [np.exp(-rate)], [1 / math.factorial(13)]
    for order in range(3):
        closed.append((1 / math.factorial(order) - closed[-1]) / rate)
    for order in range(12, 0, -1):
        series.insert(0, 1 / math.factorial(order) - rate * series[0])
    return [where(rate < _SMALL_RATE, *pair) for pair in zip(series[:3], closed[1:], strict=True)]


class LogVariance:
    """Vectors have the factors on their first axis. Lengths are in days."""

    def __init__(self, kernel: Kernel, values: Values) -> None:
        self._kernel, self._values = kernel, values
        self._expectations: dict[int, Value] = {}

    @functools.cached_property
    def _terms(self) -> Exponentials:
        return self._kernel.exponentials(self._values)

    def _integrated(self, length: Value) -> Value:
        return np.array([_integrals(rate * length) for rate in self._terms.rates]).swapaxes(0, 1)

    def transition(self, length: Value) -> Transition:
        once, twice, _ = self._integrated(length)
        selection = np.sqrt(length) * np.stack([once, _ROOT_3 * (2 * twice - once)], axis=1)
        return Transition(1 - self._terms.rates * length * once, selection, np.zeros(SHOCKS))

    @functools.cached_property
    def daily_transition(self) -> Transition:
        return self.transition(1.0)

    @functools.cached_property
    def covariance(self) -> Value:
        """Of the stationary state: P = (decay·decayᵀ)∘P + selection·selectionᵀ."""
        selection = self.daily_transition.selection
        lost = self._terms.rates * selection[:, 0]  # 1 − decay, with all its digits
        gained = np.array([[dot(a, b) for b in selection] for a in selection])
        gained[np.diag_indices(len(gained))] *= 1 + _JITTER
        return gained / (lost[:, None] + lost[None] - lost[:, None] * lost[None])

    @functools.cached_property
    def root(self) -> Value:
        """The Cholesky factor of that covariance."""
        return cholesky(self.covariance)

    def _unscaled_average(self, length: Value) -> tuple[Value, Value]:
        (_, weights, point_mass), (once, twice, thrice) = self._terms, self._integrated(length)
        of_shocks = [point_mass / length + dot(weights, twice), _ROOT_3 * dot(weights, 2 * thrice - twice)]
        return weights * once, np.sqrt(length) * np.array(of_shocks)

    @functools.cached_property
    def _scale(self) -> Value:
        """c. The change in the daily average is linear in the state of two days before, and in both days' shocks."""
        (of_state, today), (decay, selection, _) = self._unscaled_average(1.0), self.daily_transition
        past, yesterday = of_state * (decay - 1), dot(of_state, selection) - today
        variance = dot(past, dot(past, self.covariance)) + dot(yesterday, yesterday) + dot(today, today)
        return self._values["sigma_x"] / np.sqrt(variance)

    def average(self, length: Value) -> Signal:
        """Of X over the step."""
        return Signal(self._values["mu_x"], *(self._scale * x for x in self._unscaled_average(length)))

    @functools.cached_property
    def daily_average(self) -> Signal:
        return self.average(1.0)

    @property
    def skew(self) -> Value:
        """β/2, where β = Cov(A, u) for the daily average A. So exp(A/2)·(u − β/2) has a mean of 0."""
        return self.daily_average.of_shocks[0] / 2

    def expectation(self, calendar_days: int) -> Value:
        """The weights on today's state of the expected average of X − μ_X over so many days to come."""
        if calendar_days not in self._expectations:
            once = self._integrated(horizon(calendar_days, self._values[YEAR]))[0]
            self._expectations[calendar_days] = self._scale * self._terms.weights * once
        return self._expectations[calendar_days]

    def ahead(self, lags: Value) -> Value:
        """The weights on today's state of the daily average `lags` days later. Only for arrays."""
        return self.daily_average.of_state * self.daily_transition.decay.clip(0) ** (lags - 1)

    def responses(self, lags: Value) -> Value:
        """Of the daily average to each shock, `lags` days later."""
        return dot(self.ahead(lags), self.daily_transition.selection)
