"""Two loops over many points: a sum over the rows of each point's table, and an update of each point in place.

Points are the columns of an array whose width is `padded`. Each has its own lane, so no result depends on its batch.
"""

import ctypes
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.compiled import machine
from lifemix.compiled.assembly import DECLARATIONS, FLAGS, LANES, REAL, Value, Writer, text
from lifemix.compiled.trace import POINT, ROW, Graph, Symbol

_HEAD = """{declarations}
define void @{name}(ptr %points, ptr %sums, ptr %owners, ptr %table, i64 %count, i64 %rows) nounwind
    "min-legal-vector-width"="512" "prefer-vector-width"="512" {{
entry:
br label %tile
tile:
%first = phi i64 [0, %entry], [%next, %done]
{body}
br label %done
done:
%next = add i64 %first, {lanes}
%more = icmp slt i64 %next, %count
br i1 %more, label %tile, label %end
end:
ret void
}}"""


def padded(count: int) -> int:
    return max(-(-count // LANES), 1) * LANES


def _address(array: Array) -> int:
    """Quicker than `array.ctypes`, and it refuses an array that is not contiguous."""
    return ctypes.addressof(ctypes.c_char.from_buffer(array.data))


class _Function(Writer):
    def __init__(self, graph: Graph) -> None:
        super().__init__()
        self.graph = graph
        self.values: dict[int, Value] = {}

    def address(self, array: str, field: int) -> str:
        offset = self.put(f"add i64 %first, {self.put(f'mul i64 %count, {field}')}")
        return self.put(f"getelementptr double, ptr {array}, i64 {offset}")

    def load(self, array: str, field: int) -> str:
        return self.put(f"load {REAL}, ptr {self.address(array, field)}, align 8")

    def store(self, array: str, field: int, value: Value) -> None:
        address = self.address(array, field)
        self.lines.append(f"store {REAL} {text(value)}, ptr {address}, align 8")

    def compute(self, indices: Sequence[int]) -> None:
        for at in (at for at in indices if at not in self.values):
            node = self.graph.nodes[at]
            if node.name == "constant":
                number = float.fromhex(node.arguments[0])
                self.values[at] = f"splat (i1 {int(number)})" if node.boolean else number
            elif node.name == "input":
                self.values[at] = self.load("%points", node.arguments[0])
            else:
                booleans = [self.graph.nodes[own].boolean for own in node.arguments]
                self.values[at] = self.operation(node, [self.values[own] for own in node.arguments], booleans)

    def result(self, at: int) -> Value:
        return self.real(self.values[at], self.graph.nodes[at].boolean)

    def finished(self, name: str) -> str:
        return _HEAD.format(declarations=DECLARATIONS, name=name, body="\n".join(self.lines), lanes=LANES)


class Sum:
    """Each term of a traced formula, times a weight, summed over rows.

    What depends on a row alone is computed once, by `table`. What depends on a point alone is computed before the loop.
    With `shared`, all points have the same rows. The loop takes `abreast` at a time, which divides their number.
    """

    def __init__(self, graph: Graph, terms: Sequence[Any], weight: Symbol, shared: bool, abreast: int) -> None:
        self._graph, self._shared, self._abreast = graph, shared, abreast
        self._outputs = [graph.symbol(term * weight).index for term in terms]
        self._order = graph.needed(self._outputs, lambda node: node.depends == ROW)
        self._columns = [at for at in self._order if graph.nodes[at].depends == ROW]
        self._call = machine.load(f"sum {shared} {abreast} {self._outputs} {graph.nodes}", self._assembly)

    def table(self, inputs: list[Array]) -> Array:
        """From the row inputs, each of shape (tables, rows)."""
        with np.errstate(all="ignore"):
            return np.ascontiguousarray(np.stack(self._graph.evaluate(self._columns, inputs), axis=-1), dtype=float)

    def add(self, points: Array, sums: Array, owners: Array, table: Array) -> None:
        """`owners` says which table each point has. All four are contiguous, and the owners within range."""
        self._call(*map(_address, (points, sums, owners, table)), points.shape[1], table.shape[1])

    def _row_value(self, f: _Function, starts: Sequence[str], column: int) -> str:
        offset, vector = f.put(f"add i64 %row, {column}"), "poison"
        for lane, start in enumerate(starts):
            number = f.put(f"load double, ptr {f.put(f'getelementptr double, ptr {start}, i64 {offset}')}")
            vector = f.put(f"insertelement {REAL} {vector}, double {number}, i32 {lane}")
        if not self._shared:
            return vector
        return f.put(f"shufflevector {REAL} {vector}, {REAL} poison, <{LANES} x i32> zeroinitializer")

    def _row_terms(self, f: _Function, starts: Sequence[str], row: int) -> list[Value]:
        nodes = self._graph.nodes
        f.values = {at: value for at, value in f.values.items() if not nodes[at].depends & ROW}
        for column, at in enumerate(self._columns, row * len(self._columns)):
            value = self._row_value(f, starts, column)
            f.values[at] = f.compare("une", value, 0.0) if nodes[at].boolean else value
        f.compute(self._order)
        return list(map(f.result, self._outputs))

    def _assembly(self, name: str) -> str:
        f, nodes, size = _Function(self._graph), self._graph.nodes, len(self._outputs)
        f.compute([at for at in self._order if not nodes[at].depends & ROW])
        length, starts = f.put(f"mul i64 %rows, {len(self._columns)}"), ["%table"] * self._shared
        for lane in range(0 if self._shared else LANES):
            place = f.put(f"getelementptr i64, ptr %owners, i64 {f.put(f'add i64 %first, {lane}')}")
            offset = f.put(f"mul i64 {length}, {f.put(f'load i64, ptr {place}')}")
            starts.append(f.put(f"getelementptr double, ptr %table, i64 {offset}"))
        f.lines += ["br label %loop", "loop:", "%row = phi i64 [0, %tile], [%following, %loop]"]
        f.lines += [f"%sum{at} = phi {REAL} [zeroinitializer, %tile], [%new{at}, %loop]" for at in range(size + 1)]
        sums, before = [f"%sum{at}" for at in range(size + 1)], len(f.lines)
        rows = [self._row_terms(f, starts, row) for row in range(self._abreast)]
        # One row is a long chain of operations that wait for each other. Dealt in turn, several rows fill the gaps.
        each = (len(f.lines) - before) // self._abreast
        f.lines[before:] = [line for at in range(each) for line in f.lines[before + at :: each]]
        for first, *others in rows:
            # The first sum is compensated: a search compares such totals, of up to millions of terms, to 15 digits.
            terms = [f.binary("fsub", first, sums[-1]), *others]
            new = [f.binary("fadd", total, term) for total, term in zip(sums, terms, strict=False)]
            sums = [*new, f.binary("fsub", f.binary("fsub", new[0], sums[0]), terms[0])]
        f.lines += [f"%new{at} = bitcast {REAL} {total} to {REAL}" for at, total in enumerate(sums)]
        f.lines += [
            f"%following = add i64 %row, {len(self._columns) * self._abreast}",
            f"%again = icmp slt i64 %following, {length}",
            "br i1 %again, label %loop, label %keep",
            "keep:",
        ]
        for at in range(size):
            f.store("%sums", at, f.binary("fadd", f.load("%sums", at), f"%new{at}"))
        return f.finished(name)


class Update:
    """Replace the fields of each point whose first field is not 0 by `function(fields)`.

    Without `compiled` it runs in NumPy, which suits a function too long to be worth compiling.
    """

    def __init__(self, function: Callable[[list[Any]], list[Any]], fields: int, compiled: bool) -> None:
        self._function, self._call = function, None
        if compiled:
            self._graph = graph = Graph()
            self._inputs = [graph.input(POINT, at).index for at in range(fields)]
            self._outputs = [
                graph.symbol(one).index for one in function([graph.input(POINT, at) for at in range(fields)])
            ]
            self._call = machine.load(f"update {self._outputs} {graph.nodes}", self._assembly)

    def __call__(self, points: Array) -> None:
        if self._call:
            self._call(_address(points), None, None, None, points.shape[1], 0)
        elif len(live := np.flatnonzero(points[0])):
            with np.errstate(all="ignore"):
                points[:, live] = np.broadcast_arrays(*self._function(list(points[:, live])))

    def _assembly(self, name: str) -> str:
        f = _Function(self._graph)
        live = f.compare("une", f.load("%points", 0), 0.0)
        wanted = f.put(f"icmp ne i{LANES} {f.put(f'bitcast {FLAGS} {live} to i{LANES}')}, 0")
        f.lines += [f"br i1 {wanted}, label %work, label %done", "work:"]
        changed = [(old, new) for old, new in zip(self._inputs, self._outputs, strict=True) if old != new]
        f.compute(self._graph.needed([at for pair in changed for at in pair]))
        for old, new in changed:
            f.store("%points", self._graph.nodes[old].arguments[0], f.where(live, f.result(new), f.values[old]))
        return f.finished(name)
