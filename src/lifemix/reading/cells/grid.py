"""Cells in rows and columns, before anything is known of a header."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from lifemix.arrays import Array
from lifemix.reading.column import Column

WORKBOOK = "workbook"
"""In place of a separator, for a source that stores its cells apart."""
SPACES = " "
"""The separator that stands for any run of spaces and tabs."""
UNSEPARATED = "\x1f"
"""A control character that ordinary text lacks, so that with it as the separator each line is one cell."""


class Record(NamedTuple):
    """A row of cells, with its number as a spreadsheet or an editor shows it."""

    number: int
    cells: list[str]


class Body(NamedTuple):
    """The rows below a header."""

    rows: Array
    """Their numbers in the source."""
    columns: list[Column]


@dataclass(frozen=True)
class Grid:
    """One way to cut a file into cells: by a separator, or as a sheet. Empty rows are left out."""

    separator: str
    head: list[Record]
    """The first rows, in which the header is sought."""
    body: Callable[[int, int], Body]
    """Reads the whole grid, given the number of rows to skip and the number of columns to expect."""
    sheet: str = ""
    guessed_encoding: bool = False
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


def width(cells: Sequence[str]) -> int:
    """The number of cells up to the last that is not blank."""
    return max((place + 1 for place, cell in enumerate(cells) if cell.strip()), default=0)
