"""Cells in rows and columns, before anything is known of a header."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.reading.column import Column

WORKBOOK, SPACES, UNSEPARATED = "workbook", " ", "\x1f"
Record = tuple[int, list[str]]
"""A row's number as a spreadsheet or an editor shows it, and its cells."""
Body = tuple[Array, list[Column]]


@dataclass(frozen=True)
class Grid:
    """One way to cut a file into cells: by a separator, or as a sheet. Empty rows are left out."""

    separator: str
    head: list[Record]
    body: Callable[[int, int], Body]
    """From how many rows to skip and how many columns to expect, the rows' numbers and the columns."""
    sheet: str = ""
    guessed_encoding: bool = False
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


def width(cells: Sequence[str]) -> int:
    return max((at + 1 for at, cell in enumerate(cells) if cell.strip()), default=0)


def too_wide(number: int) -> DataError:
    remedy = "put quotes round a number or a text that holds the separator"
    return DataError(f"row {number}: has more values than the header has columns; {remedy}")
