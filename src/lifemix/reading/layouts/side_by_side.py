"""The times of the failures in one column, and those of the suspensions in another."""

from dataclasses import replace

import numpy as np

from lifemix.reading.hints import Hints
from lifemix.reading.names import FAILURE_TIMES, SUSPENSION_TIMES, guessed, named_like
from lifemix.reading.numbers import MISSING
from lifemix.reading.table import Table
from lifemix.reading.words import is_code


def convert(table: Table, hints: Hints) -> tuple[Table, Hints] | None:
    pair = named_like(FAILURE_TIMES, table.header) + named_like(SUSPENSION_TIMES, table.header)
    if (
        hints.times
        or hints.event
        or hints.censored
        or len(pair) != 2
        or not named_like(SUSPENSION_TIMES, [table.header[pair[1]]])
    ):
        return None
    others = [name for at, name in enumerate(table.header) if at not in pair and name]
    if not named_like(FAILURE_TIMES, [table.header[pair[0]]]) or guessed("time", others):
        return None
    seen = [[cell for cell in table.columns[at].cells() if cell.casefold() not in MISSING] for at in pair]
    if any(own and all(map(is_code, own)) for own in seen) or (not seen[1] and guessed("time", table.header)):
        return None
    texts = [table.columns[at].text() for at in pair]
    filled = [np.array([text.casefold() not in MISSING for text in own]) for own in texts]
    if others and (filled[0] & filled[1]).any():  # a row that says more is one unit, or one inspection
        return None
    rows = [np.flatnonzero(own) for own in filled]
    made = {
        "(time)": np.concatenate([own[at] for own, at in zip(texts, rows, strict=True)]),
        "(state)": np.repeat(["failed", "censored"], list(map(len, rows))),
    }
    note = (
        f"times of failures from {table.header[pair[0]]!r}, and of units still running from {table.header[pair[1]]!r}"
    )
    return table.rebuilt(np.concatenate(rows), pair, made, note), replace(hints, time="(time)", event="(state)")
