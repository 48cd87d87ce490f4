"""A table: named columns of equal length, without the rows that are no data."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.reading import source
from lifemix.reading.cells.grid import WORKBOOK, Grid
from lifemix.reading.column import Column, Values
from lifemix.reading.header import VALUE, holds_units, locate
from lifemix.reading.hints import Hints
from lifemix.reading.names import listed, plain

_TOTAL = (
    "(?:grand |sub ?|zwischen|gesamt)?(?:totals?|totaux|totale|totaal|sums?|summe|somme|suma|soma|gesamt|insgesamt)"
)
TOTAL = re.compile(
    rf"{_TOTAL}(?: (?:general|geral|units|returns|hours|time|failures|count|shipped))?|合计|总计|合計|итого|всего"
)
_SUMMARY = re.compile(rf"{_TOTAL}\b.*|mean|average|median|std\b.*|stdev|mittelwert|moyenne|promedio")


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: Array
    """Each row's number in its source."""
    columns: list[Column]
    separator: str = WORKBOOK
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    guessed_encoding: bool = False
    made: Sequence[str] = ()
    """The names of the columns that a layout has made."""

    def take(self, rows: Array | slice) -> "Table":
        return replace(self, rows=self.rows[rows], columns=[column.take(rows) for column in self.columns])

    def noted(self, note: str) -> "Table":
        return replace(self, notes=[*self.notes, note])

    def rebuilt(
        self, rows: Array, used: Sequence[int], made: Mapping[str, Sequence[object] | Array], note: str
    ) -> "Table":
        """These rows of the columns that were not `used`, and new columns."""
        kept = [at for at in range(len(self.header)) if at not in used]
        columns = [*(self.columns[at].take(rows) for at in kept), *map(Values, made.values())]
        header = [*(self.header[at] for at in kept), *made]
        return replace(self, header=header, rows=self.rows[rows], columns=columns, made=[*self.made, *made]).noted(note)

    def numbered(self, error: DataError) -> DataError:
        return error if error.row is None else DataError(f"row {self.rows[error.row]}: {error.problem}")


def _without_totals(table: Table) -> Table:
    """A total at the end is left out. Elsewhere it is refused, as a mean is. A word that other rows have is a label."""
    count = last = stray = len(table.rows)
    ends = [*range(min(count, 2 * source.PREAMBLE))], [*range(max(count - 5, min(count, 2 * source.PREAMBLE)), count)]
    texts = [
        [*c.cells(slice(len(ends[0]))), *c.cells(slice(count - len(ends[1]), count))]
        for c in table.columns
        if c.worded()
    ]
    suspects = [
        {
            cell
            for cell in set(own)
            if cell[:1].isalpha() and (TOTAL.fullmatch(w := plain(cell)) or _SUMMARY.fullmatch(w))
        }
        for own in texts
    ]
    for at, cells in reversed(list(zip(ends[0] + ends[1], zip(*texts, strict=True), strict=bool(texts)))):
        found = [
            (own.count(cell), plain(cell)) for cell, own, odd in zip(cells, texts, suspects, strict=True) if cell in odd
        ]
        if any(seen == 1 and TOTAL.fullmatch(word) for seen, word in found) and at == last - 1:
            last = at
        elif any(
            (seen == 1 and (at >= count - 5 or TOTAL.fullmatch(word))) or word.startswith(("sub", "zwischen"))
            for seen, word in found
        ):
            stray = at
    if stray < count:
        raise DataError(f"row {table.rows[stray]}: looks like a total, not a unit; remove it")
    totals = " and ".join(map(str, table.rows[last:]))
    return table.take(slice(last)).noted(f"row {totals} is a total, and was left out") if totals else table


def trimmed(table: Table) -> Table:
    if len(table.rows) > source.MOST_ROWS:
        raise source.too_many_rows()
    if not len(table.rows) or not len((table := _without_totals(table)).rows):
        raise DataError("has no rows below its header")
    return table


def from_grids(grids: list[Grid], hints: Hints) -> Table:
    _, grid, header, skipped = locate(grids, hints)
    above = [number for number, cells in grid.head[:skipped] if VALUE.fullmatch(next(filter(str.strip, cells)))]
    if len(above) > 1:
        raise DataError(f"row {above[0]}: there are data above the header; keep one table, with one header")
    filled = {at for _, cells in grid.head[skipped:] for at, cell in enumerate(cells) if cell.strip()}
    if not header and len(filled) > 1:
        raise DataError(
            "has no header, and more than one column; add a first row of names, such as time and event. "
            "If it is one column of numbers with commas, say --decimal comma or --decimal point"
        )
    notes = [f"the sheet {grid.sheet!r}"] * bool(grid.sheet) + list(grid.notes)
    for number, cells in grid.head[skipped : skipped + bool(header)]:
        if holds_units(cells, header):
            notes.append(f"row {number} holds units ({listed([cell.strip() for cell in cells])}), and was skipped")
            skipped += 1
    header = header or [""] * (max(filled) + 1)
    others = [
        own.sheet
        for own in grids
        if own.sheet != grid.sheet and any(VALUE.fullmatch(c) for _, row in own.head for c in row)
    ]
    warnings = [f"numbers in the sheets {listed(others)} were not read"] * bool(others) + list(grid.warnings)
    return trimmed(
        Table(header, *grid.body(skipped, len(header)), grid.separator, notes, warnings, grid.guessed_encoding)
    )


def from_columns(header: list[str], columns: list[Column]) -> Table:
    """Its rows are numbered from 1."""
    return trimmed(Table(header, np.arange(1, 1 + (len(columns[0]) if columns else 0)), columns))
