"""A life table: at each time, how many units failed and how many were still running."""

from dataclasses import replace

import numpy as np

from lifemix.reading.hints import Hints
from lifemix.reading.names import guessed
from lifemix.reading.table import Table


def convert(table: Table, hints: Hints) -> tuple[Table, Hints] | None:
    pair = guessed("event", table.header), guessed("censored", table.header)
    counted = hints.named.get("count", "none") != "none" or (guessed("count", table.header) and not hints.count)
    if hints.event or hints.censored or hints.failed is not None or counted or list(map(len, pair)) != [1, 1]:
        return None
    if not (hints.times or any(guessed(role, table.header) for role in ("time", "lower", "start"))):
        return None
    used = [*pair[0], *pair[1]]
    codes = {cell or "0" for at in used for cell in table.columns[at].distinct[0]}
    if not all(map(str.isdecimal, codes)) or codes <= {"0", "1"}:
        return None
    counts, size = np.concatenate([table.columns[at].text() for at in used]), len(table.rows)
    made = {"(count)": np.where(counts == "", "0", counts), "(state)": np.repeat(["failed", "censored"], size)}
    note = f"counts of failed units from {table.header[used[0]]!r}, and of running ones from {table.header[used[1]]!r}"
    return table.rebuilt(np.tile(np.arange(size), 2), used, made, note), replace(
        hints, count="(count)", event="(state)"
    )
