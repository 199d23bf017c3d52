"""A simulation smoother, as a change of variables from standard normals z to the shocks w.

Each step's likelihood has a Gaussian approximation in its signals. A backward information filter sums those of all
later steps into exp(h·y − yᵀJy/2), with the information matrix J and vector h. That gives the law of a step's shocks
given the state before it, and a forward pass draws from those laws. Were the approximations exact, z would be N(0, I)
whatever the parameters. They only choose coordinates: the Jacobian is exact, and so is the posterior.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from fbm_sv.statespace.representation import Signal, Transition, cholesky, dot, packed, unpacked
from fbm_sv.tracing.graph import Graph, Value, first_lane, keep, variable
from fbm_sv.tracing.loops import linear_recurrence, recurrence
from fbm_sv.tracing.slopes import slopes


class Information(NamedTuple):
    """The log likelihood vector·x − xᵀ·matrix·x/2."""

    vector: Value
    matrix: Value


class ShockLaw(NamedTuple):
    """Given the state y before the step, rootᵀw = z + centre − gain·y."""

    root: Value
    centre: Value
    gain: Value

    def shocks(self, normals: Value, state: Value) -> Value:
        shocks = normals + self.centre - self.gain @ state
        for i in reversed(range(len(shocks))):
            shocks[i] = (shocks[i] - dot(self.root[i + 1 :, i], shocks[i + 1 :])) / self.root[i, i]
        return shocks

    def log_jacobian(self) -> Value:
        return np.log(np.prod(1 / np.diag(self.root)))


def _of_step(
    graph: Graph, signals: Mapping[str, Signal], approximation: Callable[[Mapping[str, Value]], Value], size: int
) -> Information:
    """On (y, w), which has that size, from the slope and curvature of the approximation where both are 0."""
    points = [variable(graph, signal.intercept) for signal in signals.values()]
    scores = slopes([approximation(dict(zip(signals, points, strict=True)))], points)
    design = np.array([signal.row(size) for signal in signals.values()])
    weighted = -np.array([slopes([score], points) for score in scores], object) @ design
    return Information(design.T @ np.array(scores, object), design.T @ weighted)


def _step_back(later: Information, transition: Transition, own: Information) -> tuple[ShockLaw, Information]:
    """One step of the information filter: the shocks are integrated out."""
    (decay, selection, shock_mean), size = transition, later.vector.size
    pulled = keep(later.matrix @ selection)
    root = keep(cholesky(np.eye(len(shock_mean)) + own.matrix[size:, size:] + selection.T @ pulled))
    gain = own.matrix[size:, :size] + pulled.T * decay
    centre = shock_mean + own.vector[size:] + selection.T @ later.vector
    matrix = own.matrix[:size, :size] + np.outer(decay, decay) * later.matrix
    vector = own.vector[:size] + decay * later.vector
    for i in range(len(root)):
        gain[i] = (gain[i] - dot(root[i, :i], gain[:i])) / root[i, i]
        centre[i] = (centre[i] - dot(root[i, :i], centre[:i])) / root[i, i]
        matrix, vector = matrix - np.outer(gain[i], gain[i]), vector - centre[i] * gain[i]
    return ShockLaw(root, keep(centre), keep(gain)), Information(vector, matrix)


class Path(NamedTuple):
    """All but the last vary by step."""

    state: Value  # before the step
    shocks: Value
    log_ratio: Value  # of the shocks' prior density to that of their z
    log_jacobian: Value  # of the shocks in their z
    first_log_ratio: Value  # the sum of those two for the first state


def smoothed_path(
    graph: Graph,
    transition: Transition,
    first_root: Value,
    signals: Mapping[str, Signal],
    approximation: Callable[[Mapping[str, Value]], Value],
    normals: tuple[Value, Value],
) -> Path:
    """The first state is N(0, first_root·first_rootᵀ). `normals` are z: for that state, and for each step's shocks.

    `approximation` gives a step's log likelihood from its signals, and must be quadratic.
    """
    transition = transition._replace(shock_mean=np.array(transition.shock_mean))
    size, (first_normals, step_normals), laws = len(first_root), normals, []
    own = _of_step(graph, signals, approximation, size + len(step_normals))

    def backwards(entries: Value) -> list[Value]:
        law, earlier = _step_back(Information(*unpacked(entries, size)), transition, own)
        laws.append(law)
        return packed(*earlier)

    both = sum(first_root.shape)
    nothing = Information(np.zeros(both, object), np.zeros((both, both), object))
    whole = recurrence(graph, backwards, [0.0] * (size * (size + 3) // 2), is_backward=True, looks_ahead=True)
    start = Transition(
        np.zeros(size), first_root, np.zeros(len(first_normals))
    )  # the first state is the shock of one more step
    first_law, (law,) = (
        _step_back(Information(*unpacked(np.array([*map(first_lane, whole)]), size)), start, nothing)[0],
        laws,
    )
    first = first_law.shocks(first_normals, np.zeros(size))
    state = linear_recurrence(
        graph, lambda y: transition.next_state(y, keep(law.shocks(step_normals, y))), first_root @ first
    )
    shocks = law.shocks(step_normals, state)
    surprises = shocks - transition.shock_mean
    return Path(
        state,
        shocks,
        (step_normals @ step_normals - surprises @ surprises) / 2,
        law.log_jacobian(),
        (first_normals @ first_normals - first @ first) / 2 + first_law.log_jacobian(),
    )
