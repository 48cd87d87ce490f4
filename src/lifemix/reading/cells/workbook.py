"""The cells of a workbook: calamine's values, corrected by the sheet's `Marks`."""

import gc
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from functools import partial
from operator import itemgetter
from typing import Any
from zipfile import ZipFile

import numpy as np

from lifemix.errors import DataError
from lifemix.reading import source
from lifemix.reading.cells import ods, xlsx
from lifemix.reading.cells.grid import WORKBOOK, Body, Grid, Record
from lifemix.reading.cells.marks import FIRST_DATE_YEAR, PERCENT, Marks, cell_name
from lifemix.reading.column import Column, Unreadable, Values, as_text
from lifemix.reading.durations import SECONDS, stored_seconds
from lifemix.text.words import by_number

_ZIP = b"PK\x03\x04"
"""The first bytes of xlsx and ods."""
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
"""The first bytes of xls, and of an xlsx that has a password."""
SIGNATURES = (_ZIP, _COMPOUND_FILE)

_EPOCH = datetime(1899, 12, 31)
_FALSE_LEAP_DAY = 60
"""Excel counts its days from `_EPOCH`, and includes a 29 February 1900 as this day."""

Rows = list[list[Any]]


def _marks_by_sheet(raw: bytes) -> Callable[[str], Marks]:
    """The function from a sheet's name to its marks."""
    if raw.startswith(_COMPOUND_FILE):
        from lifemix.reading.cells import xls

        return xls.marks(raw).__getitem__
    archive = ZipFile(io.BytesIO(raw))
    source.check_unpacked(sum(member.file_size for member in archive.infolist()))  # reading stops at the stated size
    if "content.xml" in archive.namelist():
        return ods.marks(archive).__getitem__
    return xlsx.Book(archive).marks


def _seconds(value: Any) -> float | None:
    """The seconds in a cell that calamine gives as a duration, a time of day, an early date or text. Otherwise None."""
    if isinstance(value, timedelta):
        return value.total_seconds()
    if isinstance(value, time):
        return (datetime.combine(date.min, value) - datetime.min).total_seconds()
    if isinstance(value, date) and value.year < FIRST_DATE_YEAR:  # a day or more, in a format without brackets
        elapsed = datetime.fromisoformat(value.isoformat()) - _EPOCH
        if elapsed.days >= _FALSE_LEAP_DAY:
            elapsed += timedelta(days=1)
        return elapsed.total_seconds()
    return stored_seconds(value) if isinstance(value, str) else None


def _column(values: list[Any], formats: set[str]) -> Values:
    """A column of calamine's values, with any durations as numbers in the largest unit that their formats show."""
    note = "holds percentages, read as fractions of 1" if PERCENT in formats else ""
    types = set(map(type, values))
    units = formats - {PERCENT}
    if not units and types.isdisjoint({timedelta, time}):
        return Values(values, note=note)
    unit = max(units, key=SECONDS.__getitem__, default="hours")
    if types == {timedelta}:
        return Values(np.array(list(map(timedelta.total_seconds, values))) / SECONDS[unit], unit, note)

    seconds_by_row = list(map(_seconds, values))
    if all(seconds is None for seconds in seconds_by_row):
        return Values(values, note=note)
    converted: list[Any] = []
    for value, seconds in zip(values, seconds_by_row, strict=True):
        if seconds is not None:
            converted.append(seconds / SECONDS[unit])
        elif type(value) in (float, int):  # as text it has no unit, and is later refused for that
            converted.append(as_text(value))
        else:
            converted.append(value)
    return Values(converted, unit, note)


def _body(rows: Rows, filled_rows: list[int], marks: Marks, skipped: int, width: int) -> Body:
    data = [rows[row] for row in filled_rows[skipped:]]
    columns: list[Column] = []
    for place in range(width):
        formats = marks.formats.get(place) or marks.formats.get(None, set())
        columns.append(_column(list(map(itemgetter(place), data)), formats))
    return Body(np.array(filled_rows[skipped:], dtype=int) + 1, columns)


