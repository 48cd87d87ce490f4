"""Numbers as people write them. One decimal mark, "point" or "comma", holds for a whole file."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.reading.cells.grid import WORKBOOK
from lifemix.reading.column import Column
from lifemix.reading.spelling import quoted

BLANK_OR_DASH = ("", "-", "–", "—")
MISSING = (*BLANK_OR_DASH, "na", "n/a", "#n/a", "nan", "null", ".", "*")
"""The ways to write a missing value, in lower case."""
_INFINITE = ("inf", "+inf", "infinity", "∞")
_DECORATED_NUMBER = re.compile(r"(?:[<>≤≥]=? ?)?([-+]?[0-9.,][0-9.,'’ ]*?(?:e[-+]?[0-9]+)?) ?\+? ?[^\W\d]*\.?\+?")
"""A number, which is group 1, with any mark of censoring and any unit: ">1,5 h"."""
_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
"""In 1.234 and 1,234 the mark may stand before decimals or before thousands."""


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    """Digits may be grouped by a space or an apostrophe too, and in pairs as in India's 12,34,567."""
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{thousands} '’][0-9]{{2}})*(?:[{thousands} '’][0-9]{{3}})+"
    return re.compile(rf"[+-]?(?:(?:{grouped}|[0-9]+)(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:e[+-]?[0-9]+)?")


_PATTERNS = {"point": _number_pattern(".", ","), "comma": _number_pattern(",", ".")}
_TO_PYTHON = {"point": str.maketrans("", "", ", '’"), "comma": str.maketrans(",", ".", ". '’")}


def tidy(cell: str) -> str:
    """In lower case, with ASCII in place of full-width digits, special spaces and the true minus sign."""
    return cell.lower() if cell.isascii() else unicodedata.normalize("NFKC", cell).lower().replace("−", "-")


def is_missing(cell: str) -> bool:
    """Whether a cell is blank or marks a missing value."""
    return cell.casefold() in MISSING


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return any(pattern.fullmatch(tidy(cell)) for pattern in _PATTERNS.values())


def parse_number(text: str, mark: str) -> float | None:
    """The number in a `tidy` text, or None if it is none with this decimal mark."""
    if _PATTERNS[mark].fullmatch(text):
        return float(text.translate(_TO_PYTHON[mark]))
    return np.inf if text in _INFINITE else None


def either_way(cell: str) -> float:
    """A cell's number for a guess at a layout, before the decimal mark is settled. NaN if it is no number."""
    for mark in _PATTERNS:
        if (number := parse_number(tidy(cell), mark)) is not None:
            return number
    return np.nan


class DecimalMark(NamedTuple):
    """A file's decimal mark, with a warning if it is a guess."""

    mark: str
    warning: str = ""


class _AmbiguousNumber(NamedTuple):
    column_name: str
    text: str
    row: int


def _cells_first_rows_first(column: Column) -> Iterator[str]:
    """The first rows mostly settle the decimal mark, and then the distinct texts need not be found."""
    yield from column.cells()
    yield from column.distinct.texts


def _punctuated_numbers(column: Column) -> Iterator[tuple[str, str]]:
    """The cells that have a point or a comma, each with the number in it."""
    if not column.may_hold_punctuation():
        return
    for cell in _cells_first_rows_first(column):
        if ("." in cell or "," in cell) and (match := _DECORATED_NUMBER.fullmatch(tidy(cell))):
            yield cell, match[1]


def _mark_by_separator(number: _AmbiguousNumber, separator: str) -> DecimalMark:
    """Commas between cells go with decimal points, and semicolons with decimal commas."""
    has_point = "." in number.text
    if has_point and separator in (",", WORKBOOK):
        return DecimalMark("point")
    if separator == "," or (has_point and separator != ";"):
        mark, other = "point", "comma"
    elif separator == ";" and not has_point:
        mark, other = "comma", "point"
    else:
        raise DataError(
            f"{number.column_name} is {number.text!r}, which may be a decimal or thousands; "
            "say --decimal point or --decimal comma",
            number.row,
        )
    value = parse_number(number.text, mark)
    return DecimalMark(mark, f"{number.text} was read as {value:g}; if that is wrong, say --decimal {other}")


def decimal_mark(columns: Mapping[str, Column], separator: str) -> DecimalMark:
    """The first number that can be read in only one way decides. If there is none, the separator of the cells does."""
    first_ambiguous = None
    for name, column in columns.items():
        for cell, number in _punctuated_numbers(column):
            if not _AMBIGUOUS.fullmatch(number):
                for mark, pattern in _PATTERNS.items():
                    if pattern.fullmatch(number):
                        return DecimalMark(mark)
                continue
            if separator == WORKBOOK and number.endswith("0"):
                separator = ""  # a stored number never ends in 0 after the point, so this workbook holds text
            if first_ambiguous is None:
                head = column.cells()
                row = head.index(cell) if cell in head else column.first_row(cell)
                first_ambiguous = _AmbiguousNumber(name, number, row)
    return DecimalMark("point") if first_ambiguous is None else _mark_by_separator(first_ambiguous, separator)


def blank_or_refuse(name: str, column: Column, cell: str, mark: str, blank: float | None) -> float:
    """For a cell that is no number: `blank`, if there is one and the cell is a missing value. All else is refused."""
    if tidy(cell) in MISSING and blank is not None:
        return blank
    decorated = _DECORATED_NUMBER.fullmatch(tidy(cell))
    if not cell:
        problem = "blank; fill it in or remove the row"
    elif decorated and is_number(decorated[1]) and parse_number(decorated[1], mark) is None:
        problem = f"{cell!r}, but other numbers have a decimal {mark}; use one style"
    elif cell[-1] in "*†" and is_number(cell[:-1]):
        problem = f"{cell!r}; if that marks a unit that was still running, write {cell[:-1]}+"
    else:
        problem = f"{quoted(cell)}, which is not a number; give the number alone, or remove the row if it is no unit"
    raise DataError(f"{name} is {problem}", column.first_row(cell))


def plain_numbers(column: Column, mark: str, blank: float | None) -> Array | None:
    """The whole column at once. None unless every cell is a plain number, or is empty and `blank` stands for it."""
    numbers = column.numbers(mark)
    if numbers is None:
        return None
    empty = np.isnan(numbers)
    if not empty.any():
        return numbers
    return None if blank is None else np.where(empty, blank, numbers)


def read_numbers(name: str, column: Column, mark: str, blank: float | None = None) -> Array:
    """Each row's number. `blank` stands for a missing value; without it, a missing value is refused."""
    if (numbers := plain_numbers(column, mark, blank)) is not None:
        return numbers
    texts, codes = column.distinct
    values = []
    for text in texts:
        value = parse_number(tidy(text), mark)
        values.append(blank_or_refuse(name, column, text, mark, blank) if value is None else value)
    return np.array(values)[codes]
