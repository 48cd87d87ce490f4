"""The times of the failures in one column, and those of the suspensions in another."""

from dataclasses import replace

import numpy as np

from lifemix.errors import DataError
from lifemix.reading.hints import Hints
from lifemix.reading.names import FAILURE_TIMES, SUSPENSION_TIMES, guessed, named_like
from lifemix.reading.numbers import MISSING, is_number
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
    if (filled[0] & filled[1]).any():
        if any(is_number(cell) for at, own in enumerate(table.columns) if at not in pair for cell in own.cells()):
            return None  # a row with further numbers is one unit, or one inspection
        if others and filled[0].all() and filled[1].all():
            return None
        for at, own, there in zip(pair, texts, filled, strict=True):
            if (gaps := ~there & (own != "") & (np.cumsum(there) < there.sum())).any():
                raise DataError(
                    f"{table.header[at]} is {own[gaps.argmax()]!r}; give the time, or clear the cell",
                    int(gaps.argmax()),
                )
    rows = [np.flatnonzero(own) for own in filled]
    made = {
        "(time)": np.concatenate([own[at] for own, at in zip(texts, rows, strict=True)]),
        "(state)": np.repeat(["failed", "censored"], list(map(len, rows))),
    }
    note = (
        f"times of failures from {table.header[pair[0]]!r}, and of units still running from {table.header[pair[1]]!r}"
    )
    return table.rebuilt(np.concatenate(rows), pair, made, note), replace(hints, time="(time)", event="(state)")
