"""Sums over a sample's rows at many parameter sets: compiled if the formula can be traced, and otherwise in NumPy."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.compiled.check import usable, warn_of_numpy
from lifemix.compiled.kernels import Sum, padded
from lifemix.compiled.trace import POINT, ROW, Columns, Graph, SpecialFunctionError
from lifemix.models.rows import Rows
from lifemix.sample import UNLABELLED

Formula = Callable[[Rows, Array], Sequence[Any]]
"""(rows, points as the rows of an array) -> the terms for one unit of each row."""

_CHUNK = 1 << 14  # elements per temporary array: few enough to stay in the processor's cache
_KERNELS: dict[Hashable, Sum | None] = {}


def chunks(blocks: Sequence[Rows], owner: Array) -> Iterator[tuple[slice, list[Rows]]]:
    """Runs of points, each with its points' rows."""
    size = max(1, _CHUNK // max(rows.lower.shape[1] for rows in blocks))
    for first in range(0, len(owner), size):
        part = slice(first, first + size)
        yield part, [rows.take(owner[part]) for rows in blocks]


def _inputs(rows: Rows) -> list[Array]:
    return [rows.lower, rows.upper, rows.count, rows.label, *rows.columns.transpose(2, 0, 1)]


def _kernel(formula: Formula, key: Hashable, size: int, rows: Rows) -> Sum | None:
    """A column that is -1 throughout means "none" (labels, counted flaws), and its code is left out."""
    absent = tuple(at > 2 and bool((column == -1).all()) for at, column in enumerate(_inputs(rows)))
    shared, positive, labelled = len(rows.lower) == 1, bool(rows.lower.all()), bool((rows.label != UNLABELLED).all())
    abreast = 2 - rows.lower.shape[1] % 2
    if (key := (key, size, rows.kind, abreast, shared, positive, labelled, absent)) not in _KERNELS:
        graph = Graph()
        own: list[Any] = [np.full(1, -1) if none else graph.input(ROW, at) for at, none in enumerate(absent)]
        own[0].never_zero = positive
        if labelled:  # a formula that makes this comparison gets this very symbol, and `all()` is then true
            (own[3] != UNLABELLED).never_zero = True
        upper = own[1] if rows.kind == "interval" else np.full(1, 1.0 if rows.kind == "exact" else np.inf)
        tables: list[Any] = [Columns(own[4:]), Columns([graph.input(POINT, at) for at in range(size)])]
        try:
            terms = formula(Rows(rows.kind, own[0], upper, own[2], own[3], rows.source, tables[0]), tables[1])
            kernel = Sum(graph, terms, own[2], shared, abreast)
        except SpecialFunctionError:  # the gamma's incomplete integral, for one, is SciPy's to compute
            kernel = None
        except (TypeError, AttributeError) as error:  # a family of the user's may ask of a symbol what only arrays have
            warn_of_numpy(f"this likelihood cannot be compiled ({type(error).__name__}: {error})")
            kernel = None
        if len(_KERNELS) > 2000:
            _KERNELS.clear()
        _KERNELS[key] = kernel
    return _KERNELS[key]


class RowSums:
    """A formula of `size` parameters and so many `terms`. `key` stands for it: one key is traced once."""

    @np.errstate(all="ignore")
    def __init__(self, formula: Formula, key: Hashable, size: int, terms: int, blocks: Sequence[Rows]) -> None:
        self._formula, self._size, self._terms, self._tables = (
            formula,
            size,
            terms,
            len(blocks[0].lower) if blocks else 1,
        )
        kernels = [_kernel(formula, key, size, rows) if usable() else None for rows in blocks]
        pairs = list(zip(kernels, blocks, strict=True))
        self._compiled = [(kernel, kernel.table(_inputs(rows))) for kernel, rows in pairs if kernel]
        self._plain = [rows for kernel, rows in pairs if not kernel]

    def __call__(self, points: Array, owner: Array | None = None) -> Array:
        """From points as columns, the sums as (terms, points). A sum with an infinite term may be NaN."""
        count = points.shape[1]
        width = padded(count)
        wide, sums = np.zeros((self._size, width)), np.zeros((self._terms, width))
        wide[:, :count], owners = points, np.zeros(width, dtype=np.int64)
        if owner is not None and self._tables > 1:
            owners[:count] = np.arange(self._tables)[owner]  # checks the range, which machine code will not
        for kernel, table in self._compiled:
            kernel.add(wide, sums, owners, table)
        sums = sums[:, :count]
        for part, blocks in chunks(self._plain, owners[:count]) if self._plain else ():
            with np.errstate(all="ignore"):
                for rows in blocks:
                    for at, term in enumerate(self._formula(rows, points.T[part])):
                        sums[at, part] += (term * rows.count).sum(axis=-1)
        return sums
