"""Find the table in a file: its header, its separator or sheet, and then its columns."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.reading import files
from lifemix.reading.files import SPACES, UNSEPARATED, WORKBOOK, Grid, Record
from lifemix.reading.layout import Layout
from lifemix.reading.names import listed, plain, recognised

TEXT = np.dtypes.StringDType()
_BLOCK = 1 << 12
_VALUE = re.compile(r"\s*[-+−]?[\d.,．，][-+\d.,．，:/'’\sTZeE]*")
_TOTALS = re.compile(r"(grand |sub ?)?totals?\b.*|sum|summe|mean|average|median|std\b.*|stdev")


@dataclass(frozen=True)
class Table:
    """`columns(places)` gives the rows' numbers and those columns. `first_rows` is for a look at the others."""

    header: list[str]
    first_rows: list[list[str]]
    columns: Callable[[Sequence[int]], tuple[Array, list[Array]]]
    separator: str = WORKBOOK
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    guessed_encoding: bool = False


class _Found(NamedTuple):
    score: tuple[int, ...]
    grid: Grid
    header: list[str]
    skipped: int
    first_rows: list[list[str]]


def _width(cells: Sequence[str]) -> int:
    return max((at + 1 for at, cell in enumerate(cells) if cell.strip()), default=0)


def _has_row_names(header: list[str], below: list[list[str]]) -> bool:
    """R numbers the rows, and gives that column no name."""
    return len(below) > 1 and all(len(row) == len(header) + 1 and row[0] == str(at) for at, row in enumerate(below, 1))


def _find(grid: Grid, layout: Layout) -> _Found | None:
    """The header is the row with the most names that we know, and the last such: a title may hold one too."""
    rows = [cells for _, cells in islice(grid.records(), 2 * files.PREAMBLE)]
    values = [any(map(_VALUE.fullmatch, cells)) for cells in rows]
    options = []
    for at, cells in enumerate(rows[: files.PREAMBLE]):
        known = 0 if all(_VALUE.fullmatch(c) or not c.strip() for c in cells) else recognised(cells, layout.named)
        below = rows[at + 1 : at + 6]
        if grid.separator in (SPACES, "\t") and not values[at] and _has_row_names(cells, below):
            rows[at] = cells = ["row name", *cells]
        heads = not values[at] and values[at + 1 : at + 2] == [True]
        even = all(_width(row) <= len(cells) for row in below) and any(len(row) >= _width(cells) for row in below)
        if grid.separator == SPACES:
            even = len(cells) > 1 and all(len(row) == len(cells) for row in below)
        if (known or heads) and (even or grid.separator != SPACES):
            options.append((known > 0, heads and known > 0, heads, known > 1, even, known, _width(cells), at))
        if at >= 20 and all(values[at - 20 : at + 1]):
            break
    if rows and values[0] and not any(option[0] for option in options):
        return _Found((False, False, True, False, True, 0, _width(rows[0])), grid, [], 0, rows)
    if not options:
        return _Found((-1,), grid, rows[0], 1, rows[1:]) if rows else None
    # A header that is repeated further down, as in files joined together, must not hide the rows above it.
    *score, at = max(options, key=lambda option: (option[:-1], -option[-1]))
    return _Found(tuple(score), grid, [cell.strip() for cell in rows[at]], at + 1, rows[at + 1 :])


def _choose(found: list[_Found], layout: Layout) -> _Found:
    if found[0].grid.separator == WORKBOOK:
        found = [one for one in found if recognised(one.header, layout.named) and one.score[1:2] == (True,)] or found
        if len(found) > 1:
            raise DataError(f"has data in the sheets {listed([one.grid.sheet for one in found])}; choose with --sheet")
        return found[0]
    best = max(found, key=lambda one: one.score)
    alone = next((one for one in found if one.grid.separator == UNSEPARATED), best)
    # With one column, a comma in a row is part of its number.
    if (best.header and len(best.header) == 1) or (not best.header and not alone.header and layout.decimal):
        return alone
    return best


def _blocks(records: Iterator[Record], width: int, places: Sequence[int]) -> Iterator[list[Array]]:
    last: list[Record] = []
    while block := list(islice(records, _BLOCK)):
        for number, cells in block:
            if len(cells) != width:
                if _width(cells) > width:
                    raise DataError(
                        f"row {number}: has more values than the header has columns; "
                        "put quotes round a number or a text that holds the separator"
                    )
                cells += [""] * (width - len(cells))
        last = (last + block)[-5:]
        columns = (np.strings.strip(np.array([cells[at] for _, cells in block], dtype=TEXT)) for at in places)
        yield [np.array([number for number, _ in block]), *columns]
    for number in (number for number, cells in last if any(_TOTALS.fullmatch(plain(cell)) for cell in cells)):
        raise DataError(f"row {number}: looks like a total, not a unit; remove it")


def from_file(path: Path, layout: Layout) -> Table:
    found = [one for grid in files.grids(path, layout) if (one := _find(grid, layout))]
    if not found:
        raise DataError("is empty")
    _, grid, header, skipped, first_rows = _choose(found, layout)
    above = [row for row in islice(grid.records(), skipped) if _VALUE.fullmatch(next(filter(str.strip, row[1])))]
    if len(above) > 1:
        raise DataError(f"row {above[0][0]}: there are data above the header; keep one table, with one header")
    filled = {at for cells in first_rows for at, cell in enumerate(cells) if cell.strip()}
    if not header and len(filled) > 1:
        raise DataError(
            "has no header, and more than one column; add a first row of names, such as time and event. "
            "If it is one column of numbers with commas, say --decimal comma or --decimal point"
        )
    header = header or [""] * (max(filled) + 1)

    def columns(places: Sequence[int]) -> tuple[Array, list[Array]]:
        blocks = list(_blocks(islice(grid.records(), skipped, None), len(header), places))
        if not blocks:
            raise DataError("has no rows below its header")
        numbers, *rest = (np.concatenate(parts) for parts in zip(*blocks, strict=True))
        if len(numbers) > files.MOST_ROWS:
            raise files.too_many_rows()
        return numbers, rest

    others = listed(
        [
            one.grid.sheet
            for one in found
            if one.grid.sheet != grid.sheet and any(_VALUE.fullmatch(c) for row in one.first_rows for c in row)
        ]
    )
    warnings = [f"numbers in the sheets {others} were not read"] * bool(others)
    notes = [f"the sheet {grid.sheet!r}"] * bool(grid.sheet)
    return Table(header, first_rows, columns, grid.separator, notes, warnings, grid.guessed_encoding)


def from_frame(frame: Any) -> Table:
    """A pandas DataFrame. Its rows are numbered from 1."""

    def column(at: int, rows: int | None = None) -> Array:
        series = frame.iloc[:rows, at]
        if series.dtype.kind == "m":
            series = series / np.timedelta64(1, "D")
        text = series.astype(str).to_numpy(dtype=object, na_value="")
        return np.strings.strip(np.where(series.isna(), "", text).astype(TEXT))

    header = ["" if list(frame.columns) == [0] else str(name) for name in frame.columns]
    notes = ["durations in days"] * any(kind.kind == "m" for kind in frame.dtypes)
    first_rows = [list(row) for row in zip(*(column(at, files.PREAMBLE) for at in range(len(header))), strict=True)]
    return Table(
        header, first_rows, lambda places: (np.arange(1, len(frame) + 1), [column(at) for at in places]), notes=notes
    )
