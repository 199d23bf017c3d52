"""Effective sample sizes and their ratios, with bootstrap errors, from chains that start in the posterior.

Arrays of replicates have the estimate itself in row 0, and the bootstrap's in the rest.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft

from fbm_sv.numerics.arrays import Floats
from fbm_sv.sampling.diagnostics import initial_pairs

_REPLICATES = 1000
_CUT = 0.5
_LONGEST_LAG = 0.75  # of a chain
_BATCH_VALUES = 5_000_000


@dataclass(frozen=True)
class Estimate:
    """A positive quantity. With `may_be_lower` or `may_be_higher` it is only a bound."""

    replicates: Floats
    may_be_lower: bool = False
    may_be_higher: bool = False

    @property
    def value(self) -> float:
        return float(self.replicates[0])

    @property
    def error(self) -> float:
        return float(self.replicates[1:].std())

    @property
    def is_bound(self) -> bool:
        return self.may_be_lower or self.may_be_higher

    @property
    def interval(self) -> tuple[float, float]:
        """95%, and open on the side that is not known."""
        low, high = np.quantile(self.replicates[1:], [0.025, 0.975])
        return 0.0 if self.may_be_lower else float(low), math.inf if self.may_be_higher else float(high)

    def __truediv__(self, other: "Estimate") -> "Estimate":
        lower, higher = self.may_be_lower or other.may_be_higher, self.may_be_higher or other.may_be_lower
        return Estimate(self.replicates / other.replicates, lower, higher)

    def times(self, factor: float) -> "Estimate":
        return Estimate(factor * self.replicates, self.may_be_lower, self.may_be_higher)


def least(first: Estimate, second: Estimate) -> Estimate:
    return Estimate(np.minimum(first.replicates, second.replicates), first.may_be_lower or second.may_be_lower)


def _weights(paths: Sequence[Floats], replicates: int = _REPLICATES) -> Floats:
    """The Bayesian bootstrap within each path. A start has one weight for all samplers, so that ratios are paired."""
    blocks = []
    for path, chains in enumerate(paths):
        weights = np.random.default_rng(path).standard_exponential((len(chains), 1 + replicates)).T
        weights[0] = 1
        blocks.append(weights / weights.sum(axis=1, keepdims=True))
    return np.hstack(blocks) / len(paths)


def mean(paths: Sequence[Floats], replicates: int = _REPLICATES) -> Estimate:
    """Of a number for each chain of each path."""
    return Estimate(_weights(paths, replicates) @ np.concatenate(paths))


def _lagged_moments(paths: Sequence[Floats]) -> tuple[Floats, Floats]:
    """Σ x[t]·x[t + k] and ½ Σ (x[t]² + x[t + k]²), with the axes chain, coordinate and lag k."""
    values = np.concatenate(paths).astype(float).swapaxes(1, 2)
    length = values.shape[-1]
    lags = max(3, math.ceil(_LONGEST_LAG * length))
    products = fft.irfft(np.abs(fft.rfft(values, 2 * length)) ** 2)[..., :lags]
    squares = np.cumsum(values**2 + values[..., ::-1] ** 2, axis=-1)[..., ::-1][..., :lags] / 2
    return products, squares


def autocorrelation(paths: Sequence[Floats]) -> Floats:
    """About the known mean of 0, for each coordinate and lag. Each path has the axes chain, iteration, coordinate."""
    weights = _weights(paths, 0)[0]
    products, squares = (np.tensordot(weights, moment, 1) for moment in _lagged_moments(paths))
    return products / squares


def early_ess(correlations: Floats) -> tuple[Floats, Any]:
    """ESS per iteration from the first autocorrelations along the last axis, and whether they fell to the cut.

    They are summed up to the first even lag K at which they are below ½, and continued as ρ[K + k] = ρ[K]·ρ[k].
    That is exact for a geometric decay. A reversible chain can only have a heavier tail, and so a lower ESS.
    """
    even = correlations[..., 2::2]
    reached = (even < _CUT).any(axis=-1)
    index = np.where(reached, (even < _CUT).argmax(axis=-1), even.shape[-1] - 1)[..., None]
    head = np.take_along_axis(np.cumsum(correlations, axis=-1)[..., 1::2], index, axis=-1)[..., 0]
    decay = np.maximum(1 - np.take_along_axis(even, index, axis=-1)[..., 0], 1e-6)  # 0 if no chain ever moved
    return 1 / np.maximum(2 * head / decay - 1, 0.1), reached


def whole_ess(correlations: Floats) -> tuple[Floats, Any]:
    """The same by Geyer's initial positive sequence, and whether that ended. If not, it is the better of two bounds."""
    pairs, counted = initial_pairs(correlations)
    ess, ended = 1 / np.maximum(2 * (pairs * counted).sum(axis=-1) - 1, 0.1), ~counted[..., -1]
    return np.where(ended, ess, np.minimum(ess, early_ess(correlations)[0])), ended


def least_ess(
    paths: Sequence[Floats], estimator: Callable[[Floats], tuple[Floats, Any]], replicates: int = _REPLICATES
) -> Estimate:
    """ESS per iteration of the slowest coordinate. It is an upper bound if the chains are too short for one."""
    weights, moments = _weights(paths, replicates), _lagged_moments(paths)
    batches = np.array_split(weights, math.ceil(len(weights) * moments[0][0].size / _BATCH_VALUES))
    results = [estimator(np.divide(*(np.tensordot(batch, moment, 1) for moment in moments))) for batch in batches]
    estimate, is_measured = (part[0] for part in results[0])
    least_of_each = np.concatenate([ess.min(axis=-1) for ess, _ in results])
    return Estimate(least_of_each, may_be_lower=not is_measured[estimate.argmin()])
