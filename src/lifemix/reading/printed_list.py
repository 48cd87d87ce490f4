"""Lifetimes as a paper prints them: one list of numbers, separated by commas or spaces, over several lines.

A table without a header looks much the same. So lines of equal length are a list only if their columns are alike.
"""

import re

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.reading.cells.text import as_utf8
from lifemix.reading.column import Values
from lifemix.reading.hints import ABSENT, Hints
from lifemix.reading.names import guessed
from lifemix.reading.numbers import either_way, is_number, tidy
from lifemix.reading.table import Table

_MOST_BYTES = 200_000  # no paper prints more
_NARROWEST = 4  # numbers in a line: fewer, in lines of equal length, are as likely a time, a status and a count
_FEWEST = 3  # numbers in all: 1,5 may be one
_LEVEL = 0.001  # of the test that the columns are alike
_ITEM = re.compile(r"[<>]?[\d.,]*\d[\d.,]*(?:e[-+]?\d+)?[+*]?")
_BRACKETS = re.compile(r"^\s*(?:c\(|[(\[{])|[)\]}]\s*\.?\s*$|\\\\\s*$")  # of R, Python, a set, and a row in LaTeX
_TITLE = re.compile(r":$|^(table|data ?set)\b", re.IGNORECASE)
_GROUPED = re.compile(r"(?<![\d.])(?<!\d,)\d{1,3}(?:[ \xa0\u202f]\d{3})+(?!\d)")  # 1 200
_SEPARATOR = re.compile(r",?\s+(?:and\s+)?|\s*[;&]\s*")


def _items(line: str) -> list[str]:
    text = _BRACKETS.sub("", tidy(line)).strip().rstrip(".,;")
    return [item for item in _SEPARATOR.split(re.sub(r"\s+([,;&])", r"\1", text)) if item]


def _without_spaces_in_numbers(numbered: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """A space marks thousands if every single space between digits could, and something else separates the numbers."""
    joined = [(number, _GROUPED.sub(lambda match: re.sub(r"\s", "", match[0]), line)) for number, line in numbered]
    text = "\n".join(line for _, line in joined)
    if joined == numbered or re.search(r"\d \d", text):
        return numbered
    if re.search(r"\d[,;]\s+\d", text):
        return joined
    leading = [re.split(r"\s", group)[0] for _, line in numbered for group in _GROUPED.findall(line)]
    if re.search(r"\d(  +|\t)\d", text) and len(leading) > len(numbered) and all(len(lead) < 3 for lead in leading):
        return joined
    return numbered


def _split_at_commas(lines: list[list[str]], text: str, hints: Hints) -> list[list[str]] | None:
    """A comma between digits may also be a decimal mark, or mark thousands. None if we cannot tell."""
    joined = [item for items in lines for item in items if "," in item]
    if not joined or hints.decimal == "comma":
        return lines
    if all(map(is_number, joined)):
        return None if re.search(r",\s", text.strip()) and not hints.decimal and "." not in text else lines
    if any(re.search(r",0\d\d(?!\d)", item) for item in joined):
        return None
    return [[piece for item in items for piece in item.split(",")] for items in lines]


def _values(items: list[str]) -> Array:
    return np.array([either_way(item.strip("<>+*")) for item in items])


def _in_order(values: Array) -> bool:
    return bool((np.diff(values) >= 0).all())


def _columns_are_alike(columns: list[Array]) -> bool:
    """None is a status or a row's number, and Kruskal and Wallis's test finds no difference between them."""
    from scipy.stats import kruskal

    for column in (column for column in columns if len(column) > 1):
        is_status = set(column.tolist()) <= {0, 1}
        if is_status or (len(column) > 2 and (column == np.arange(1, len(column) + 1)).all()):
            return False
    return not np.ptp(np.concatenate(columns)) or kruskal(*columns).pvalue > _LEVEL


def _doubt(lines: list[list[str]], continued: bool) -> str | None:
    """None if the lines may be a table. Otherwise a warning, or nothing if they are plainly a list."""
    widths, rows = [len(items) for items in lines], [_values(items) for items in lines]
    if sum(widths) < _FEWEST or max(widths) == 1:
        return None
    if len(lines) == 1 or (continued and len(set(widths)) > 1):
        return ""
    if max(widths) < _NARROWEST:
        return None
    columns = [np.array([row[at] for row in rows if at < len(row)]) for at in range(max(widths))]
    if _in_order(np.concatenate(rows)) or _in_order(np.concatenate(columns)):
        return ""
    if not _columns_are_alike(columns):
        return None
    warning = (
        "the file was read as one list of times; if it is a table, add a first row of names, such as time and event"
    )
    return warning if len(set(widths)) == 1 else ""


def table(raw: bytes, hints: Hints) -> Table | None:
    """None unless the file is such a list. One line above it may name the times."""
    if len(raw) > _MOST_BYTES or set(hints.named.values()) - {ABSENT}:
        return None
    text = as_utf8(raw, hints.encoding)[0].decode()
    numbered = [(number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    if numbered and (title := numbered[0][1].strip()) and not re.search("[,;\t]", title):
        numbered = numbered[1:] if _TITLE.search(title) or guessed("time", [title]) else numbered
    numbered = _without_spaces_in_numbers(numbered)
    lines = [_items(line) for _, line in numbered]
    if not lines or not all(items and all(map(_ITEM.fullmatch, items)) for items in lines):
        return None
    text = "\n".join(line for _, line in numbered)
    if (split := _split_at_commas(lines, text, hints)) is None:
        if max(map(len, lines)) < _NARROWEST:
            return None
        raise DataError(
            "looks like a list of times, in which a comma may be part of a number or stand between two; put a space "
            "after each comma that separates, and say --decimal comma or --decimal point"
        )
    continued = all(line.rstrip().endswith(",") for _, line in numbered[:-1])
    if not all(item for items in split for item in items) or (warning := _doubt(split, continued)) is None:
        return None
    rows = np.repeat([number for number, _ in numbered], list(map(len, split)))
    note = f"one list of {len(rows)} times"
    return Table(
        [""], rows, [Values([item for items in split for item in items])], "", [note], [warning] if warning else []
    )
