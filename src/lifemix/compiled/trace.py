"""Record what an elementwise NumPy formula does, by running it on symbols."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

POINT, ROW = 1, 2
"""What a value depends on, as bits."""
_TESTS = {"less", "less_equal", "greater", "greater_equal", "equal", "not_equal", "isfinite", "isinf", "isnan"}
_LOGIC = {"bitwise_and", "bitwise_or", "invert"}


class UntraceableError(TypeError):
    """The formula does something that is not elementwise arithmetic on real numbers."""


class SpecialFunctionError(UntraceableError):
    """The formula is elementwise, but calls a function that has no compiled form."""


class Node(NamedTuple):
    """An input or a constant has its index or value as its one argument. Any other has earlier nodes."""

    name: str
    arguments: tuple[Any, ...]
    depends: int
    boolean: bool


class Graph:
    """Operations in order. One that is asked for twice is recorded once."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.functions: dict[str, Callable[..., Any]] = {"where": np.where}
        self._known: dict[Node, Symbol] = {}

    def _add(self, node: Node) -> "Symbol":
        if node not in self._known:
            self._known[node] = Symbol(self, len(self.nodes))
            self.nodes.append(node)
        return self._known[node]

    def input(self, depends: int, index: int) -> "Symbol":
        return self._add(Node("input", (index,), depends, False))

    def symbol(self, value: Any) -> "Symbol":
        if isinstance(value, Symbol):
            return value
        if not isinstance(value, float) and (np.size(value) != 1 or np.asarray(value).dtype.kind not in "biuf"):
            raise UntraceableError(f"{type(value).__name__} is not one real number")
        number = value if isinstance(value, float) else np.asarray(value).item()
        return self._add(Node("constant", (float(number).hex(),), 0, isinstance(number, bool)))

    def _constant(self, symbol: "Symbol") -> float | None:
        node = self.nodes[symbol.index]
        return float.fromhex(node.arguments[0]) if node.name == "constant" else None

    def apply(self, name: str, *values: Any) -> "Symbol":
        own = [self.symbol(value) for value in values]
        nodes, constants = [self.nodes[symbol.index] for symbol in own], [self._constant(symbol) for symbol in own]
        if name == "where" and constants[0] is not None:
            return own[1 if constants[0] else 2]
        if (neutral := {"add": 0, "subtract": 0, "multiply": 1, "divide": 1, "power": 1}.get(name)) is not None:
            if constants[1] == neutral and not nodes[0].boolean:
                return own[0]
            if constants[0] == neutral and name in ("add", "multiply") and not nodes[1].boolean:
                return own[1]
        if name == "divide" and nodes[0].depends & ROW and not nodes[1].depends & ROW:  # one division for all rows
            return own[0] * (1 / own[1])
        if name == "power" and constants[1] in range(2, 13):
            return own[0] * own[0] ** (constants[1] - 1)  # type: ignore[operator]
        depends = 0
        for node in nodes:
            depends |= node.depends
        boolean = name in _TESTS or name in _LOGIC or (name == "where" and nodes[1].boolean and nodes[2].boolean)
        return self._add(Node(name, tuple(symbol.index for symbol in own), depends, boolean))

    def needed(self, outputs: Iterable[int], stop: Callable[[Node], bool] = lambda node: False) -> list[int]:
        """The nodes that these depend on, in order, without looking behind those that `stop` accepts."""
        wanted = set(outputs)
        for at in range(len(self.nodes) - 1, -1, -1):
            if at in wanted and (node := self.nodes[at]).name not in ("input", "constant") and not stop(node):
                wanted.update(node.arguments)
        return sorted(wanted)

    def evaluate(self, outputs: list[int], inputs: list[Any]) -> list[Any]:
        """In NumPy, for nodes that depend on one kind of input."""
        values: dict[int, Any] = {}
        for at in self.needed(outputs):
            name, arguments, _, boolean = self.nodes[at]
            if name == "constant":
                values[at] = (bool if boolean else float)(float.fromhex(arguments[0]))
            else:
                values[at] = (
                    inputs[arguments[0]] if name == "input" else self.functions[name](*map(values.get, arguments))
                )
        return [values[at] for at in outputs]


class Symbol(NDArrayOperatorsMixin):
    """Stands for an array. Asked whether any or all of it is true, it answers so that a formula takes no shortcut."""

    def __init__(self, graph: Graph, index: int) -> None:
        self.graph, self.index, self.never_zero = graph, index, False

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if any(hasattr(value, "slopes") for value in inputs):
            return NotImplemented  # a dual number does its own arithmetic, on symbols
        if method != "__call__" or options:
            raise UntraceableError(f"{ufunc.__name__}.{method} is not elementwise")
        self.graph.functions[ufunc.__name__] = ufunc
        return self.graph.apply(ufunc.__name__, *inputs)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if any(hasattr(value, "slopes") for value in arguments):
            return NotImplemented
        if function is np.where and len(arguments) == 3:
            return self.graph.apply("where", *arguments)
        if function in (np.zeros_like, np.ones_like, np.any):
            return {np.zeros_like: 0.0, np.ones_like: 1.0, np.any: True}[function]
        raise UntraceableError(f"{function.__name__} is not elementwise")

    def any(self) -> bool:
        return True

    def all(self) -> bool:
        return self.never_zero

    def __array__(self, *_: Any, **__: Any) -> Any:
        raise UntraceableError("a symbol has no values")

    def __bool__(self) -> bool:
        raise UntraceableError("a symbol has no truth value")


def needs_numbers(*values: Any) -> None:
    """For a formula to say that it has no compiled form, so that it runs in NumPy without a warning."""
    if any(isinstance(value, Symbol) for value in values):
        raise SpecialFunctionError("the formula needs numbers")


class Columns:
    """Stands for an array that a formula reads one index of its last axis at a time: `a[:, [2]]` or `a[:, :, 2]`."""

    def __init__(self, columns: list[Any]) -> None:
        self._columns = columns

    def __len__(self) -> int:
        return 1

    def __getitem__(self, key: tuple[Any, ...]) -> Any:
        return self._columns[key[-1][0] if isinstance(key[-1], list) else key[-1]]
