"""The chain rule in reverse, within one step. The slopes are further nodes, so they can be differentiated in turn."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from fbm_sv.tracing.graph import Node, Value, is_zero

# For each argument: from the node, the result's slope in the node and the arguments, to its slope in that argument.
_RULES: dict[str, tuple[Callable[..., Value] | None, ...]] = {
    "add": (lambda y, slope, a, b: slope, lambda y, slope, a, b: slope),
    "subtract": (lambda y, slope, a, b: slope, lambda y, slope, a, b: -slope),
    "multiply": (lambda y, slope, a, b: slope * b, lambda y, slope, a, b: slope * a),
    "negate": (lambda y, slope, a: -slope,),
    "variable": (lambda y, slope, a: slope,),
    "reciprocal": (lambda y, slope, a: -(slope * (y * y)),),
    "sqrt": (lambda y, slope, a: slope * (0.5 / y),),
    "exp": (lambda y, slope, a: slope * y,),
    "log": (lambda y, slope, a: slope / a,),
    "select": (
        None,
        None,
        lambda y, slope, low, high, a, b: y.graph.node("select", low, high, slope, 0.0),
        lambda y, slope, low, high, a, b: y.graph.node("select", low, high, 0.0, slope),
    ),
    "lane_sum": (lambda y, slope, a: slope,),
    "first_lane": (lambda y, slope, a: y.graph.node("in_first_lane", slope),),
}


def dependants(sources: Iterable[Node], among: Iterable[Node]) -> set[Node]:
    """The sources, and whatever is a function of them. `among` is in the order of recording."""
    found = set(sources)
    for node in among:
        if not found.isdisjoint(node.arguments):
            found.add(node)
    return found


def passed_back(node: Node, slope: Value, wanted: set[Node]) -> Iterator[tuple[Node, Value]]:
    """What a slope in `node` adds to that in each of its arguments."""
    for argument, rule in zip(node.arguments, _RULES.get(node.operation, ()), strict=False):
        if rule and argument in wanted and not is_zero(slope):
            yield argument, rule(node, slope, *node.arguments)


def slopes(results: Sequence[Value], sources: Sequence[Node], weights: Sequence[Value] = (1.0,)) -> list[Value]:
    """Of Σ weight × result, in each source, with earlier steps held fixed."""
    found: dict[Node, Value] = {}
    for result, weight in zip(results, weights, strict=True):
        if type(result) is Node:
            found[result] = found.get(result, 0.0) + weight
    between = sources[0].graph.nodes[min(x.index for x in sources) : max((x.index + 1 for x in found), default=0)]
    wanted = dependants(sources, between)
    for node in reversed(between):
        if node in found and node in wanted and node not in sources:
            for argument, slope in passed_back(node, found[node], wanted):
                found[argument] = found.get(argument, 0.0) + slope
    return [found.get(x, 0.0) for x in sources]
