"""A recorded formula, compiled, with the arrays that it works in."""

import functools
import json
import math
from collections.abc import Callable, Mapping

import numpy as np

from fbm_sv.numerics.arrays import Floats, aligned
from fbm_sv.tracing.assembly import COLUMNS, INPUTS, LANE_INPUTS, RESULTS, Assembly
from fbm_sv.tracing.graph import LANES, Graph, Node, Value
from fbm_sv.tracing.schedule import Schedule


class Sources(dict[str, Node]):
    """What the caller fills in, by name. Asking for a name adds it."""

    def __init__(self, graph: Graph, operation: str) -> None:
        self._graph, self._operation = graph, operation

    def __missing__(self, name: str) -> Node:
        return self.setdefault(name, self._graph.node(self._operation, len(self)))


def group(named: Mapping[str, Value], kind: str) -> dict[str, Value]:
    """Those named `<kind>:<name>`, by the last part."""
    return {name.partition(":")[2]: x for name, x in named.items() if name.startswith(f"{kind}:")}


class Program:
    """`formula` takes the inputs, which hold for all steps, and the columns, which vary by step and lane.

    It names its results, each of which is a scalar or varies too. With a `key`, the compiled code is kept on disk. That
    is a hash of the source code, and whatever else determines the formula.
    """

    def __init__(
        self,
        formula: Callable[[Graph, Sources, Sources], Mapping[str, Value]],
        has_inputs_by_lane: bool = False,
        key: tuple[str, str] | None = None,
    ) -> None:
        self._formula, self.has_inputs_by_lane, self._key = formula, has_inputs_by_lane, key
        self._compiled: dict[type, Callable[[int, int, int], None]] = {}
        layout = self._cached("layout", lambda: json.dumps(self._recording[0]).encode())
        self.inputs, self.columns, self.widths, self.places = json.loads(layout)

    def _cached(self, part: str, make: Callable[[], bytes]) -> bytes:
        from fbm_sv.numerics.compile_cache import cached  # it loads LLVM, which bad input should not wait for

        return cached(self._key, part, make)

    @functools.cached_property
    def _recording(self) -> tuple[list[object], Schedule, list[Value]]:
        """Where the caller finds everything; the schedule; and the scalar results."""
        inputs = Sources(graph := Graph(), "lane_input" if self.has_inputs_by_lane else "input")
        results = self._formula(graph, inputs, columns := Sources(graph, "column"))
        by_step = {name: x for name, x in results.items() if type(x) is Node and x.varies}
        schedule, scalars = Schedule(results.values()), [x for name, x in results.items() if name not in by_step]
        widths = [len(inputs), len(scalars), len(inputs), len(columns), *map(len, schedule.stores)]
        places = {name: schedule.places[x] for name, x in by_step.items()}
        return [list(inputs), list(columns), widths, places], schedule, scalars

    def code(self, precision: type) -> Callable[[int, int, int], None]:
        from fbm_sv.tracing.machine_code import MachineCode, object_code

        def compiled() -> bytes:
            return object_code(Assembly(*self._recording[1:], self.widths, precision).text)

        if precision not in self._compiled:
            self._compiled[precision] = MachineCode(self._cached(precision.__name__, compiled))
        return self._compiled[precision]


class Workspace:
    """Fill in `inputs` and `columns`, and `run`. `inputs` and the scalar `results` are in the order of their naming.

    Scalars are always doubles, and the lanes have the given `precision`.
    """

    def __init__(self, program: Program, steps: int, look_ahead: int = 0, precision: type = np.float64) -> None:
        tables = [np.zeros(width) for width in program.widths[:LANE_INPUTS]]
        for width in program.widths[LANE_INPUTS:]:
            shape = (steps + look_ahead, width, LANES) if len(tables) >= COLUMNS else (width, LANES)
            tables.append(aligned(math.prod(shape), precision).reshape(shape))
        self._tables, self._addresses = tables, np.array([table.ctypes.data for table in tables], np.uintp)
        self._code, self._arguments = program.code(precision), (self._addresses.ctypes.data, steps, steps + look_ahead)
        self.inputs, self.results = tables[LANE_INPUTS if program.has_inputs_by_lane else INPUTS], tables[RESULTS]
        self.columns: dict[str, Floats] = dict(zip(program.columns, tables[COLUMNS].swapaxes(0, 1), strict=True))
        stores = tables[COLUMNS + 1 :]
        self.by_step = {name: stores[store][:steps, slot] for name, (store, slot) in program.places.items()}

    def run(self) -> None:
        self._code(*self._arguments)
