"""Assumed-density filtering (Maybeck, 1982).

The state's law is kept Gaussian. After an observation its mean and covariance become those of the exact posterior,
which quadrature finds along the one or two directions that the likelihood depends on.
"""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fbm_sv.statespace.representation import Signal, Transition, cholesky, symmetric
from fbm_sv.tracing.graph import Value, maximum

# The trapezoid rule is all but exact for a bell curve. These are in its sds.
_GRID, _SPACING = np.linspace(-5.25, 5.25, 15, retstep=True)
_JITTER = 1e-12  # of a variance, as some signals may follow from others


def posterior_means(
    integrand: Callable[[Value], tuple[Value, Sequence[Value]]], centre: Value = 0.0, width: Value = 1.0
) -> tuple[Value, Value]:
    """For a standard normal score, `integrand` gives the log likelihood, and quantities whose means are wanted.

    Returns the log marginal likelihood and those means. The posterior should be about N(centre, width²).
    """
    scores = [centre + width * float(x) for x in _GRID]
    log_likelihoods, quantities = zip(*map(integrand, scores), strict=True)
    logs = [x - score**2 / 2 for x, score in zip(log_likelihoods, scores, strict=True)]
    top = functools.reduce(maximum, logs)
    weights = [np.exp(x - top) for x in logs]
    means = sum(weight * np.array(x) for weight, x in zip(weights, quantities, strict=True)) / sum(weights)
    return top + np.log(sum(weights) * width * (_SPACING / math.sqrt(2 * math.pi))), means


class Gaussian(NamedTuple):
    mean: Value
    covariance: Value

    def _mapped(self, matrix: Value) -> "Gaussian":
        return Gaussian(matrix @ self.mean, symmetric(matrix @ self.covariance @ matrix.T))

    def with_shocks(self, transition: Transition) -> "Gaussian":
        """From the law of the state before a step, to that of this state and the step's shocks."""
        mean, size = np.array([*self.mean, *transition.shock_mean]), len(self.mean)
        covariance = np.eye(len(mean), dtype=object)
        covariance[:size, :size] = self.covariance
        return Gaussian(mean, covariance)

    def next_state(self, transition: Transition) -> "Gaussian":
        """From that joint law."""
        return self._mapped(np.hstack([np.diag(transition.decay), transition.selection]))

    def along(self, signal: Signal) -> tuple[Value, Value, Value]:
        """A signal's mean and sd, and its *direction*: the covariance of everything with its standard score."""
        across = self.covariance @ (row := signal.row(len(self.mean)))
        sd = np.sqrt(row @ across)
        return signal.intercept + row @ self.mean, sd, across / sd

    def moved(self, directions: Value, means: Value, squares: Value, share: Value) -> "Gaussian":
        """Once independent standard scores, one for each row of `directions`, have these first and second moments.

        `share` is 1, or 0 to leave the law as it is.
        """
        change = share * (squares - np.outer(means, means) - np.eye(len(means)))
        covariance = self.covariance + directions.T @ change @ directions
        return Gaussian(self.mean + share * means @ directions, symmetric(covariance))

    def drawn_signals(self, signals: Mapping[str, Signal], normals: Value) -> dict[str, Value]:
        mean, covariance = self._mapped(np.array([x.row(len(self.mean)) for x in signals.values()]))
        drawn = mean + cholesky(covariance + _JITTER * np.eye(len(mean))) @ normals
        return {name: signal.intercept + x for (name, signal), x in zip(signals.items(), drawn, strict=True)}
