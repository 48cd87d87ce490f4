"""From cells to a `Table`: the header is found, and the rows that are no data are left out."""

import re

import numpy as np

from lifemix.errors import DataError
from lifemix.reading import source
from lifemix.reading.cells.grid import Grid
from lifemix.reading.column import Column
from lifemix.reading.header import Header
from lifemix.reading.header_row import holds_units, is_value, locate_header
from lifemix.reading.hints import Hints
from lifemix.reading.names import WORD_FOR_TOTAL, Cue
from lifemix.reading.spelling import plain_words, quoted_list
from lifemix.reading.table import Table

_TOTAL = re.compile(Cue.TOTAL.value)
_SUMMARY = re.compile(rf"{WORD_FOR_TOTAL}\b.*|mean|average|median|std\b.*|stdev|mittelwert|moyenne|promedio")
_SUBTOTAL_PREFIXES = ("sub", "zwischen")
_FOOTER_ROWS = 5
"""Summaries such as a mean are expected within this many rows of the end. The number is a convention."""


def _is_summary_word(cell: str) -> bool:
    if not cell[:1].isalpha():
        return False
    words = plain_words(cell)
    return bool(_TOTAL.fullmatch(words) or _SUMMARY.fullmatch(words))


def _without_totals(table: Table) -> Table:
    """Leave out a total at the end, and refuse any other summary row.

    Only the first rows and the last are searched. A word that stands in several rows of its column is taken for a
    label, unless it says "subtotal".
    """
    size = len(table.rows)
    head_end = min(size, source.HEAD_ROWS)
    footer_start = max(size - _FOOTER_ROWS, head_end)
    searched_rows = [*range(head_end), *range(footer_start, size)]

    total_rows, summary_rows = set(), set()
    for column in table.columns:
        if not column.may_hold_words():
            continue
        cells = [*column.cells(slice(head_end)), *column.cells(slice(footer_start, size))]
        summary_words = set(filter(_is_summary_word, set(cells)))
        for row, cell in zip(searched_rows, cells, strict=True):
            if cell not in summary_words:
                continue
            words, is_unique = plain_words(cell), cells.count(cell) == 1
            if is_unique and _TOTAL.fullmatch(words):
                total_rows.add(row)
            elif (is_unique and row >= size - _FOOTER_ROWS) or words.startswith(_SUBTOTAL_PREFIXES):
                summary_rows.add(row)

    end = size
    while end - 1 in total_rows:
        end -= 1
    if strays := [row for row in total_rows | summary_rows if row < end]:
        raise DataError(f"row {table.rows[min(strays)]}: looks like a total, not a unit; remove it")
    if end == size:
        return table
    left_out = " and ".join(map(str, table.rows[end:]))
    return table.take(slice(end)).noted(f"row {left_out} is a total, and was left out")


def _trimmed(table: Table) -> Table:
    """The table without its totals. It must have some rows, and not too many."""
    if len(table.rows) > source.MOST_ROWS:
        raise source.too_many_rows()
    if len(table.rows):
        table = _without_totals(table)
    if not len(table.rows):
        raise DataError("has no rows below its header")
    return table


def _holds_values(grid: Grid) -> bool:
    return any(is_value(cell) for record in grid.head for cell in record.cells)


def table_from_grids(grids: list[Grid], hints: Hints) -> Table:
    """The table in whichever of a file's grids has the most convincing header."""
    _, grid, names, skipped = locate_header(grids, hints)
    data_above = [number for number, cells in grid.head[:skipped] if is_value(next(filter(str.strip, cells)))]
    if len(data_above) > 1:  # a single such row may be a date in the title
        raise DataError(f"row {data_above[0]}: there are data above the header; keep one table, with one header")

    notes = [f"the sheet {grid.sheet!r}"] if grid.sheet else []
    notes += grid.notes
    below = grid.head[skipped:]
    if names:
        header = Header.of(names)
        if below and holds_units(below[0].cells, header):
            units = quoted_list(cell.strip() for cell in below[0].cells)
            notes.append(f"row {below[0].number} holds units ({units}), and was skipped")
            skipped += 1
    else:
        filled = {place for record in below for place, cell in enumerate(record.cells) if cell.strip()}
        if len(filled) > 1:
            raise DataError(
                "has no header, and more than one column; add a first row of names, such as time and event. "
                "If it is one column of numbers with commas, say --decimal comma or --decimal point"
            )
        header = Header.of([""] * (max(filled) + 1))

    unread = [other.sheet for other in grids if other.sheet != grid.sheet and _holds_values(other)]
    warnings = [f"numbers in the sheets {quoted_list(unread)} were not read"] if unread else []
    warnings += grid.warnings
    rows, columns = grid.body(skipped, len(header.names))
    return _trimmed(Table(header, rows, columns, grid.separator, notes, warnings, grid.guessed_encoding))


def table_from_columns(names: list[str], columns: list[Column]) -> Table:
    """The table of a source that names its columns itself. Its rows are numbered from 1."""
    size = len(columns[0]) if columns else 0
    return _trimmed(Table(Header.of(names), np.arange(1, size + 1), columns))
