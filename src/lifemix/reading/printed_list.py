"""Lifetimes as a paper prints them: one list of numbers, separated by commas or spaces, over several lines.

A table without a header looks much the same. So lines of equal length are a list only if their numbers are in order
or their columns are alike. The limits below are conventions.
"""

import re
from enum import Enum, auto

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.reading.cells.text import as_utf8
from lifemix.reading.column import Values
from lifemix.reading.header import Header
from lifemix.reading.hints import ABSENT, Hints
from lifemix.reading.names import Role, classify
from lifemix.reading.numbers import either_way, is_number, tidy
from lifemix.reading.table import Table

_MOST_BYTES = 200_000
"""A longer file is no list from a paper, and is not searched for one."""
_FEWEST_PER_LINE = 4
"""Fewer numbers, in lines of equal length, are as likely to be a time, a status and a count."""
_FEWEST_IN_ALL = 3
"""Two numbers may be one, as in 1,5."""
_SIGNIFICANCE_LEVEL = 0.001
"""Of the test that the columns are alike. It is the chance that a list in random order is taken for a table."""

_ENTRY = re.compile(r"[<>]?[\d.,]*\d[\d.,]*(?:e[-+]?\d+)?[+*]?")
"""A number, with any mark of censoring."""
_BRACKETS = re.compile(r"^\s*(?:c\(|[(\[{])|[)\]}]\s*\.?\s*$|\\\\\s*$")
"""What surrounds a vector in R, a list in Python or a set, and what ends a row in LaTeX."""
_TITLE = re.compile(r":$|^(table|data ?set)\b", re.IGNORECASE)
_SPACED_THOUSANDS = re.compile(r"(?<![\d.])(?<!\d,)\d{1,3}(?:[ \xa0\u202f]\d{3})+(?!\d)")
"""1 200."""
_SEPARATOR = re.compile(r",?\s+(?:and\s+)?|\s*[;&]\s*")


class _Shape(Enum):
    """What some lines of numbers are."""

    LIST = auto()
    PROBABLY_LIST = auto()
    PERHAPS_TABLE = auto()


def _is_title(line: str) -> bool:
    if re.search("[,;\t]", line):
        return False
    return bool(_TITLE.search(line)) or Role.TIME in classify(line).ranks


def _entries(line: str) -> list[str]:
    """A line cut at every separator but a comma between digits."""
    text = _BRACKETS.sub("", tidy(line)).strip().rstrip(".,;")
    text = re.sub(r"\s+([,;&])", r"\1", text)
    return [entry for entry in _SEPARATOR.split(text) if entry]


def _without_spaces_in_numbers(lines: list[str]) -> list[str]:
    """A space marks thousands if every single space between digits could, and something else separates the numbers."""
    joined = [_SPACED_THOUSANDS.sub(lambda match: re.sub(r"\s", "", match[0]), line) for line in lines]
    text = "\n".join(joined)
    if joined == lines or re.search(r"\d \d", text):
        return lines
    if re.search(r"\d[,;]\s+\d", text):
        return joined
    # Between wide gaps, "120 340" may still be two numbers. So the joins must be many, and none may be of that kind.
    thousands = [number.split()[0] for line in lines for number in _SPACED_THOUSANDS.findall(line)]
    if re.search(r"\d(  +|\t)\d", text) and len(thousands) > len(lines) and all(len(lead) < 3 for lead in thousands):
        return joined
    return lines


def _split_at_commas(rows: list[list[str]], text: str, hints: Hints) -> list[list[str]] | None:
    """Cut the entries at commas between digits, unless those mark decimals or thousands. None if we cannot tell."""
    with_comma = [entry for row in rows for entry in row if "," in entry]
    if not with_comma or hints.decimal == "comma":
        return rows
    if all(map(is_number, with_comma)):
        commas_also_separate = re.search(r",\s", text.strip())
        return None if commas_also_separate and not hints.decimal and "." not in text else rows
    if any(re.search(r",0\d\d(?!\d)", entry) for entry in with_comma):  # no number of its own begins as 050 does
        return None
    return [",".join(row).split(",") for row in rows]


def _is_ascending(values: Array) -> bool:
    return bool((np.diff(values) >= 0).all())


def _columns_are_alike(columns: list[Array]) -> bool:
    """None is a status or a row's number, and the Kruskal-Wallis test finds no difference between them."""
    from scipy.stats import kruskal

    for column in columns:
        is_status = len(column) > 1 and set(column.tolist()) <= {0, 1}
        is_row_number = len(column) > 2 and (column == np.arange(1, len(column) + 1)).all()
        if is_status or is_row_number:
            return False
    all_equal = not np.ptp(np.concatenate(columns))
    return all_equal or kruskal(*columns).pvalue > _SIGNIFICANCE_LEVEL


def _shape_of(rows: list[list[str]], lines_end_in_commas: bool) -> _Shape:
    widths = [len(row) for row in rows]
    is_ragged = len(set(widths)) > 1
    if sum(widths) < _FEWEST_IN_ALL or max(widths) == 1:
        return _Shape.PERHAPS_TABLE
    if len(rows) == 1 or (lines_end_in_commas and is_ragged):
        return _Shape.LIST
    if max(widths) < _FEWEST_PER_LINE:
        return _Shape.PERHAPS_TABLE
    values = [[either_way(entry.strip("<>+*")) for entry in row] for row in rows]
    columns = [np.array([row[place] for row in values if place < len(row)]) for place in range(max(widths))]
    if _is_ascending(np.concatenate(values)) or _is_ascending(np.concatenate(columns)):
        return _Shape.LIST
    if not _columns_are_alike(columns):
        return _Shape.PERHAPS_TABLE
    return _Shape.LIST if is_ragged else _Shape.PROBABLY_LIST


def table(raw: bytes, hints: Hints) -> Table | None:
    """The list as a table of one column, or None if the file is no such list. One line above it may be a title."""
    if len(raw) > _MOST_BYTES or set(hints.named.values()) - {ABSENT}:
        return None
    all_lines = as_utf8(raw, hints.encoding).data.decode().splitlines()
    line_numbers = [number for number, line in enumerate(all_lines, 1) if line.strip()]
    if line_numbers and _is_title(all_lines[line_numbers[0] - 1].strip()):
        del line_numbers[0]
    lines = _without_spaces_in_numbers([all_lines[number - 1] for number in line_numbers])
    uncut_rows = [_entries(line) for line in lines]
    if not uncut_rows or not all(row and all(map(_ENTRY.fullmatch, row)) for row in uncut_rows):
        return None

    rows = _split_at_commas(uncut_rows, "\n".join(lines), hints)
    if rows is None:
        if max(map(len, uncut_rows)) < _FEWEST_PER_LINE:
            return None
        raise DataError(
            "looks like a list of times, in which a comma may be part of a number or stand between two; put a space "
            "after each comma that separates, and say --decimal comma or --decimal point"
        )
    entries = [entry for row in rows for entry in row]
    if not all(entries):
        return None
    shape = _shape_of(rows, lines_end_in_commas=all(line.rstrip().endswith(",") for line in lines[:-1]))
    if shape is _Shape.PERHAPS_TABLE:
        return None

    warnings = []
    if shape is _Shape.PROBABLY_LIST:
        warnings.append(
            "the file was read as one list of times; if it is a table, add a first row of names, such as time and event"
        )
    return Table(
        Header.of([""]),
        np.repeat(line_numbers, [len(row) for row in rows]),
        [Values(entries)],
        separator="",
        notes=[f"one list of {len(entries)} times"],
        warnings=warnings,
    )
