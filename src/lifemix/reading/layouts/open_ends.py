"""Minitab's arbitrary censoring: a start and an end that are numbers, with * where an interval is open."""

from dataclasses import replace

from lifemix.reading.dates import COMPACT_DATE
from lifemix.reading.hints import Hints
from lifemix.reading.layouts.common import Rearranged
from lifemix.reading.names import Cue, Role
from lifemix.reading.numbers import MISSING, is_missing, is_number
from lifemix.reading.table import Table

_OPEN_END = {"*", "inf", "∞"}


def _is_bound(cell: str) -> bool:
    if is_missing(cell) or cell.casefold() in _OPEN_END:
        return True
    return is_number(cell) and not COMPACT_DATE.fullmatch(cell)


def rearrange(table: Table, hints: Hints) -> Rearranged | None:
    """Name the two columns as an interval's ends, if some interval is plainly open.

    Without that sign, the numbers could as well be ages at entry and exit.
    """
    header = table.header
    start_places, end_places = header.with_cue(Cue.FROM), header.with_cue(Cue.TO)
    has_status = header.candidates(Role.EVENT) or header.candidates(Role.CENSORED)
    if hints.times or has_status or len(start_places) != 1 or len(end_places) != 1:
        return None
    start, end = start_places[0], end_places[0]
    if not all(map(_is_bound, table.columns[start].cells() + table.columns[end].cells())):
        return None

    starts = {text.casefold() for text in table.columns[start].distinct.texts}
    ends = {text.casefold() for text in table.columns[end].distinct.texts}
    has_open_end = not starts.isdisjoint(MISSING) or not ends.isdisjoint(_OPEN_END)
    # A blank end may be a unit that has not left. It is an open interval if the rows are counted groups from time 0.
    is_grouped = "0" in starts and header.candidates(Role.COUNT) and not ends.isdisjoint(MISSING)
    if not has_open_end and not is_grouped:
        return None
    noted = table.noted("failures between a start and an end, of which one may be open")
    return Rearranged(noted, replace(hints, lower=header.names[start], upper=header.names[end]))
