"""H pooled over assets. Each asset's H comes from one normal law, cut to (0, 1), whose centre and width are unknown.

An asset enters by its whole likelihood in H, which is far from normal near 0.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from fbm_sv.numerics.arrays import Floats

_EDGES = np.linspace(0, 1, 501)
_CENTRES, _WIDTHS = np.linspace(0, 1, 1001), np.linspace(0.002, 0.3, 150)  # each with a flat prior
_QUANTILES = (0.025, 0.5, 0.975)


class Pooled(NamedTuple):
    """Posterior quantiles: 2.5%, 50% and 97.5%."""

    mean: list[float]
    spread: list[float]  # the sd between assets


def likelihood_of_hurst(draws: Floats, prior_densities: Floats) -> Floats:
    """In equal bins, up to a factor."""
    return np.histogram(draws, _EDGES, weights=1 / prior_densities)[0].astype(float)


def _quantiles(values: Sequence[Floats], weights: Floats) -> list[float]:
    order = np.argsort(flat := np.ravel(values))
    return flat[order][np.searchsorted(weights.ravel()[order].cumsum() / weights.sum(), _QUANTILES)].tolist()


def pooled(likelihoods: Sequence[Sequence[float]]) -> Pooled:
    """It takes the assets' errors to be independent."""
    middles, logs, means, spreads = (_EDGES[1:] + _EDGES[:-1]) / 2, [], [], []
    by_bin = np.transpose(likelihoods)
    for width in _WIDTHS:
        law = special.softmax(-0.5 * ((middles - _CENTRES[:, None]) / width) ** 2, axis=1)
        logs.append(np.log(law @ by_bin + 1e-300).sum(axis=1))
        means.append(law @ middles)
        spreads.append(np.sqrt(law @ middles**2 - means[-1] ** 2))
    weights = special.softmax(logs)
    return Pooled(_quantiles(means, weights), _quantiles(spreads, weights))


def chance_of_such_changes(estimates: Sequence[float], sds: Sequence[float]) -> float:
    """The p-value of Cochran's test that independent estimates are of one value."""
    values, weights = np.array(estimates), np.array(sds) ** -2.0
    return float(stats.chi2.sf(weights @ (values - np.average(values, weights=weights)) ** 2, values.size - 1))


def mean_change(before: Sequence[float], after: Sequence[float]) -> list[float]:
    """Of the same assets, with Student's interval, in the order of `Pooled`'s quantiles."""
    if (changes := np.subtract(after, before)).size < 2:
        return [np.nan] * 3
    return (changes.mean() + stats.sem(changes) * stats.t.ppf(_QUANTILES, changes.size - 1)).tolist()
