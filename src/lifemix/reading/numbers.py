"""Numbers as people write them. One decimal mark holds for a whole file."""

import re
import unicodedata
from collections.abc import Iterator, Mapping

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.reading.cells.grid import WORKBOOK
from lifemix.reading.column import Column

MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "-", "–", "—", ".", "*")
_INFINITE = ("inf", "+inf", "infinity", "∞")
_NUMBER = re.compile(r"(?:[<>≤≥]=? ?)?([-+]?[0-9.,][0-9.,'’ ]*?(?:e[-+]?[0-9]+)?) ?\+? ?[^\W\d]*\.?\+?")
_DOUBTFUL = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def _form(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{group} '’][0-9]{{2}})*(?:[{group} '’][0-9]{{3}})+"
    return re.compile(rf"[+-]?(?:(?:{grouped}|[0-9]+)(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:e[+-]?[0-9]+)?")


_FORMS = {"point": _form(".", ","), "comma": _form(",", ".")}
_TO_PYTHON = {"point": str.maketrans("", "", ", '’"), "comma": str.maketrans(",", ".", ". '’")}


def tidy(cell: str) -> str:
    return cell.lower() if cell.isascii() else unicodedata.normalize("NFKC", cell).lower().replace("−", "-")


def is_number(cell: str) -> bool:
    return any(form.fullmatch(tidy(cell)) for form in _FORMS.values())


def _punctuated(column: Column) -> Iterator[tuple[str, str]]:
    """The cells with a point or a comma, and the number in each. The first rows mostly settle the matter."""
    for cells in (column.cells, lambda: column.distinct[0]) if column.punctuated() else ():
        for cell in cells():
            if ("." in cell or "," in cell) and (found := _NUMBER.fullmatch(tidy(cell))):
                yield cell, found[1]


def decimal_mark(columns: Mapping[str, Column], separator: str) -> tuple[str, str]:
    """The mark, "point" or "comma", and a warning if it had to be inferred from the separator.

    The first number that can be read only one way decides. 1.234 and 1,234 can be read both ways.
    """
    doubt: tuple[str, str, int] | None = None
    for name, column in columns.items():
        for text, cell in _punctuated(column):
            if _DOUBTFUL.fullmatch(cell):
                # No workbook's or frame's own number ends in a 0 after the point, so such a cell is text.
                separator = "" if separator == WORKBOOK and cell.endswith("0") else separator
                if doubt is None:
                    head = column.cells()
                    doubt = (
                        name,
                        cell,
                        head.index(text) if text in head else column.first(column.distinct[0].index(text)),
                    )
            elif fitting := [mark for mark, form in _FORMS.items() if form.fullmatch(cell)]:
                return fitting[0], ""
    if doubt is None:
        return "point", ""
    name, cell, row = doubt
    if "." in cell and separator in (",", WORKBOOK):
        return "point", ""
    mark = {(",", ","): "point", (",", ";"): "comma"}.get((cell[-4], separator))
    mark = mark or ("point" if "." in cell and separator != ";" else None)
    if mark is None:
        raise DataError(
            f"{name} is {cell!r}, which may be a decimal or thousands; say --decimal point or --decimal comma", row
        )
    other = "comma" if mark == "point" else "point"
    return (
        mark,
        f"{cell} was read as {float(cell.translate(_TO_PYTHON[mark])):g}; if that is wrong, say --decimal {other}",
    )


def plain(cell: str, mark: str) -> float | None:
    """From a tidy cell."""
    return (
        float(cell.translate(_TO_PYTHON[mark]))
        if _FORMS[mark].fullmatch(cell)
        else np.inf
        if cell in _INFINITE
        else None
    )


def either_way(cell: str) -> float:
    """For a guess at a layout, before the decimal mark is settled. NaN if it is no number."""
    readings = (plain(tidy(cell), mark) for mark in _FORMS)
    return next((number for number in readings if number is not None), np.nan)


def missing(name: str, column: Column, at: int, mark: str, blank: float | None) -> float:
    """For a distinct cell that is no number: `blank` if it is a missing value and may be one."""
    cell = column.distinct[0][at]
    if tidy(cell) in MISSING and blank is not None:
        return blank
    if not cell:
        problem = "blank; fill it in or remove the row"
    elif (found := _NUMBER.fullmatch(tidy(cell))) and is_number(found[1]) and plain(found[1], mark) is None:
        problem = f"{cell!r}, but other numbers have a decimal {mark}; use one style"
    elif cell[-1] in "*†" and is_number(cell[:-1]):
        problem = f"{cell!r}; if that marks a unit that was still running, write {cell[:-1]}+"
    else:
        problem = f"{cell[:40]!r}, which is not a number; give the number alone, or remove the row if it is no unit"
    raise DataError(f"{name} is {problem}", column.first(at))


def quickly(column: Column, mark: str, blank: float | None) -> Array | None:
    """None unless the cells are plain numbers, or blanks where those are allowed."""
    if (found := column.numbers(mark)) is None or not (absent := np.isnan(found)).any():
        return found
    return None if blank is None else np.where(absent, blank, found)


def numbers(name: str, column: Column, mark: str, blank: float | None = None) -> Array:
    """`blank` stands for a missing value; without it, one is refused."""
    if (found := quickly(column, mark, blank)) is not None:
        return found
    cells, index = column.distinct
    values = [plain(tidy(cell), mark) for cell in cells]
    return np.array([missing(name, column, at, mark, blank) if own is None else own for at, own in enumerate(values)])[
        index
    ]
