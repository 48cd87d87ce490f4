"""Stata's `stset`: a row is at risk from `_t0` to `_t`. `_d` is 1 if it failed then, and `_st` 0 if it is excluded."""

import re
from dataclasses import replace

import numpy as np

from lifemix.errors import DataError
from lifemix.reading.hints import Hints
from lifemix.reading.layouts.common import Rearranged
from lifemix.reading.table import Table
from lifemix.text.words import count_of

_VARIABLE = re.compile(r"[Xx]?[_.](t0|t|d|st)", re.IGNORECASE)
"""Matched as written, since the underscore is the sign. R puts an X before a name that begins with one."""


def _without_excluded_rows(table: Table, name: str) -> Table:
    texts, codes = table.columns[table.header.names.index(name)].distinct
    excluded = np.array([text.removesuffix(".0") != "1" for text in texts])[codes]
    if excluded.all():
        raise DataError(f"{name} is never 1, so stset has excluded every row")
    if not excluded.any():
        return table
    note = f"{count_of(int(excluded.sum()), 'row')} that {name} excludes left out"
    return table.take(np.flatnonzero(~excluded)).noted(note)


def rearrange(table: Table, hints: Hints) -> Rearranged | None:
    """Name the columns that `stset` made, unless the user has chosen other times."""
    header = table.header
    names = {match[1].lower(): name for name in header.names if (match := _VARIABLE.fullmatch(name))}
    if "t" not in names or "d" not in names:
        return None
    if hints.times and not (hints.time and header.names[header.place_of(hints.time)] == names["t"]):
        return None
    table = table.noted("a Stata file after stset")
    if "st" in names:
        table = _without_excluded_rows(table, names["st"])
    if not hints.event and not hints.censored:
        hints = replace(hints, event=names["d"])
    return Rearranged(table, replace(hints, time=names["t"], entry=hints.entry or names.get("t0")))
