"""Recording a formula by running it on `Node`s in place of numbers.

A node is a scalar, or stands for `LANES` numbers that the processor works on side by side. Those may vary from one step
of a loop to the next; whatever does not is computed once, outside it. A formula may use +, −, ×, ÷, <, whole powers,
`abs`, `np.exp`, `np.log`, `np.sqrt` and the functions below. Vectors and matrices are NumPy arrays of nodes.
The same formula also runs on plain arrays.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

LANES = 16
Value = Any  # a node, a number, or an array of either

_BY_LANE = {"lane_input", "column", "carried", "variable", "final", "rehearsed", "total", "shift", "in_first_lane"}


@dataclass(eq=False)
class Sweep:
    """One loop over the steps. At each, the `carried` nodes become `following`."""

    order: int
    is_backward: bool = False
    looks_ahead: bool = False  # it also covers the further steps that the others leave out
    carried: list["Node"] = field(default_factory=list)
    following: list[Value] = field(default_factory=list)
    initial: list[Value] = field(default_factory=list)
    # Where each lane takes up from the one before: the first lane's start, and the slope of a lane's end in its start.
    first: Sequence[Value] | None = None
    transfer: Value = None
    end: int = 0  # the number of nodes when it was complete; 0 if no derivative passes through it


class Graph:
    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.sweeps = [Sweep(0)]  # the first carries nothing, and serves what depends on no other
        self._known: dict[tuple[Any, ...], Node] = {}

    def node(self, operation: str, *arguments: Value) -> "Node":
        """The same operation on the same arguments is recorded once."""
        key = (operation, *arguments)
        if (found := self._known.get(key)) is None:
            found = self._known[key] = Node(self, operation, arguments)
        return found

    def new_sweep(self, size: int, is_backward: bool = False, looks_ahead: bool = False) -> Sweep:
        self.sweeps.append(sweep := Sweep(len(self.sweeps), is_backward, looks_ahead))
        sweep.carried = [self.node("carried", sweep, index) for index in range(size)]
        return sweep


def _as_operand(method: Callable[["Node", Any], Value]) -> Callable[["Node", Any], Value]:
    """An array is left to NumPy, which applies the operator to each of its entries."""
    return lambda self, other: NotImplemented if isinstance(other, np.ndarray) else method(self, other)


class Node:
    """`sweep` is the last loop whose carried values it depends on. That loop stores it for later ones if `is_kept`."""

    __slots__ = ("arguments", "graph", "index", "is_kept", "is_scalar", "operation", "sweep", "varies")

    def __init__(self, graph: Graph, operation: str, arguments: tuple[Value, ...]) -> None:
        self.graph, self.operation, self.arguments, self.index = graph, operation, arguments, len(graph.nodes)
        self.varies, self.sweep = operation in ("column", "carried", "variable"), graph.sweeps[0]
        self.is_kept = operation in ("carried", "reciprocal", "sqrt", "exp", "log")  # dearer than a load
        self.is_scalar = operation not in _BY_LANE
        graph.nodes.append(self)
        if operation == "carried":
            self.sweep = arguments[0]
        elif operation not in ("final", "rehearsed", "total", "first_lane", "lane_sum"):
            for x in arguments:
                if type(x) is Node and not x.is_scalar:
                    self.is_scalar, self.varies = False, self.varies or x.varies
                    if x.sweep.order > self.sweep.order:
                        self.sweep = x.sweep

    def _commuting(self, operation: str, other: Value) -> "Node":
        if type(other) is not Node:
            return self.graph.node(operation, self, float(other))
        return self.graph.node(operation, *((self, other) if self.index < other.index else (other, self)))

    @_as_operand
    def __add__(self, other: Value) -> Value:
        if is_zero(other):
            return self
        if _is_negated(other):
            return -(-self + -other) if _is_negated(self) else self.graph.node("subtract", self, -other)
        return self.graph.node("subtract", other, -self) if _is_negated(self) else self._commuting("add", other)

    @_as_operand
    def __mul__(self, other: Value) -> Value:
        if type(other) is not Node and other in (0, 1, -1):
            return 0.0 if other == 0 else self if other == 1 else -self
        if _is_negated(self) or _is_negated(other):  # signs move outwards, until a sum takes them up for nothing
            return -(-self * other) if _is_negated(self) else -(self * -other)
        return self._commuting("multiply", other)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Node":
        return self.arguments[0] if self.operation == "negate" else self.graph.node("negate", self)

    def __sub__(self, other: Value) -> Value:
        return self + -other

    def __rsub__(self, other: Value) -> Value:
        return -self + other

    def __truediv__(self, other: Value) -> Value:
        return self * (1 / other)

    def __rtruediv__(self, other: Value) -> Value:
        return self.graph.node("reciprocal", self) * other

    def __pow__(self, power: int) -> Value:
        return self * self ** (power - 1) if power else 1.0

    def __lt__(self, other: Value) -> "Less":
        return Less(self.graph, self, other)

    def __gt__(self, other: Value) -> "Less":
        return Less(self.graph, other, self)

    def __abs__(self) -> Value:
        return where(self < 0, -self, self)

    def exp(self) -> "Node":
        return self.graph.node("exp", self)

    def log(self) -> "Node":
        return self.graph.node("log", self)

    def sqrt(self) -> "Node":
        return self.graph.node("sqrt", self)


@dataclass
class Less:
    """A condition, for `where`."""

    graph: Graph
    low: Value
    high: Value

    def __bool__(self) -> bool:
        raise TypeError("A recorded formula cannot branch on a value. Use `where`.")


def _is_negated(x: Value) -> bool:
    return type(x) is Node and x.operation == "negate"


def is_zero(x: Value) -> bool:
    return type(x) is not Node and x == 0


def where(condition: Value, chosen: Value, other: Value) -> Value:
    if type(condition) is Less:
        return condition.graph.node("select", condition.low, condition.high, chosen, other)
    return np.where(condition, chosen, other)


def minimum(a: Value, b: Value) -> Value:
    return where(b < a, b, a) if Node in (type(a), type(b)) else np.minimum(a, b)


def maximum(a: Value, b: Value) -> Value:
    return where(a < b, b, a) if Node in (type(a), type(b)) else np.maximum(a, b)


def clip(x: Value, low: Value, high: Value) -> Value:
    return minimum(maximum(x, low), high)


def keep(values: Value) -> Value:
    """A hint that later loops should read these back, and not compute them again."""
    for x in np.ravel(values):
        if type(x) is Node:
            (-x if _is_negated(x) else x).is_kept = True
    return values


def variable(graph: Graph, value: Value) -> Node:
    """A node with that value, distinct from any other, in which to take slopes."""
    return Node(graph, "variable", (value,))


def watch(x: Node) -> Node:
    """A copy whose slope counts only its own uses."""
    return variable(x.graph, x)


def total(x: Node) -> Node:
    """Over the steps of its sweep, in each lane."""
    return x.graph.node("total", x)


def lane_sum(x: Value) -> Value:
    return x.graph.node("lane_sum", x) if type(x) is Node else LANES * x


def first_lane(x: Value) -> Value:
    return x.graph.node("first_lane", x) if type(x) is Node else x
