"""Numbers as people write them. One decimal mark holds for a whole file."""

import re
import unicodedata
from collections.abc import Mapping

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.reading.files import WORKBOOK

MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "-", "–", "—", ".", "*")
_INFINITE = ("inf", "+inf", "infinity", "∞")
_SIMPLE = re.compile(r"[0-9.\n]*")
_DOUBTFUL = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def _form(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{group} '’][0-9]{{2}})*(?:[{group} '’][0-9]{{3}})+"
    return re.compile(rf"[+-]?(?:(?:{grouped}|[0-9]+)(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:e[+-]?[0-9]+)?")


_FORMS = {"point": _form(".", ","), "comma": _form(",", ".")}
_TO_PYTHON = {"point": str.maketrans("", "", ", '’"), "comma": str.maketrans(",", ".", ". '’")}


def _tidy(cell: str) -> str:
    return cell.lower() if cell.isascii() else unicodedata.normalize("NFKC", cell).lower().replace("−", "-")


def is_number(cell: str) -> bool:
    return any(form.fullmatch(_tidy(cell)) for form in _FORMS.values())


def decimal_mark(columns: Mapping[str, Array], separator: str) -> tuple[str, str]:
    """The mark, "point" or "comma", and a warning if it had to be inferred from the separator.

    The first number that can be read only one way decides. 1.234 and 1,234 can be read both ways.
    """
    doubt: tuple[str, str, int] | None = None
    for name, column in columns.items():
        for at in np.flatnonzero((np.strings.find(column, ".") >= 0) | (np.strings.find(column, ",") >= 0)):
            cell = _tidy(column[at])
            if _DOUBTFUL.fullmatch(cell):
                # No workbook's or frame's own number ends in a 0 after the point, so such a cell is text.
                separator = "" if separator == WORKBOOK and cell.endswith("0") else separator
                doubt = doubt or (name, cell, int(at))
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


def numbers(name: str, column: Array, mark: str, blank: float | None = None) -> Array:
    """`blank` stands for a missing value; without it, one is refused."""
    cells = column.tolist()
    if mark == "point" and _SIMPLE.fullmatch("\n".join(cells)):
        try:
            return column.astype(float)
        except ValueError:
            pass  # a blank or a second point, which the loop finds
    form, table, values = _FORMS[mark], _TO_PYTHON[mark], np.empty(len(cells))
    for at, cell in enumerate(map(_tidy, cells)):
        if form.fullmatch(cell):
            values[at] = float(cell.translate(table))
        elif cell in _INFINITE:
            values[at] = np.inf
        elif cell in MISSING and blank is not None:
            values[at] = blank
        elif not cell:
            raise DataError(f"{name} is blank; fill it in or remove the row", at)
        elif is_number(cell):
            raise DataError(f"{name} is {cells[at]!r}, but other numbers have a decimal {mark}; use one style", at)
        else:
            raise DataError(
                f"{name} is {cells[at][:40]!r}, which is not a number; give the number alone, or remove the "
                "row if it is no unit",
                at,
            )
    return values
