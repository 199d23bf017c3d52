"""Reverse-mode differentiation through loops (Griewank and Walther, 2008).

The adjoint of a recurrence is a linear recurrence that runs the other way. A slope is gathered in parts, one for each
sweep that adds to it, so that each sweep does its share while it has the values at hand.
"""

from collections import defaultdict
from collections.abc import Sequence

from fbm_sv.tracing.graph import Graph, Node, Sweep, Value, first_lane, keep, lane_sum, total, variable
from fbm_sv.tracing.loops import finals, join_lanes
from fbm_sv.tracing.slopes import dependants, passed_back


def _keep_factors(x: Value) -> None:
    """An outer product is far larger than its factors."""
    while type(x) is Node and x.operation == "negate":
        x = x.arguments[0]
    keep(x.arguments if type(x) is Node and x.operation == "multiply" else x)


class _Adjoint:
    def __init__(self, graph: Graph, wanted: set[Node]) -> None:
        self._graph, self._wanted = graph, wanted
        self._parts: defaultdict[Node, dict[Sweep | None, Value]] = defaultdict(dict)
        self._reverses: dict[Sweep, Sweep] = {}

    def add(self, node: Value, slope: Value) -> None:
        if node in self._wanted:
            if node.varies and not (type(slope) is Node and slope.varies):
                slope = variable(self._graph, slope)  # it counts at every step
            if node.is_scalar and type(slope) is Node and not (slope.is_scalar or slope.varies):
                slope = lane_sum(slope)
            parts, sweep = self._parts[node], slope.sweep if type(slope) is Node and slope.varies else None
            parts[sweep] = parts.get(sweep, 0.0) + slope

    def whole(self, node: Node) -> Value:
        parts = self._parts[node]
        if not node.varies:
            over_steps = sum(total(slope) for sweep, slope in parts.items() if sweep)
            return parts.get(None, 0.0) + (lane_sum(over_steps) if node.is_scalar else over_steps)
        in_order = sorted(parts.values(), key=lambda slope: slope.sweep.order)
        for slope in in_order[:-1]:
            _keep_factors(slope)
        return keep(sum(in_order)) if node.is_kept else sum(in_order)

    def enter(self, sweep: Sweep) -> None:
        """From its end, once all that uses its results has been passed."""
        reverse = self._graph.new_sweep(len(sweep.carried), not sweep.is_backward, sweep.looks_ahead)
        self._reverses[sweep], reverse.initial = reverse, [self.whole(x) for x in finals(sweep)]
        for following, slope in zip(sweep.following, reverse.carried, strict=True):
            self.add(following, slope)

    def _leave(self, sweep: Sweep) -> None:
        reverse = self._reverses[sweep]
        reverse.following = [self.whole(x) for x in sweep.carried]
        if sweep.first is None:
            pairs = zip(sweep.initial, finals(reverse), strict=True)
        else:
            join_lanes(reverse, [0.0] * len(sweep.first), sweep.transfer.T)
            pairs = zip(sweep.first, map(first_lane, finals(reverse)), strict=True)
        for start, slope in pairs:
            self.add(start, slope)

    def step_back(self, node: Node) -> None:
        if node.operation == "carried":
            if node.sweep.end and node is node.sweep.carried[0]:
                self._leave(node.sweep)
        elif node.operation == "total":
            self.add(node.arguments[0], self.whole(node))
        elif node in self._parts:
            # What no loop carries needs no single slope: each part goes on to the totals of its own sweep.
            is_loose = node.varies and not node.sweep.carried
            for slope in list(self._parts[node].values()) if is_loose else [self.whole(node)]:
                for argument, part in passed_back(node, slope, self._wanted):
                    self.add(argument, part)


def gradient(result: Node, sources: Sequence[Node]) -> list[Value]:
    """Of a scalar."""
    graph = result.graph
    nodes, ends = list(graph.nodes), {sweep.end: sweep for sweep in graph.sweeps if sweep.end}
    adjoint = _Adjoint(graph, dependants([*sources, *(x for sweep in ends.values() for x in sweep.carried)], nodes))
    adjoint.add(result, 1.0)
    for node in reversed(nodes):
        if node.index + 1 in ends:
            adjoint.enter(ends[node.index + 1])
        adjoint.step_back(node)
    return [adjoint.whole(x) for x in sources]