def _replace_marked_cells(rows: Rows, marks: Marks) -> list[str]:
    """Put the marks' cells into `rows`, and give any warning. #N/A is a missing value; other errors are unreadable."""
    if not marks.cells:
        return []
    # calamine takes these cells for empty, so they may lie beyond its rows and columns.
    height = max(row for row, _ in marks.cells) + 1
    rows += [[] for _ in range(height - len(rows))]
    width = max(max(column for _, column in marks.cells) + 1, len(rows[0]))
    for cells in rows:
        cells += [""] * (width - len(cells))

    not_available = []
    for (row, column), value in marks.cells.items():
        if value == "#N/A":
            not_available.append(cell_name(row, column))
        elif type(value) is str:
            value = Unreadable(cell_name(row, column), value)
        rows[row][column] = value
    return [f"#N/A counts as a missing value, as in the cell {not_available[0]}"] if not_available else []


def _fill_merged_ranges(rows: Rows, marks: Marks) -> int:
    """Copy the value of each merged range through it, and count the ranges among the data.

    A row of text alone is a title or a header. There the value is copied down and not across.
    """
    among_data = 0
    for (top, left), (bottom, right) in marks.merged:
        if top >= len(rows) or left >= len(rows[0]) or rows[top][left] == "":
            continue
        value = rows[top][left]
        is_data = any(type(cell) is not str for cell in rows[top])
        for cells in rows[top : bottom + 1]:
            end = min(right + 1, len(cells)) if is_data else left + 1
            cells[left:end] = [value] * (end - left)
        if is_data:
            among_data += 1
    return among_data


def _grid(name: str, sheet: Any, marks: Marks) -> Grid:
    rows: Rows = sheet.to_python(skip_empty_area=False)
    marks.merged += sheet.merged_cell_ranges or []
    warnings = [*marks.warnings, *_replace_marked_cells(rows, marks)]
    merged = _fill_merged_ranges(rows, marks)
    # A first cell that is no text settles most rows at once.
    filled_rows = [row for row, cells in enumerate(rows) if type(cells[0]) is not str or any(map(as_text, cells))]
    head = [Record(row + 1, list(map(as_text, rows[row]))) for row in filled_rows[: source.HEAD_ROWS]]

    notes = []
    if merged:
        notes.append(f"{merged} merged {by_number(merged, 'range', 'ranges')}, with the value in each row")
    if marks.hidden and (hidden := len(marks.hidden.intersection(filled_rows))):
        notes.append(f"{hidden} hidden {by_number(hidden, 'row', 'rows')}, read like the others")
    return Grid(WORKBOOK, head, partial(_body, rows, filled_rows, marks), sheet=name, notes=notes, warnings=warnings)


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """A million new lists would set off a collection again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def _reporting_damage(raw: bytes) -> Iterator[None]:
    """A parser raises whatever the damage leads to, and a panic in calamine's Rust is not even an `Exception`."""
    try:
        yield
    except (DataError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:
        if raw.startswith(_COMPOUND_FILE):
            problem = "is an old or password-protected workbook that cannot be read"
        else:
            problem = "is not an .xlsx workbook or .ods, or is damaged"
        raise DataError(f"{problem} ({error}); save it as .xlsx without a password, or as CSV") from error


def grids(raw: bytes, wanted_sheet: str | None) -> list[Grid]:
    """The grid of the wanted sheet, or else those of all visible sheets."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _without_garbage_collection(), _reporting_damage(raw):
        marks_of = _marks_by_sheet(raw)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        if wanted_sheet:
            chosen = [sheet.name for sheet in sheets if sheet.name.casefold() == str(wanted_sheet).casefold()]
        else:
            chosen = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        if not chosen:
            names = ", ".join(repr(sheet.name) for sheet in sheets)
            raise DataError(f"has no sheet {wanted_sheet!r}; its sheets are {names}")
        marks = {name: marks_of(name) for name in chosen}  # this checks each sheet's size before any is loaded
        return [_grid(name, book.get_sheet_by_name(name), marks[name]) for name in chosen]
