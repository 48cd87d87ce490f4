"""Two lists side by side: the times of the failures in one column, and those of the suspensions in another."""

from dataclasses import replace

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.reading.column import Column
from lifemix.reading.events import is_event_code
from lifemix.reading.header import Header
from lifemix.reading.hints import Hints
from lifemix.reading.layouts.common import STATE, TIME, Rearranged, failed_then_running, missing_rows
from lifemix.reading.names import Cue, Role
from lifemix.reading.numbers import is_missing, is_number
from lifemix.reading.table import Table


def _first_values(column: Column) -> list[str]:
    return [cell for cell in column.cells() if not is_missing(cell)]


def _is_status(column: Column) -> bool:
    values = _first_values(column)
    return bool(values) and all(map(is_event_code, values))


def _find_lists(header: Header) -> tuple[int, int] | None:
    """The column of failures and that of suspensions, if there is just one of each."""
    failure_places, suspension_places = header.with_cue(Cue.FAILURE_TIMES), header.with_cue(Cue.SUSPENSION_TIMES)
    if len(failure_places) != 1 or len(suspension_places) != 1:
        return None
    return failure_places[0], suspension_places[0]


def _refuse_gaps(name: str, texts: Array, filled: Array) -> None:
    """A mark such as "n/a" may pad a list at its end. Before the last time, it is a unit whose time is lost."""
    gaps = ~filled & (texts != "") & (np.cumsum(filled) < filled.sum())
    if gaps.any():
        row = int(gaps.argmax())
        raise DataError(f"{name} is {texts[row]!r}; give the time, or clear the cell", row)


def rearrange(table: Table, hints: Hints) -> Rearranged | None:
    """Put the suspensions below the failures, in one column of times."""
    header = table.header
    lists = _find_lists(header)
    if hints.times or hints.event or hints.censored or lists is None:
        return None
    failures, suspensions = lists
    others = [place for place in header.places if place not in lists]
    if header.candidates(Role.TIME, others) or any(_is_status(table.columns[place]) for place in lists):
        return None
    if not _first_values(table.columns[suspensions]) and header.candidates(Role.TIME):
        return None  # "Time to failure" beside an empty column is an ordinary column of times

    failure_times, suspension_times = table.columns[failures].text(), table.columns[suspensions].text()
    has_failure, has_suspension = ~missing_rows(failure_times), ~missing_rows(suspension_times)
    if (has_failure & has_suspension).any():
        # A row with both is two units of two lists, unless further columns show that it is one unit or one inspection.
        has_other_numbers = any(is_number(cell) for place in others for cell in table.columns[place].cells())
        has_other_names = any(header.names[place] for place in others)
        if has_other_numbers or (has_other_names and has_failure.all() and has_suspension.all()):
            return None
        _refuse_gaps(header.names[failures], failure_times, has_failure)
        _refuse_gaps(header.names[suspensions], suspension_times, has_suspension)

    failure_rows, suspension_rows = np.flatnonzero(has_failure), np.flatnonzero(has_suspension)
    made = {
        TIME: np.concatenate([failure_times[failure_rows], suspension_times[suspension_rows]]),
        STATE: failed_then_running(len(failure_rows), len(suspension_rows)),
    }
    note = (
        f"times of failures from {header.names[failures]!r}, "
        f"and of units still running from {header.names[suspensions]!r}"
    )
    rebuilt = table.rebuilt(np.concatenate([failure_rows, suspension_rows]), lists, made, note)
    return Rearranged(rebuilt, replace(hints, time=TIME, event=STATE))
