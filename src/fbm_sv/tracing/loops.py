"""Recurrences over the steps, in each lane by itself or through all the lanes in turn."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from fbm_sv.tracing.graph import LANES, Graph, Node, Sweep, Value
from fbm_sv.tracing.slopes import slopes

Step = Callable[[Value], Sequence[Value]]


def _traced(sweep: Sweep, step: Step, graph: Graph) -> Value:
    carried = np.array(sweep.carried)
    sweep.following, sweep.end = list(step(carried)), len(graph.nodes)
    return carried


def finals(sweep: Sweep) -> Value:
    return np.array([x.graph.node("final", x) for x in sweep.carried])


def recurrence(
    graph: Graph, step: Step, initial: Sequence[Value], is_backward: bool = False, looks_ahead: bool = False
) -> Value:
    """x ← step(x), in each lane by itself. Returns x after the last step."""
    sweep = graph.new_sweep(len(initial), is_backward, looks_ahead)
    sweep.initial = list(initial)
    _traced(sweep, step, graph)
    return finals(sweep)


def named_recurrence(
    graph: Graph, step: Callable[[dict[str, Value]], Mapping[str, Value]], initial: Mapping[str, Value]
) -> dict[str, Node]:
    """The same, forwards, for values with names. Returns them before each step."""
    before: dict[str, Node] = {}

    def in_order(carried: Value) -> list[Value]:
        before.update(zip(initial, carried, strict=True))
        following = step(before)
        return [following[name] for name in initial]

    recurrence(graph, in_order, list(initial.values()))
    return before


def linear_recurrence(graph: Graph, step: Step, first: Sequence[Value]) -> Value:
    """x ← step(x) for an affine `step`, where each lane starts where the one before ends. Returns x before each step.

    The lanes still run side by side, as in a parallel prefix scan (Blelloch, 1990). A lane's end is its end from a
    start of 0, plus a matrix times its start. So one rehearsal and those matrices give every lane's start, exactly.
    """
    size, sweep = len(first), graph.new_sweep(len(first))
    carried = _traced(sweep, step, graph)
    products = graph.new_sweep(size * size, is_backward=True)
    products.initial = list(np.eye(size).ravel())
    for row in np.reshape(np.array(products.carried), (size, size)):
        products.following += slopes(sweep.following, sweep.carried, list(row))
    join_lanes(sweep, first, finals(products).reshape(size, size))
    return carried


def join_lanes(sweep: Sweep, first: Sequence[Value], transfer: Value) -> None:
    """Set the start of each lane. Every round settles one more."""
    graph, starts = sweep.carried[0].graph, np.array(first)
    from_zero: list[Node] = [graph.node("rehearsed", x) for x in sweep.carried]
    for _ in range(LANES - 1):
        ends = transfer @ starts + from_zero
        starts = np.array([graph.node("shift", *pair, sweep.is_backward) for pair in zip(ends, first, strict=True)])
    sweep.first, sweep.transfer, sweep.initial = first, transfer, list(starts)
