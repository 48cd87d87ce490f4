"""A `Sample` from a delimited text file. What cannot be read for certain is refused, with its line."""

import codecs
import csv
import io
import math
import re
import unicodedata
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.sample import Sample

COLUMNS = ("time", "lower", "upper", "event", "count", "entry", "component")
_BLANK = {"lower": 0.0, "upper": math.inf, "entry": 0.0}
_NUMBER = re.compile(r"[+-]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?|inf|infinity)", re.IGNORECASE)
# A fit that ignored one of these columns would be wrong without a sign of it.
_NEAR_MISSES = {
    "event": re.compile(r"events|status|state|cens|fail|dead|death|died|susp|delta|observed"),
    "count": re.compile(r"counts|^n$|freq|quantity|qty|weight|^number"),
    "entry": re.compile(r"trunc"),
}


def _text(path: Path) -> str:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise DataError(f"cannot be read: {error.strerror}") from error
    encoding = "utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        text = raw.decode(encoding)
    except UnicodeError:
        text = "\0"
    if "\0" in text:
        raise DataError("is not UTF-8 text; save it as CSV UTF-8")
    return text


def _records(text: str) -> list[tuple[int, list[str]]]:
    """The rows that hold anything, each with its line number."""
    header = next((line for line in text.splitlines() if line.strip()), "")
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=max(",;\t|", key=header.count), skipinitialspace=True, strict=True
    )
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise DataError(f"line {reader.line_num}: not valid CSV ({error}); check its quotes") from error
    return [(line, row) for line, row in rows if any(row)]


def _places(line: int, header: list[str]) -> dict[str, int]:
    names = [name.lower() for name in header]
    if "time" not in names and not {"lower", "upper"} <= set(names):
        raise DataError(f"line {line}: the header needs a column 'time', or 'lower' and 'upper'; it has {header}")
    for column in COLUMNS:
        if names.count(column) > 1:
            raise DataError(f"line {line}: the column {column!r} appears twice; remove one")
    for column, pattern in _NEAR_MISSES.items():
        for name in names if column not in names else ():
            if pattern.search(name) and not (column == "event" and "upper" in names):
                hint = " with 1 for failed and 0 for still running" * (column == "event")
                raise DataError(f"line {line}: is {name!r} the {column} column? Name it {column!r}{hint}, or remove it")
    return {column: names.index(column) for column in COLUMNS if column in names}


def _value(column: str, cell: str, line: int) -> float | str:
    if column == "component":
        return "" if cell in ("NA", "N/A", "#N/A", "NaN", "nan", "NULL", "null") else cell
    if not cell and column in _BLANK:
        return _BLANK[column]
    if not cell:
        raise DataError(f"line {line}: {column} is blank; fill it in or remove the row")
    if not _NUMBER.fullmatch(cell):
        remedy = "write 1 for failed and 0 for still running" if column == "event" else "write it as in 1234.5"
        raise DataError(f"line {line}: {column} is {cell!r}, which is not a number; {remedy}")
    return float(cell)


def _refuse_respelt(labels: list[str], lines: list[int]) -> None:
    """Two spellings of one label would be fitted as two components."""
    spellings: dict[str, str] = {}
    for label in dict.fromkeys(labels):
        first = spellings.setdefault(unicodedata.normalize("NFKC", label).casefold().rstrip("."), label)
        if first != label:
            raise DataError(
                f"line {lines[labels.index(label)]}: component is {label!r} here and {first!r} above; use one spelling"
            )


def _covariate(name: str, header: list[str], rows: list[tuple[int, list[str]]]) -> Array:
    """Numbers if any cell is one, with NaN for blanks; otherwise text."""
    if header.count(name) != 1:
        raise DataError(f"needs one column named {name!r}; it has {header}")
    at = header.index(name)
    cells = [(line, row[at] if at < len(row) else "") for line, row in rows]
    if any(_NUMBER.fullmatch(cell) for _, cell in cells):
        return np.array([_value(name, cell, line) if cell else np.nan for line, cell in cells])
    for line in (line for line, cell in cells if not cell):
        raise DataError(f"line {line}: {name} is blank; fill it in or remove the row")
    return np.array([cell for _, cell in cells])


def _sample(records: list[tuple[int, list[str]]], covariates: Sequence[str]) -> Sample:
    if not records:
        raise DataError("is empty")
    (first, header), *rows = records
    places = _places(first, ["" if name in covariates else name for name in header])
    columns: dict[str, Any] = {column: [] for column in places}
    for line, row in rows:
        if any(row[len(header) :]):
            raise DataError(f"line {line}: more values than columns; write numbers as in 1234.5, without commas")
        for column, at in places.items():
            columns[column].append(_value(column, row[at] if at < len(row) else "", line))
    _refuse_respelt(columns.get("component", []), [line for line, _ in rows])
    columns["covariates"] = {name: _covariate(name, header, rows) for name in covariates}
    try:
        return Sample(**columns)
    except DataError as error:
        if error.row is None:
            raise
        raise DataError(f"line {rows[error.row][0]}: {error.problem}") from error


def read_sample(path: str | PathLike[str], covariates: Sequence[str] = ()) -> Sample:
    """Read a CSV file with a `time` column, or `lower` and `upper`.

    `event`, `count`, `entry` and `component` are optional, and mean what they do in `Sample`. A blank `lower` or
    `entry` is 0, a blank `upper` is infinite, and a blank `component` is unknown. Other columns are ignored,
    unless they are named in `covariates`.
    """
    try:
        return _sample(_records(_text(Path(path))), covariates)
    except DataError as error:
        raise DataError(f"{path}: {error}") from error
