"""Coordinates for leverage in returns that span several days, as weekly ones do.

Such a return speaks of the sum of its days' shocks, which no stand-in for single days can express. So that sum is moved
before the guide runs. Over n days let s = Σz₀/√n, and let u be the return less its drift, in sds. The return has the
stand-in g(u − ρs)²/2q, with a weight g. Its variance q is 1 − ρ², plus what the unknown volatility adds. So given u

    s′ = gρu/D + s √(q/D),  where D = q + gρ².

Like the guide, this only chooses coordinates: the Jacobian is exact.
"""

import numpy as np

from fbm_sv.models.rough.parameters import MU, RHO
from fbm_sv.models.rough.system import LEAD_IN
from fbm_sv.numerics.arrays import Floats, Integers

_SLACK, _SLACK_BY_SIZE = 0.05, 0.08  # in q. An error δ in log variance moves u by uδ/2, and Var δ is about 0.3.
_MANY = 0.1  # a share of the returns. A few gaps do not slow the chains.


class Spans:
    """`ends` is the day of each price. `is_taken` marks the returns whose leverage this serves."""

    def __init__(self, returns: Floats, ends: Integers, year: float) -> None:
        lengths = np.diff(ends)
        self.is_taken = (lengths > 1) & (np.mean(lengths > 1) > _MANY)
        self._lengths, self._returns = lengths[self.is_taken], returns[self.is_taken]
        self._years, self._roots = self._lengths / year, np.sqrt(self._lengths)
        self._places = 2 * (LEAD_IN + ends[0] + 1 + np.flatnonzero(np.repeat(self.is_taken, lengths)))
        self._starts = np.cumsum(self._lengths) - self._lengths
        self._weights = self._scales = self._slacks = np.zeros(self._lengths.size)

    def refit(self, weights: Floats, daily_scales: Floats) -> None:
        """For each return: g, and the reciprocal of a day's sd."""
        self._weights, self._scales = weights[self.is_taken], daily_scales[self.is_taken] / self._roots
        self._slacks = _SLACK + _SLACK_BY_SIZE * (self._scales * self._returns) ** 2

    def _sums(self, z: Floats) -> Floats:
        return np.add.reduceat(z[self._places], self._starts) / self._roots

    def _add_to_sums(self, z: Floats, changes: Floats) -> None:
        z[self._places] += np.repeat(changes / self._roots, self._lengths)

    def moved(self, z: Floats, values: Floats) -> tuple[Floats, float]:
        """What the guide is to take for z, and what that adds to Φ."""
        rho, before = values[RHO], self._sums(z)
        scores, own = self._scales * (self._returns - values[MU] * self._years), 1 - rho**2 + self._slacks
        shrinks = np.sqrt(own / (divisor := own + self._weights * rho**2))
        after = self._weights * rho * scores / divisor + shrinks * before
        self._last = rho, scores, divisor, shrinks, before, after
        self._add_to_sums(z := z.copy(), after - before)
        return z, float((after @ after - before @ before) / 2 - np.log(shrinks).sum())

    def adjoint(self, z_gradient: Floats, values_bar: Floats) -> None:
        """After `moved`: the gradient in the moved z becomes that in z."""
        rho, scores, divisor, shrinks, before, after = self._last
        sums_bar = self._sums(z_gradient)
        after_bar, gains = sums_bar + after, self._weights / divisor
        log_shrink_slopes = -rho * gains * (1 + self._slacks) / (1 - rho**2 + self._slacks)
        values_bar[RHO] += after_bar @ (gains * scores * (2 + 2 * self._slacks - divisor) / divisor)
        values_bar[RHO] += (after_bar * shrinks * before - 1) @ log_shrink_slopes
        values_bar[MU] -= rho * after_bar @ (gains * self._scales * self._years)
        self._add_to_sums(z_gradient, shrinks * after_bar - sums_bar - before)
