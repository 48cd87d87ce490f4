"""Minitab's arbitrary censoring: a start and an end that are numbers, with * where one is open."""

import re
from dataclasses import replace

from lifemix.reading.hints import Hints
from lifemix.reading.names import FROM, TO, guessed, named_like
from lifemix.reading.numbers import MISSING, is_number
from lifemix.reading.table import Table


def convert(table: Table, hints: Hints) -> tuple[Table, Hints] | None:
    """Without such a sign, the numbers could as well be dates, or ages at entry and exit."""
    starts, ends = named_like(FROM, table.header), named_like(TO, table.header)
    if (
        hints.times
        or len(starts) != 1
        or len(ends) != 1
        or guessed("event", table.header)
        or guessed("censored", table.header)
    ):
        return None
    first, last = (table.columns[at].cells() for at in (*starts, *ends))
    if not all(
        cell.casefold() in (*MISSING, "inf", "∞") or (is_number(cell) and not re.fullmatch(r"(19|20)\d{6}", cell))
        for cell in first + last
    ):
        return None
    first, last = ([cell.casefold() for cell in table.columns[at].distinct[0]] for at in (*starts, *ends))
    counted = "0" in first and guessed("count", table.header) and set(last) & set(MISSING)
    if not (set(first) & set(MISSING) or set(last) & {"*", "inf", "∞"} or counted):
        return None
    named = replace(hints, lower=table.header[starts[0]], upper=table.header[ends[0]])
    return table.noted("failures between a start and an end, of which one may be open"), named
