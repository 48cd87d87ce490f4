"""Columns that were given no role, and may have one. A fit that ignored them would be wrong without a sign of it."""

import re
from collections.abc import Collection, Mapping

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.reading.layout import ABSENT
from lifemix.reading.names import plain
from lifemix.reading.numbers import is_number
from lifemix.reading.words import look_like_events

_EVENT = r"event|status|cens|fail|dead|death|died|susp"
_COUNT = r"\bcounts?\b|freq|quantit|qty|^(weights?|number|num|units|returns|anzahl|menge|nombre|cantidad)$|^number of"
_START = r"trunc|\b(entry|enter|start|begin|from|inspected|inspection|time ?2)\b"


def wanted(settled: Collection[str]) -> int | None:
    """How many rows of the unused columns to look at. One survivor in the last row would change the fit."""
    return 200 if {"event", "censored", "upper"} & set(settled) else None


def refuse_doubts(unused: Mapping[str, Array], settled: Collection[str], time: str | None) -> None:
    """`settled` are the roles that have a column or were said to have none. `time` is its column's name, if guessed."""
    for name, column in unused.items():
        words, numeric = plain(name), any(map(is_number, column[:200].tolist()))
        if wanted(settled) is None and (re.search(_EVENT, words) or look_like_events(set(column.tolist()))):
            raise DataError(
                f"does the column {name!r} say which units failed? Name it with --event or --censored, "
                f"or say --event {ABSENT} if all did"
            )
        if numeric and "count" not in settled and re.search(_COUNT, words):
            raise DataError(f"is {name!r} the count column? Name it with --count, or say --count {ABSENT}")
        if numeric and "entry" not in settled and re.search(_START, words):
            raise DataError(
                f"what is {name!r}? If units failed between two times, name those with --lower and --upper. If they "
                f"were observed from one age to another, use --entry and --time. Otherwise say --entry {ABSENT}"
            )
        if numeric and time is not None and plain(time) in ("age", "cycle"):
            raise DataError(f"is {time!r} the time to failure, or is {name!r} or another column? Say --time NAME")
