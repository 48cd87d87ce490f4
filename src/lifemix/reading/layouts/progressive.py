"""A progressively censored test: beside each failure, the number of working units that were removed then.

Papers call that column R. The same letter may be a resistance, and "removed" may mark the row's own unit as censored,
so the user is asked unless the column is plainly a scheme of removals.
"""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.reading.column import Column
from lifemix.reading.events import read_events
from lifemix.reading.header import Header
from lifemix.reading.hints import ABSENT, Hints
from lifemix.reading.layouts.common import COUNT, LABEL, LOWER, STATE, Rearranged, states
from lifemix.reading.names import Cue, Role
from lifemix.reading.numbers import BLANK_OR_DASH, either_way
from lifemix.reading.spelling import plain_words, quoted
from lifemix.reading.table import Table

_CUES = (Cue.REMOVALS_SYMBOL, Cue.REMOVALS_WORD)
_ROLES = (Role.TIME, Role.LOWER, Role.UPPER, Role.EVENT, Role.CENSORED, Role.COUNT, Role.LABEL)
"""The roles that this layout reads or remakes."""
_MOST_REMOVALS_PER_ROW = 20
"""With a larger mean, a column called R is as likely to be a measurement. The number is a convention."""


class _RowUnits(NamedTuple):
    """The units of each row, apart from those that were removed."""

    failed: Array
    counts: Array
    consumed: list[int]
    """The columns that this was read from."""


def _whole_numbers(column: Column) -> Array | None:
    """Each row's whole number, with 0 for a blank or a dash. None if any cell is something else."""
    texts, codes = column.distinct
    digits = ["0" if text in BLANK_OR_DASH else text.removesuffix(".0") for text in texts]
    if not all(map(str.isdecimal, digits)):
        return None
    return np.array([float(text) for text in digits])[codes]


def _find_removals(table: Table, hints: Hints) -> int | None:
    """The column that the user named, or the only one with a fitting name and some whole number above 0."""
    header = table.header
    if hints.removed:
        return None if hints.removed == ABSENT else header.place_of(hints.removed)
    taken = header.named_by(hints).values()
    places = []
    for place in header.with_cue(*_CUES):
        if place not in taken and (removed := _whole_numbers(table.columns[place])) is not None and removed.any():
            places.append(place)
    if len(places) > 1:
        names = " or ".join(header.names[place] for place in places)
        raise DataError(f"which has the removals, {names}? Say --removed NAME")
    return places[0] if places else None


def _other_places(header: Header, hints: Hints, removals: int) -> dict[Role, int]:
    """The column of each role that the user named or that has a single candidate."""
    places = {}
    for role in _ROLES:
        name = hints.named.get(role)
        if name == ABSENT:
            continue
        candidates = [place for place in header.candidates(role) if place != removals]
        if name:
            places[role] = header.place_of(name)
        elif len(candidates) == 1:
            places[role] = candidates[0]
    return places


def _read_removals(name: str, column: Column) -> Array:
    removed = _whole_numbers(column)
    if removed is None:
        texts = column.distinct.texts
        bad = next(text for text in texts if text not in BLANK_OR_DASH and not text.removesuffix(".0").isdecimal())
        raise DataError(f"{name} is {quoted(bad)}, which is no number of units", column.first_row(bad))
    return removed


def _ask_about(name: str) -> DataError:
    return DataError(
        f"does {name!r} count the working units that were removed at each time? Then say --removed {name}. If it marks "
        f"the row's own unit as still running, say --censored {name}; and otherwise --removed {ABSENT}"
    )


