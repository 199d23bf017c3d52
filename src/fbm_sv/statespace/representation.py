"""One step of a linear Gaussian state-space model, of any size (Durbin and Koopman, 2012):

    y_t = decay ∘ y_{t−1} + selection · w_t,  with w_t ~ N(shock_mean, I).

Observations depend on the state through *signals*, which are linear in (y_{t−1}, w_t). Any entry may vary by step.
Entries are nodes of a recorded formula, or arrays over draws: the axes of vectors and matrices come first.
"""

from typing import NamedTuple

import numpy as np

from fbm_sv.tracing.graph import Value


def dot(a: Value, b: Value) -> Value:
    """Over the first axis, as far as both reach."""
    return sum(x * y for x, y in zip(a, b, strict=False))


def cholesky(matrix: Value) -> Value:
    """The lower factor. It reads the lower triangle."""
    root = np.zeros_like(matrix)
    for j in range(len(matrix)):
        left = matrix[j:, j] - dot(root[j:, :j].swapaxes(0, 1), root[j, :j])
        root[j, j] = np.sqrt(left[0])
        root[j + 1 :, j] = left[1:] / root[j, j]
    return root


def symmetric(matrix: Value) -> Value:
    """From its lower triangle, so that the upper one is never computed."""
    matrix, (rows, columns) = matrix.copy(), np.tril_indices(len(matrix))
    matrix[columns, rows] = matrix[rows, columns]
    return matrix


def packed(vector: Value, matrix: Value) -> list[Value]:
    """A vector and a symmetric matrix as one list, for a loop to carry."""
    return [*vector, *matrix[np.tril_indices(len(vector))]]


def unpacked(entries: Value, size: int) -> tuple[Value, Value]:
    matrix = np.zeros((size, size, *entries.shape[1:]), entries.dtype)
    matrix[np.tril_indices(size)] = entries[size:]
    return entries[:size], symmetric(matrix)


class Transition(NamedTuple):
    decay: Value  # by component of the state
    selection: Value  # by component and shock
    shock_mean: Value  # by shock

    def next_state(self, state: Value, shocks: Value) -> Value:
        rows = zip(self.decay, state, self.selection, strict=True)
        return np.array([dot([decay, *loads], [before, *shocks]) for decay, before, loads in rows])


class Signal(NamedTuple):
    """intercept + of_state · y_{t−1} + of_shocks · w_t. The last two are its row of the design matrix."""

    intercept: Value
    of_state: Value  # it may leave out the last components
    of_shocks: Value

    def row(self, size: int) -> Value:
        """On the state followed by the shocks, which have that size together."""
        unused = [0.0] * (size - len(self.of_state) - len(self.of_shocks))
        return np.array([*self.of_state, *unused, *self.of_shocks], object)

    def at(self, state: Value, shocks: Value) -> Value:
        return self.intercept + dot(self.of_state, state) + dot(self.of_shocks, shocks)
