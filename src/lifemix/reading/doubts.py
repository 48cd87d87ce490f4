"""Columns that were given no role, and may have one. A fit that ignored them would be wrong without a sign of it."""

import re
from collections.abc import Collection, Mapping

from lifemix.errors import DataError
from lifemix.reading.column import Column, Values
from lifemix.reading.hints import ABSENT
from lifemix.reading.names import plain
from lifemix.reading.numbers import is_number
from lifemix.reading.words import look_like_events

_EVENT = r"event|status|cens|fail|dead|death|died|susp"
_COUNT = r"\bcounts?\b|freq|quantit|qty|^(weights?|number|num|units|returns|nombre|gewicht|poids|peso)$|^number of"
_START = r"trunc|\b(entry|enter|start|begin|from|inspected|inspection|time ?[02]|t0)\b"


def _may_be_events(column: Column) -> bool:
    """All rows count: one survivor in the last would change the fit."""
    if len(set(column.cells())) > 4 and column.numbers("point") is not None:
        return False
    return look_like_events(set(column.cells(slice(None))) if isinstance(column, Values) else column.distinct[0])


def refuse_doubts(unused: Mapping[str, Column], settled: Collection[str], time: str | None) -> None:
    """`settled` are the roles that have a column or were said to have none. `time` is its column's name, if guessed."""
    for name, column in unused.items():
        words, numeric = plain(name), any(map(is_number, column.cells()))
        if not {"event", "censored", "upper"} & set(settled) and (re.search(_EVENT, words) or _may_be_events(column)):
            raise DataError(
                f"does the column {name!r} say which units failed? Name it with --event or --censored, or with "
                f"--competing --label if it has failure modes, or say --event {ABSENT} if all did"
            )
        if numeric and not {"count", "weight"} & set(settled) and re.search(_COUNT, words):
            raise DataError(
                f"is {name!r} the count column? Name it with --count, or with --weight if it has case weights, "
                f"or say --count {ABSENT}"
            )
        if numeric and "entry" not in settled and re.search(_START, words):
            raise DataError(
                f"what is {name!r}? If units failed between two times, name those with --lower and --upper. If they "
                f"were observed from one age to another, use --entry and --time. Otherwise say --entry {ABSENT}"
            )
        if numeric and time is not None and plain(time) in ("age", "cycle"):
            raise DataError(f"is {time!r} the time to failure, or is {name!r} or another column? Say --time NAME")