def _row_units(table: Table, hints: Hints, places: dict[Role, int], name: str, removed: Array) -> _RowUnits | None:
    """None if the column `name` turns out to say only why a row's own unit was censored."""
    all_failed, single_units = np.ones(len(removed), dtype=bool), np.ones(len(removed))
    role = next((role for role in (Role.EVENT, Role.CENSORED) if role in places), None)
    if role is None:
        return _RowUnits(all_failed, single_units, consumed=[])
    status = places[role]

    if hints.failed is None and Role.CENSORED not in places and Role.COUNT not in places:
        failures = _whole_numbers(table.columns[status])
        if failures is not None and failures.max() > 1:  # a life table, in which the column counts the failures
            return _RowUnits(all_failed, failures, [status])

    failed = read_events(table.header.headings[status], table.columns[status], role, hints).failed
    if Role.COUNT not in places and removed[~failed].all():  # a row without a failure is there for its removals alone
        return _RowUnits(failed, failed.astype(float), [status])
    if hints.removed or failed.all():
        return _RowUnits(failed, single_units, [status])
    if removed.max() == 1 and not removed[failed].any():
        return None
    raise _ask_about(name)


def _looks_like_scheme(removed: Array, times: Column) -> bool:
    """A scheme is printed in the order of its failures, and removes few units at each."""
    ages = [either_way(cell) for cell in times.text()]
    return bool(not (np.diff(ages) < 0).any() and removed.mean() <= _MOST_REMOVALS_PER_ROW)


def without_covariates(table: Table, hints: Hints, covariates: Collection[str]) -> Hints:
    """Hints which say that there are no removals, if the user has made their column a covariate or a group."""
    suspects = {table.header.headings[place].words for place in table.header.with_cue(*_CUES)}
    if hints.removed or suspects.isdisjoint(map(plain_words, covariates)):
        return hints
    return replace(hints, removed=ABSENT)


def rearrange(table: Table, hints: Hints) -> Rearranged | None:
    """Keep every row, and add a row of units still running for each removal."""
    removals = _find_removals(table, hints)
    if removals is None:
        return None
    heading = table.header.headings[removals]
    places = _other_places(table.header, hints, removals)
    removal_time = places.get(Role.TIME, places.get(Role.UPPER))
    if removal_time is None:
        if hints.removed:
            raise DataError("--removed needs a column of times; name it with --time, or with --lower and --upper")
        return None
    removed = _read_removals(heading.name, table.columns[removals])
    units = _row_units(table, hints, places, heading.name, removed)
    if units is None:
        return None

    if not hints.removed:
        if Cue.REMOVALS_SYMBOL in heading.cues:
            is_certain = _looks_like_scheme(removed, table.columns[removal_time])
        else:  # without a column of events, 0 and 1 under "removed" may be that column
            is_certain = Role.EVENT in places or set(removed.tolist()) != {0, 1}
        if not is_certain:
            raise _ask_about(heading.name)

    counts, consumed = units.counts, [removals, *units.consumed]
    if Role.COUNT in places:
        counts = table.columns[places[Role.COUNT]].text()
        consumed.append(places[Role.COUNT])
    removal_rows = np.flatnonzero(removed)
    made = {
        COUNT: np.concatenate([counts.astype(object), removed[removal_rows].astype(object)]),
        STATE: states(np.r_[units.failed, np.zeros(len(removal_rows), dtype=bool)]),
    }
    hints = replace(hints, count=COUNT, event=STATE, censored=None, failed=None, removed=ABSENT)
    if Role.TIME not in places and Role.LOWER in places:  # units are removed at the inspection that ends an interval
        inspections = table.columns[removal_time].text()
        made[LOWER] = np.concatenate([table.columns[places[Role.LOWER]].text(), inspections[removal_rows]])
        consumed.append(places[Role.LOWER])
        hints = replace(hints, lower=LOWER, upper=table.header.names[removal_time])
    if Role.LABEL in places:  # a failure's label says nothing of the units removed with it
        no_labels = np.full(len(removal_rows), "", dtype=object)
        made[LABEL] = np.concatenate([table.columns[places[Role.LABEL]].text(), no_labels])
        consumed.append(places[Role.LABEL])
        hints = replace(hints, label=LABEL)

    note = (
        f"a progressive scheme, in which {heading.name!r} counts "
        f"the {removed.sum():.0f} working units that were removed"
    )
    return Rearranged(table.rebuilt(np.r_[np.arange(len(removed)), removal_rows], consumed, made, note), hints)
