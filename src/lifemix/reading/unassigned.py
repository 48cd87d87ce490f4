"""Columns that were given no role and may have one.

A fit that ignored a column of events, counts or entry times would be wrong without any sign of it. So the patterns here
are much looser than those of `names`, and a match leads to a question for the user, never to a guess.
"""

import re

from lifemix.errors import DataError
from lifemix.reading.column import Column, Values
from lifemix.reading.events import look_like_events
from lifemix.reading.hints import ABSENT, Hints
from lifemix.reading.names import Role
from lifemix.reading.numbers import is_number
from lifemix.reading.roles import Roles
from lifemix.reading.table import Table

_LIKE_EVENT = r"event|status|cens|fail|dead|death|died|susp"
_LIKE_COUNT = r"\bcounts?\b|freq|quantit|qty|^(weights?|number|num|units|returns|nombre|gewicht|poids|peso)$|^number of"
_LIKE_ENTRY = r"trunc|\b(entry|enter|start|begin|from|inspected|inspection|time ?[02]|t0)\b"
_WEAK_TIME_NAMES = ("age", "cycle")
"""These name a covariate as often as they name the time."""
_MOST_NUMERIC_CODES = 4
"""A column of numbers with more values than this in its first rows is a measurement, and need not be read further."""


def _may_hold_events(column: Column) -> bool:
    """All rows are searched, since one survivor in the last row would change the fit."""
    if len(set(column.cells())) > _MOST_NUMERIC_CODES and column.numbers("point") is not None:
        return False
    # `Values.distinct` would refuse a spreadsheet's error, which does no harm in a column that is not used.
    texts = set(column.cells(slice(None))) if isinstance(column, Values) else column.distinct.texts
    return look_like_events(texts)


def refuse_unassigned(table: Table, roles: Roles, hints: Hints) -> None:
    """Ask about an unused column that looks fit for a role which has no column and was not said to have none."""
    settled = {*roles.places, *hints.named}
    events_settled = roles.risks is not None or not settled.isdisjoint({Role.EVENT, Role.CENSORED, Role.UPPER})
    counts_settled = not settled.isdisjoint({Role.COUNT, Role.WEIGHT})
    guessed_time = None
    if Role.TIME in roles.places and not hints.time:
        guessed_time = table.header.headings[roles.places[Role.TIME]]

    used = set(roles.used) - {roles.places.get(Role.MODE)}  # a column of modes may also hold "suspended"
    for place, (heading, column) in enumerate(zip(table.header.headings, table.columns, strict=True)):
        if place in used:
            continue
        name = heading.name or f"column {place + 1}"
        if not events_settled and (re.search(_LIKE_EVENT, heading.words) or _may_hold_events(column)):
            raise DataError(
                f"does the column {name!r} say which units failed? Name it with --event or --censored, or with "
                f"--competing --label if it has failure modes, or say --event {ABSENT} if all did"
            )
        if not any(map(is_number, column.cells())):
            continue
        if not counts_settled and re.search(_LIKE_COUNT, heading.words):
            raise DataError(
                f"is {name!r} the count column? Name it with --count, or with --weight if it has case weights, "
                f"or say --count {ABSENT}"
            )
        if Role.ENTRY not in settled and re.search(_LIKE_ENTRY, heading.words):
            raise DataError(
                f"what is {name!r}? If units failed between two times, name those with --lower and --upper. If they "
                f"were observed from one age to another, use --entry and --time. Otherwise say --entry {ABSENT}"
            )
        if guessed_time is not None and guessed_time.words in _WEAK_TIME_NAMES:
            raise DataError(
                f"is {guessed_time.name!r} the time to failure, or is {name!r} or another column? Say --time NAME"
            )
