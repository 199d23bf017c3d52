"""A schedule as one LLVM function: `run(tables, steps, steps with the look-ahead)`.

`tables` points to the inputs and the results, which are doubles, and then to arrays with the axes (step, slot, lane):
the inputs by lane, which have one step; the columns; and what each sweep stores.
"""

from collections.abc import Sequence

import numpy as np

from fbm_sv.tracing.graph import LANES, Node, Sweep, Value
from fbm_sv.tracing.instructions import Instructions
from fbm_sv.tracing.schedule import Schedule

INPUTS, RESULTS, LANE_INPUTS, COLUMNS = range(4)
Names = dict[Node, str]


class Assembly:
    def __init__(self, schedule: Schedule, results: Sequence[Value], widths: Sequence[int], precision: type) -> None:
        """`widths` has each table's number of slots."""
        self._schedule, self._lines, self._block = schedule, list[str](), "start"
        self._scalar, self._vector = (
            Instructions(self._lines, np.float64, 1),
            Instructions(self._lines, precision, LANES),
        )
        self._names: Names = {}  # of what does not vary
        self._pool: dict[Node, int] = {}  # where loops find the scalars
        self._done: set[Sweep] = set()
        self._widths = widths
        self._tables = [self._table(index) for index in range(len(widths))]
        for slot, result in enumerate(results):
            self._store("double", self._once(result, self._scalar), self._tables[RESULTS], slot)
        for sweep in schedule.sweeps:
            self._run(sweep)
        # The attributes keep spilled vectors within cache lines, and ask for the widest registers that there are.
        head = [self._scalar.declaration, self._vector.declaration]
        head += ["define void @run(i8** %tables, i64 %steps, i64 %further) nounwind alignstack(64)"]
        head += [
            '"min-legal-vector-width"="512" {',
            "start:",
            f"%pool = alloca {self._vector.element}, i64 {len(self._pool)}",
        ]
        self.text = "\n".join([*head, *self._lines, "ret void", "}"])

    def _table(self, index: int) -> str:
        """Pointers state their types, which LLVM before version 17 needs."""
        kind = "double" if index < LANE_INPUTS else self._vector.type
        return self._scalar.assign(f"bitcast i8* {self._load('i8*', '%tables', index)} to {kind}*")

    def _address(self, kind: str, row: str, slot: int | str) -> str:
        return self._scalar.assign(f"getelementptr {kind}, {kind}* {row}, i64 {slot}")

    def _load(self, kind: str, row: str, slot: int) -> str:
        return self._scalar.assign(f"load {kind}, {kind}* {self._address(kind, row, slot)}, align 4")

    def _store(self, kind: str, name: str, row: str, slot: int) -> None:
        self._lines.append(f"store {kind} {name}, {kind}* {self._address(kind, row, slot)}, align 4")

    def _once(self, value: Value, code: Instructions) -> str:
        """The name of what does not vary, after whatever it needs, as an operand for that code."""
        if type(value) is not Node:
            return code.constant(float(value))
        pending = [value]
        while pending:
            if (node := pending[-1]) in self._names:
                pending.pop()
            elif node.operation in ("final", "total"):
                self._run(node.arguments[0].sweep)
            elif node.operation == "rehearsed":
                self._loop(node.arguments[0].sweep, is_rehearsal=True)
            elif missing := [x for x in node.arguments if type(x) is Node and x not in self._names]:
                pending += missing
            else:
                self._names[node] = self._outside_loops(node)
        name = self._names[value]
        return code.repeated(code.narrowed(name)) if value.is_scalar and code is self._vector else name

    def _outside_loops(self, node: Node) -> str:
        if node.operation == "input":
            return self._load("double", self._tables[INPUTS], *node.arguments)
        if node.operation == "lane_input":
            return self._load(self._vector.type, self._tables[LANE_INPUTS], *node.arguments)
        if node.operation in ("first_lane", "in_first_lane", "lane_sum"):
            argument = self._once(node.arguments[0], self._vector if node.is_scalar else self._scalar)
            return getattr(self._vector, node.operation)(argument)
        if node.operation == "shift":
            *vectors, is_backward = node.arguments
            ends, filler = (self._once(x, self._vector) for x in vectors)
            return self._vector.shift(ends, filler, is_backward)
        code = self._scalar if node.is_scalar else self._vector
        return getattr(code, node.operation)(*(self._once(x, code) for x in node.arguments))

    def _run(self, sweep: Sweep) -> None:
        if sweep not in self._done:
            self._loop(sweep, is_rehearsal=False)
            self._done.add(sweep)

    def _prepare(self, sweep: Sweep, body: list[Node]) -> None:
        """All that a loop reads. Scalars wait in a pool, which takes less of the cache than a vector for each."""
        for node in body:
            if self._schedule.is_loaded(node, sweep):
                self._run(node.sweep)
            elif node.is_scalar and node not in self._pool:
                name, self._pool[node] = self._vector.narrowed(self._once(node, self._scalar)), len(self._pool)
                self._store(self._vector.element, name, "%pool", self._pool[node])
            elif not (node.varies or node.is_scalar):
                self._once(node, self._vector)

    def _loop(self, sweep: Sweep, is_rehearsal: bool) -> None:
        """A rehearsal starts each lane at 0, and only finds where it ends. See `linear_recurrence`."""
        schedule, code, lines = self._schedule, self._vector, self._lines
        body, carried = schedule.body(sweep, is_rehearsal), schedule.carried[sweep]
        totals, stored = ([], set()) if is_rehearsal else (schedule.totals[sweep], schedule.stored[sweep])
        self._prepare(sweep, body)
        starts = [self._once(0.0 if is_rehearsal else sweep.initial[x.arguments[1]], code) for x in carried]
        starts += [code.constant(0)] * len(totals)

        before, loop, steps = self._block, f"loop{len(lines)}", "%further" if sweep.looks_ahead else "%steps"
        lines += [f"br label %{loop}", f"{loop}:", f"%{loop}.i = phi i64 [0, %{before}], [%{loop}.j, %{loop}]"]
        # A phi is a value at the step's start. Its line is finished below, once its value at the end has a name.
        first_phi, names = len(lines), {x: code.assign("") for x in (*carried, *totals)}
        lines.append(f"%{loop}.j = add i64 %{loop}.i, 1")
        step = code.assign(f"sub i64 {steps}, %{loop}.j") if sweep.is_backward else f"%{loop}.i"
        rows = {
            table: self._address(code.type, self._tables[table], code.assign(f"mul i64 {step}, {self._widths[table]}"))
            for table in range(COLUMNS, len(self._tables))
        }

        def place(x: Node) -> tuple[str, int]:
            store, slot = schedule.places[x]
            return rows[COLUMNS + 1 + store], slot

        def operand(x: Value) -> str:
            """A load waits until it is needed, so that it does not hold a register for long."""
            if type(x) is Node and x.is_scalar:
                return code.repeated(self._load(code.element, "%pool", self._pool[x]))
            if type(x) is not Node or not x.varies:
                return self._once(x, code)
            if x not in names:
                row, slot = (rows[COLUMNS], x.arguments[0]) if x.operation == "column" else place(x)
                names[x] = self._load(code.type, row, slot)
            return names[x]

        for node in body:
            if node.varies and node.operation not in ("column", "carried") and not schedule.is_loaded(node, sweep):
                names[node] = getattr(code, node.operation)(*map(operand, node.arguments))
            if node in stored:
                self._store(code.type, operand(node), *place(node))
        ends = [operand(sweep.following[x.arguments[1]]) for x in carried]
        ends += [code.add(names[x], operand(x.arguments[0])) for x in totals]
        for line, (start, end) in enumerate(zip(starts, ends, strict=True), first_phi):
            lines[line] += f"phi {code.type} [{start}, %{before}], [{end}, %{loop}]"
        self._block, goes_on = f"{loop}.end", code.assign(f"icmp slt i64 %{loop}.j, {steps}")
        lines += [f"br i1 {goes_on}, label %{loop}, label %{self._block}", f"{self._block}:"]
        results = [x.graph.node("rehearsed" if is_rehearsal else "final", x) for x in carried]
        self._names.update(zip([*results, *totals], ends, strict=True))
