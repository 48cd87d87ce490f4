"""Stata's `stset`: a row is at risk from `_t0` to `_t`. `_d` is 1 if it failed then, and `_st` 0 if it is excluded."""

import re
from dataclasses import replace

import numpy as np

from lifemix.errors import DataError
from lifemix.reading.hints import Hints
from lifemix.reading.names import place_of
from lifemix.reading.table import Table
from lifemix.text.words import count_of

_NAME = re.compile(r"[Xx]?[_.](t0|t|d|st)", re.IGNORECASE)  # R puts an X before a name that begins with an underscore


def convert(table: Table, hints: Hints) -> tuple[Table, Hints] | None:
    names = {match[1].lower(): name for name in table.header if (match := _NAME.fullmatch(name))}
    if not {"t", "d"} <= names.keys():
        return None
    if hints.times and not (hints.time and table.header[place_of(hints.time, table.header)] == names["t"]):
        return None
    table = table.noted("a Stata file after stset")
    if "st" in names:
        codes, index = table.columns[table.header.index(names["st"])].distinct
        excluded = np.array([code.removesuffix(".0") != "1" for code in codes])[index]
        if excluded.all():
            raise DataError(f"{names['st']} is never 1, so stset has excluded every row")
        if excluded.any():
            note = f"{count_of(int(excluded.sum()), 'row')} that {names['st']} excludes left out"
            table = table.take(np.flatnonzero(~excluded)).noted(note)
    return table, replace(
        hints,
        time=names["t"],
        event=hints.event or (None if hints.censored else names["d"]),
        entry=hints.entry or names.get("t0"),
    )
