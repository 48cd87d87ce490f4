"""Weibull++'s intervals: Last Inspected, State F or S, and State End Time, at which a suspension was last seen."""

from dataclasses import replace

import numpy as np

from lifemix.errors import DataError
from lifemix.reading import words
from lifemix.reading.hints import Hints
from lifemix.reading.names import INSPECTED, STATE_END, guessed, named_like, place_of
from lifemix.reading.numbers import MISSING
from lifemix.reading.table import Table


def convert(table: Table, hints: Hints) -> tuple[Table, Hints] | None:
    last, end = named_like(INSPECTED, table.header), named_like(STATE_END, table.header)
    if hints.times or len(last) != 1 or len(end) != 1:
        return None
    if len(state := [place_of(hints.event, table.header)] if hints.event else guessed("event", table.header)) != 1:
        return None
    failed, _ = words.events(table.header[state[0]], table.columns[state[0]], "event", hints)
    lower, upper = (table.columns[at].text() for at in (*last, *end))
    for at, texts, rows in ((last[0], lower, failed), (end[0], upper, True)):
        if (blank := np.array([text.casefold() in MISSING for text in texts]) & rows).any():
            raise DataError(
                f"{table.header[at]} is blank; give a time, which is 0 before the first inspection", int(blank.argmax())
            )
    note = f"failures between {table.header[last[0]]!r} and {table.header[end[0]]!r}, and suspensions at the second"
    made = {"(from)": np.where(failed, lower, upper), "(to)": upper}
    return table.rebuilt(np.arange(len(failed)), last + end, made, note), replace(hints, lower="(from)", upper="(to)")
