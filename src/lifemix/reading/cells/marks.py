"""What a sheet says beside its values, which calamine does not pass on."""

import re
from dataclasses import dataclass, field
from datetime import timedelta

from lifemix.errors import DataError
from lifemix.reading import source

Place = tuple[int, int]
"""A row and a column, from 0."""
_DAYS_TO_1930 = 10_959
PERCENT = "percent"
_BUILT_IN = {9: "0%", 10: "0.00%", 18: "h", 19: "h", 20: "h", 21: "h", 45: "mm:ss", 46: "[h]", 47: "mm:ss"}


@dataclass
class Marks:
    cells: dict[Place, object] = field(default_factory=dict)
    """To stand in place of calamine's value: errors, and formulas without a value. Also durations that it misreads."""
    formats: dict[int | None, set[str]] = field(default_factory=dict)
    """By column, if that is known: percent, and the units of durations."""
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    hidden: set[int] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)


def shown_as(code: str | int) -> str:
    """Percent, the first unit of a duration, or nothing; from a number format or the index of a built-in one."""
    text = _BUILT_IN.get(code, "") if isinstance(code, int) else code
    text = re.sub(r'"[^"]*"|\\.|[_*].|\[(?![hms]+\])[^]]*\]|am/pm|general', "", text.lower()).partition(";")[0]
    if "%" in text:
        return PERCENT
    if "y" in text or not re.search("[hs]|\\[m", text) or re.search("m.*d|d.*m.*h", text):
        return ""
    return {"d": "days", "h": "hours", "m": "minutes", "s": "seconds"}[re.findall("[dhms]", text)[0]]


def duration(days: float) -> timedelta | None:
    """Of a cell that is shown as one. From 1930 on, the number is a date of which only the time is shown.

    calamine turns it into a date, which loses it in a workbook that counts from 1904, and on Excel's 29 February 1900.
    """
    return timedelta(milliseconds=round(days * 86_400_000)) if 0 <= days < _DAYS_TO_1930 else None


def name_of(place: Place) -> str:
    row, column = place
    return (
        name_of((row, column // 26 - 1)).rstrip("0123456789") if column > 25 else ""
    ) + f"{chr(65 + column % 26)}{row + 1}"


def check_size(rows: int, columns: int) -> None:
    """calamine holds a sheet as one block, so one stray cell can take all the memory."""
    if rows > source.MOST_ROWS + source.PREAMBLE:
        raise source.too_many_rows()
    if rows * columns > source.MOST_CELLS:
        raise DataError(
            f"has a sheet that reaches to {name_of((rows - 1, columns - 1))}, over {source.MOST_CELLS:,} cells; "
            "delete what lies beyond the table, or save it as CSV"
        )
