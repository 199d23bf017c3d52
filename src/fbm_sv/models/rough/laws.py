"""The two laws that are not Gaussian: of a measurement's error, and of a return given the path of volatility.

The density, the filter, simulations, forecasts and prices all take them from here. Slopes come from `fbm_sv.tracing`.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from fbm_sv.numerics.arrays import Floats
from fbm_sv.tracing.graph import Value, minimum, where

_WILD_SHARE = 0.03  # of the days that may be wild and have no jump
_WILD_RATIO = 6.0  # of a wild day's variance to a calm one's
# One jump in twenty is four times as large, so that a single huge one does not set the size of all.
_LARGE_JUMP_SHARE, _LARGE_JUMP_FACTOR = 0.05, 4.0
JUMPS = slice(2, None)  # among `ReturnLaw.cases`


class Hyperbolic:
    """Symmetric, with a variance of 1 (Barndorff-Nielsen, 1977): the log density is −shape·√(1 + χ²ε²/shape) + const.

    That is nearly normal in the middle and exponential in the tails. So an outlier's pull is bounded, and yet it makes
    no second mode. It is N(0, v/χ²), where v has a density in proportion to exp(−shape·(v + 1/v)/2).
    """

    def __init__(self, shape: float) -> None:
        self._shape, self._chi_squared = shape, float(special.kv(2, shape) / special.kv(1, shape))
        self._log_area = math.log(2 * special.kv(1, shape) * math.sqrt(shape / self._chi_squared))
        self._log_variances = np.linspace(-2.5, 2.5, 1001)
        self._middles = (self._log_variances[1:] + self._log_variances[:-1]) / 2
        self._chances = special.softmax(self._middles - shape * np.cosh(self._middles))

    def _root(self, error: Value) -> Value:
        return np.sqrt(1 + self._chi_squared / self._shape * error**2)

    def log_density(self, error: Value) -> Value:
        return -self._shape * self._root(error) - self._log_area

    def precision(self, error: Value) -> Value:
        """E[χ²/v | ε]. The log density's slope is −precision·ε."""
        return self._chi_squared / self._root(error)

    def curvature(self, error: Value) -> Value:
        """Minus the log density's second derivative."""
        return self._chi_squared / self._root(error) ** 3

    def draws(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        logs = np.interp(rng.random(shape), np.append(0, self._chances.cumsum()), self._log_variances)
        return np.sqrt(np.exp(logs) / self._chi_squared) * rng.standard_normal(shape)

    def mean_exponential(self, factor: Floats) -> Floats:
        """E exp(factor·ε)."""
        return np.exp(factor[..., None] ** 2 * np.exp(self._middles) / (2 * self._chi_squared)) @ self._chances


ERROR = Hyperbolic(6.0)


class Normal(NamedTuple):
    """One case of a mixture."""

    chance: Value
    mean: Value
    variance: Value

    def score(self, x: Value) -> Value:
        return (x - self.mean) / np.sqrt(self.variance)


def log_density_and_shares(cases: Sequence[Normal], x: Value) -> tuple[Value, list[Value]]:
    """Of a mixture: the shares are its cases' chances given x. Nothing underflows, however far out x lies."""
    squares = [case.score(x) ** 2 for case in cases]
    least = functools.reduce(minimum, squares)
    parts = [
        case.chance / np.sqrt(case.variance) * np.exp((least - square) / 2)
        for case, square in zip(cases, squares, strict=True)
    ]
    return np.log(sum(parts)) - (least + math.log(2 * math.pi)) / 2, [part / sum(parts) for part in parts]


class ReturnLaw(NamedTuple):
    """A mixture of normals: for a calm day, a wild one, a jump and a large jump.

    Each case adds to `variance`, and takes half as much from `mean`, so that the price stays a martingale.
    """

    mean: Value
    variance: Value  # what leverage leaves
    may_be_wild: Value  # 1 if no measure shows how wild the day was, and otherwise 0
    odds: Value  # of a jump
    jump_variance: Value

    def _chances_and_extras(self) -> list[tuple[Value, Value]]:
        wild, ratio = _WILD_SHARE * self.may_be_wild, 1 + (_WILD_RATIO - 1) * self.may_be_wild
        still, calm = 1 / (1 + self.odds), 1 - (1 - 1 / (1 + _WILD_SHARE * (_WILD_RATIO - 1))) * self.may_be_wild
        return [
            ((1 - wild) * still, (calm - 1) * self.variance),
            (wild * still, (ratio * calm - 1) * self.variance),
            (self.odds * still * (1 - _LARGE_JUMP_SHARE), self.jump_variance),
            (self.odds * still * _LARGE_JUMP_SHARE, _LARGE_JUMP_FACTOR**2 * self.jump_variance),
        ]

    def _case(self, chance: Value, extra: Value, noise: Value) -> Normal:
        return Normal(chance, self.mean - extra / 2, self.variance + noise + extra)

    def cases(self, noise: Value) -> list[Normal]:
        """Of the return plus an independent normal with that variance."""
        return [self._case(*pair, noise) for pair in self._chances_and_extras()]

    def drawn_case(self, uniform: Value) -> Normal:
        *others, (_, extra) = self._chances_and_extras()
        ends = itertools.accumulate(chance for chance, _ in others)
        for end, (_, own) in reversed(list(zip(ends, others, strict=True))):
            extra = where(uniform < end, own, extra)
        return self._case(1.0, extra, 0.0)

    def mean_extra_variance(self) -> Value:
        """Calm and wild days cancel."""
        return sum(chance * extra for chance, extra in self._chances_and_extras()[JUMPS])

    def normal_score(self, x: Floats, noise: Value) -> Floats:
        """Φ⁻¹ of the distribution function, from the nearer tail, which keeps its digits."""
        side = np.where(x > self.mean, -1, 1)
        cases = [case for case in self.cases(noise) if np.any(case.chance)]
        tail = sum(case.chance * special.ndtr(side * case.score(x)) for case in cases)
        return side * special.ndtri(np.clip(tail, 1e-300, 1 - 1e-16))
