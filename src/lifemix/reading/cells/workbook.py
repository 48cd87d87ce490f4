"""The cells of a workbook: calamine's values, with what the sheet's marks add."""

import gc
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from functools import partial
from itertools import islice
from operator import itemgetter
from typing import Any
from zipfile import ZipFile

import numpy as np

from lifemix.errors import DataError
from lifemix.reading import source
from lifemix.reading.cells import ods, xlsx
from lifemix.reading.cells.grid import WORKBOOK, Body, Grid
from lifemix.reading.cells.marks import PERCENT, Marks, name_of
from lifemix.reading.column import Column, Unreadable, Values, as_text
from lifemix.reading.durations import SECONDS, stored_seconds

SIGNATURES = _ZIP, _OLD = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
Rows = list[list[Any]]


def _marker(raw: bytes) -> Callable[[str], Marks]:
    if raw.startswith(_OLD):
        from lifemix.reading.cells import xls

        return xls.marks(raw).__getitem__
    archive = ZipFile(io.BytesIO(raw))
    source.check_unpacked(sum(member.file_size for member in archive.infolist()))  # reading stops at the stated size
    return ods.marks(archive).__getitem__ if "content.xml" in archive.namelist() else xlsx.Book(archive).marks


def _seconds(value: Any) -> float | None:
    """A duration of a day or more, in a format without brackets, comes as a date near the epoch."""
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    elif isinstance(value, date) and value.year < 1930:
        value = datetime.fromisoformat(value.isoformat()) - datetime(1899, 12, 31)
        value += timedelta(days=value.days >= 60)  # Excel has a 29 February 1900
    return (
        value.total_seconds()
        if isinstance(value, timedelta)
        else stored_seconds(value)
        if isinstance(value, str)
        else None
    )


def _column(values: list[Any], formats: set[str]) -> Values:
    note, kinds = "holds percentages, read as fractions of 1" * (PERCENT in formats), set(map(type, values))
    unit = max(formats - {PERCENT}, key=SECONDS.__getitem__, default="hours" * bool(kinds & {timedelta, time}))
    if not unit:
        return Values(values, note=note)
    if kinds == {timedelta}:
        return Values(np.array(list(map(timedelta.total_seconds, values))) / SECONDS[unit], unit, note)
    seconds = list(map(_seconds, values))
    if all(own is None for own in seconds):
        return Values(values, note=note)
    # A bare number among them becomes text without a unit, which is refused.
    bare = (as_text(value) if type(value) in (float, int) else value for value in values)
    return Values(
        [value if own is None else own / SECONDS[unit] for value, own in zip(bare, seconds, strict=True)], unit, note
    )


def _body(rows: Rows, numbers: list[int], marks: Marks, skipped: int, count: int) -> Body:
    kept = [rows[at] for at in numbers[skipped:]]
    columns: list[Column] = [
        _column(list(map(itemgetter(at), kept)), marks.formats.get(at) or marks.formats.get(None, set()))
        for at in range(count)
    ]
    return np.array(numbers[skipped:], dtype=int) + 1, columns


def _mend(rows: Rows, marks: Marks) -> int:
    """Gives the number of merged ranges among the data. A title across the columns stays in its first."""
    if marks.cells:
        height, width = (max(place[axis] for place in marks.cells) + 1 for axis in (0, 1))
        rows += [[] for _ in range(height - len(rows))]
        width = max(width, len(rows[0]))
        for cells in rows:
            cells += [""] * (width - len(cells))
    for (row, column), value in marks.cells.items():
        rows[row][column] = (
            Unreadable(name_of((row, column)), value) if type(value) is str and value != "#N/A" else value
        )
    if absent := [name_of(place) for place, value in marks.cells.items() if value == "#N/A"]:
        marks.warnings.append(f"#N/A counts as a missing value, as in the cell {absent[0]}")
    count = 0
    for (top, left), (bottom, right) in marks.merged:
        if top < len(rows) and left < len(rows[0]) and (value := rows[top][left]) != "":
            data = any(type(cell) is not str for cell in rows[top])
            for cells in rows[top : bottom + 1]:
                end = min(right + 1, len(cells)) if data else left + 1
                cells[left:end] = [value] * (end - left)
            count += data
    return count


def _grid(name: str, sheet: Any, marks: Marks) -> Grid:
    rows: Rows = sheet.to_python(skip_empty_area=False)
    marks.merged += sheet.merged_cell_ranges or []
    merged = _mend(rows, marks)
    numbers = [at for at, cells in enumerate(rows) if type(cells[0]) is not str or any(map(as_text, cells))]
    head = [(at + 1, list(map(as_text, rows[at]))) for at in islice(numbers, 2 * source.PREAMBLE)]
    hidden = len(marks.hidden.intersection(numbers)) if marks.hidden else 0
    notes = [f"{merged} merged range{'s' * (merged > 1)}, with the value in each row"] * bool(merged)
    notes += [f"{hidden} hidden row{'s' * (hidden > 1)}, read like the others"] * bool(hidden)
    return Grid(WORKBOOK, head, partial(_body, rows, numbers, marks), name, False, notes, marks.warnings)


@contextmanager
def _parsing(old: bool) -> Iterator[None]:
    collecting = gc.isenabled()
    gc.disable()  # a million new lists would set off a collection again and again
    try:
        yield
    except (DataError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a parser raises whatever the damage leads to, and Rust's panic is no Exception
        what = (
            "is an old or password-protected workbook that cannot be read"
            if old
            else "is not an .xlsx workbook or .ods, or is damaged"
        )
        raise DataError(f"{what} ({error}); save it as .xlsx without a password, or as CSV") from error
    finally:
        if collecting:
            gc.enable()


def grids(raw: bytes, name: str | None) -> list[Grid]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _parsing(raw.startswith(_OLD)):
        marks, book = _marker(raw), CalamineWorkbook.from_filelike(io.BytesIO(raw))
        sheets = {
            own.name: own.visible == SheetVisibleEnum.Visible
            for own in book.sheets_metadata
            if own.typ == SheetTypeEnum.WorkSheet
        }
        chosen = {
            own: marks(own)
            for own, shown in sheets.items()
            if (own.casefold() == str(name).casefold() if name else shown)
        }
        if not chosen:
            raise DataError(f"has no sheet {name!r}; its sheets are {', '.join(map(repr, sheets))}")
        return [_grid(own, book.get_sheet_by_name(own), found) for own, found in chosen.items()]
