"""The drift that feedback gives W, as a change of variables around the parts.

The guide and the system work with the whole increment w₀ + d. The parts see w₀, which is standard normal.
"""

import numpy as np

from fbm_sv.models.rough.guide import COUPLING, LINEAR, SHOCK_LINEAR, SHOCK_PRECISION
from fbm_sv.models.rough.parameters import FEEDBACK, TREND_FEEDBACK
from fbm_sv.models.rough.parts.part import Shared
from fbm_sv.models.rough.system import LEAD_IN
from fbm_sv.numerics.arrays import Floats
from fbm_sv.numerics.jit import kernel


@kernel
def _shift_terms(values: Floats, signals: Floats, drift: Floats, terms: Floats) -> None:
    for t in range(drift.size):
        drift[t] = values[FEEDBACK] * signals[0, t] + values[TREND_FEEDBACK] * signals[1, t]
        terms[SHOCK_LINEAR, t] += (1 + terms[SHOCK_PRECISION, t]) * drift[t]
        terms[LINEAR, t] += terms[COUPLING, t] * drift[t]


@kernel
def _remove(drift: Floats, shocks: Floats) -> float:
    result = 0.0
    for t in range(drift.size):
        shocks[t] -= drift[t]
        result -= drift[t] * (shocks[t] + 0.5 * drift[t])
    return result


@kernel
def _adjoint(signals: Floats, drift: Floats, shared: Shared, bars: Shared) -> None:
    first = second = 0.0
    for t in range(drift.size):
        shock_bar, linear_bar = bars.terms[SHOCK_LINEAR, t], bars.terms[LINEAR, t]
        drift_bar = (1 + shared.terms[SHOCK_PRECISION, t]) * shock_bar + shared.terms[COUPLING, t] * linear_bar
        drift_bar -= shared.outputs[0, t] + drift[t] + bars.outputs[0, t]
        bars.terms[SHOCK_PRECISION, t] += drift[t] * shock_bar
        bars.terms[COUPLING, t] += drift[t] * linear_bar
        first, second = first + drift_bar * signals[0, t], second + drift_bar * signals[1, t]
    bars.values[FEEDBACK] += first
    bars.values[TREND_FEEDBACK] += second


class Drift:
    def __init__(self, signals: Floats, shared: Shared, bars: Shared) -> None:
        self._signals = np.ascontiguousarray(np.pad(signals, ((LEAD_IN, 0), (0, 0))).T)
        self._drift, self._shared, self._bars = np.zeros(LEAD_IN + len(signals)), shared, bars

    def shift_terms(self) -> None:
        """Once the parts have added theirs."""
        _shift_terms(self._shared.values, self._signals, self._drift, self._shared.terms)

    def remove(self) -> float:
        """From the increments that were drawn. It returns what that adds to Φ, and adds the slope of that in them."""
        self._bars.outputs[0] -= self._drift
        return _remove(self._drift, self._shared.outputs[0])

    def adjoint(self) -> None:
        """Of both, before the parts' `add_terms_adjoint`."""
        _adjoint(self._signals, self._drift, self._shared, self._bars)
