"""Which loop computes each node, and which values it stores for later loops and for the caller."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from fbm_sv.tracing.graph import Node, Sweep, Value


def _nodes(values: Iterable[Value]) -> Iterator[Node]:
    return (x for x in values if type(x) is Node)


def _needs(node: Node) -> Sequence[Value]:
    if node.operation != "carried":
        return node.arguments
    sweep, index = node.arguments
    return sweep.initial[index], sweep.following[index]


class Schedule:
    """A node that no result depends on is in none of its lists. `places` finds a node among the `stores`."""

    def __init__(self, results: Iterable[Value]) -> None:
        self.carried: defaultdict[Sweep, list[Node]] = defaultdict(list)
        self.totals: defaultdict[Sweep, list[Node]] = defaultdict(list)
        self.stored: defaultdict[Sweep, set[Node]] = defaultdict(set)
        self._bodies: dict[tuple[Sweep, bool], list[Node]] = {}
        pending, live = list(_nodes(results)), set[Node]()
        for node in pending:
            if node.varies:
                self.stored[node.sweep].add(node)
        while pending:
            if (node := pending.pop()) not in live:
                live.add(node)
                pending += _nodes(_needs(node))
        self._depths: dict[Node, int] = {}
        for node in sorted(live, key=lambda x: x.index):
            self._depths[node] = 1 + max((self._depths[x] for x in _nodes(node.arguments) if x.varies), default=0)
            if node.operation == "carried":
                self.carried[node.sweep].append(node)
            elif node.operation == "total":
                self.totals[node.arguments[0].sweep].append(node)
        self.sweeps = sorted({node.sweep for node in live}, key=lambda sweep: sweep.order)
        for sweep in reversed(self.sweeps):
            for node in self.body(sweep):
                if self.is_loaded(node, sweep):
                    self.stored[node.sweep].add(node)
        self.stores = [sorted(self.stored[sweep], key=lambda x: x.index) for sweep in self.sweeps]
        self.places = {x: (store, slot) for store, nodes in enumerate(self.stores) for slot, x in enumerate(nodes)}

    @staticmethod
    def is_loaded(node: Node, sweep: Sweep) -> bool:
        """From what an earlier loop stored."""
        return node.varies and node.is_kept and node.sweep is not sweep and bool(node.sweep.carried)

    def body(self, sweep: Sweep, is_rehearsal: bool = False) -> list[Node]:
        """All that one step uses, down to what is loaded or does not vary. A rehearsal only carries values on.

        The order is depth first, from the deepest argument, so that few values wait in registers at any time.
        """
        if (sweep, is_rehearsal) not in self._bodies:
            self._bodies[sweep, is_rehearsal] = self._in_order(sweep, is_rehearsal)
        return self._bodies[sweep, is_rehearsal]

    def _in_order(self, sweep: Sweep, is_rehearsal: bool) -> list[Node]:
        pending = list(_nodes(_needs(x)[1] for x in self.carried[sweep]))
        if not is_rehearsal:
            pending += [*self.stored[sweep], *(x.arguments[0] for x in self.totals[sweep])]
        pending.sort(key=lambda x: -x.index)
        found: dict[Node, None] = {}
        while pending:
            node = pending[-1]
            is_computed = node.varies and not self.is_loaded(node, sweep)
            if missing := [x for x in _nodes(node.arguments) if is_computed and x not in found]:
                pending.append(max(missing, key=lambda x: self._depths[x]))
            else:
                found[pending.pop()] = None
        return list(found)
