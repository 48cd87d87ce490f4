"""A sheet's marks: what it says beside its values, which calamine does not pass on.

`xlsx`, `xls` and `ods` each find the marks in one format, and `workbook` applies them to calamine's values.
"""

import re
from dataclasses import dataclass, field
from datetime import timedelta
from string import ascii_uppercase

from lifemix.errors import DataError
from lifemix.reading import source

Place = tuple[int, int]
"""A row and a column, from 0."""
PERCENT = "percent"
FIRST_DATE_YEAR = 1930
"""A spreadsheet stores a duration as a date just after its epoch of 1900. By convention, true dates begin here."""
_DAYS_TO_FIRST_DATE = 10_959
"""Excel's number for 1 January of `FIRST_DATE_YEAR`."""
_MILLISECONDS_PER_DAY = 86_400_000
_BUILT_IN_FORMATS = {9: "0%", 10: "0.00%", 18: "h", 19: "h", 20: "h", 21: "h", 45: "mm:ss", 46: "[h]", 47: "mm:ss"}
"""Excel's built-in formats for percentages and times, by their index, in as much detail as `shown_as` needs."""
_DECORATION = re.compile(r'"[^"]*"|\\.|[_*].|\[(?![hms]+\])[^]]*\]|am/pm|general')
"""The parts of a number format that show no field: literal text, padding, colours and conditions."""
_UNIT_LETTERS = {"d": "days", "h": "hours", "m": "minutes", "s": "seconds"}


@dataclass
class Marks:
    """The marks of one sheet."""

    cells: dict[Place, object] = field(default_factory=dict)
    """What replaces calamine's value: an error's text, an `Unreadable` formula, or a duration that it would misread."""
    formats: dict[int | None, set[str]] = field(default_factory=dict)
    """What each column's cells are `shown_as`. The key None is for cells whose column is not stated."""
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    """The top left and the bottom right of each merged range."""
    hidden: set[int] = field(default_factory=set)
    """The hidden rows."""
    warnings: list[str] = field(default_factory=list)

    def add_format(self, column: int | None, shown: str) -> None:
        """Record that a cell of this column is shown as a percentage, or as a duration in this unit."""
        self.formats.setdefault(column, set()).add(shown)


def shown_as(number_format: str | int) -> str:
    """`PERCENT`, the first unit of a duration, or "", from a number format or the index of a built-in one."""
    code = _BUILT_IN_FORMATS.get(number_format, "") if isinstance(number_format, int) else number_format
    fields = _DECORATION.sub("", code.lower()).partition(";")[0]  # the first section is for positive numbers
    if "%" in fields:
        return PERCENT
    has_time = re.search(r"[hs]|\[m", fields)
    has_date = "y" in fields or re.search("m.*d|d.*m.*h", fields)  # there, m is the month
    if has_date or not has_time:
        return ""
    return _UNIT_LETTERS[re.findall("[dhms]", fields)[0]]


def duration(days: float) -> timedelta | None:
    """The duration in a cell that is shown as a time, or None if it is a date of which only the time is shown.

    calamine turns such a number into a date, which loses it in a workbook that counts from 1904, and on the
    29 February 1900 that Excel's calendar has.
    """
    if not 0 <= days < _DAYS_TO_FIRST_DATE:
        return None
    return timedelta(milliseconds=round(days * _MILLISECONDS_PER_DAY))


def cell_name(row: int, column: int) -> str:
    """A cell as a spreadsheet names it: row 2 and column 27 are AB3."""
    letters, remaining = "", column + 1
    while remaining:
        remaining, letter = divmod(remaining - 1, len(ascii_uppercase))
        letters = ascii_uppercase[letter] + letters
    return f"{letters}{row + 1}"


def check_size(rows: int, columns: int) -> None:
    """calamine holds a sheet as one block, so one stray cell can take all the memory."""
    if rows > source.MOST_ROWS + source.PREAMBLE:
        raise source.too_many_rows()
    if rows * columns > source.MOST_CELLS:
        raise DataError(
            f"has a sheet that reaches to {cell_name(rows - 1, columns - 1)}, over {source.MOST_CELLS:,} cells; "
            "delete what lies beyond the table, or save it as CSV"
        )
