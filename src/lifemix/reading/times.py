"""Columns of times, in one unit for the whole file, with their marks of censoring."""

import re
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.reading.column import Column
from lifemix.reading.durations import BEFORE_COLON, SECONDS, Duration, parse_duration, unit_named
from lifemix.reading.names import Role
from lifemix.reading.numbers import blank_or_refuse, parse_number, plain_numbers, tidy

_AFTER = re.compile(r"(?:>=?|≥|after|over|more than) ?(.+)|(.+?) ?\+|(.+\d) ?\+ ?([^\W\d]+)")
"""A unit that outlived its time: ">12", "12+" or "12+ h". The groups hold the time without the mark."""
_BEFORE = re.compile(r"(?:<=?|≤|before|under|below|less than) ?(.+)")


class TimeColumn(NamedTuple):
    """A column to be read as times."""

    name: str
    column: Column
    blank: float | None
    """The time for which a missing value stands, or None if it is refused."""


class Times(NamedTuple):
    """Each row's time."""

    values: Array
    sides: Array | None = None
    """1 where the unit outlived its time, -1 where it failed before, and otherwise 0. None if no time is so marked."""


class _Cell(NamedTuple):
    """One of a column's distinct texts, parsed."""

    source: TimeColumn
    text: str
    duration: Duration
    side: int


def _without_censoring_mark(text: str) -> tuple[str, int]:
    """The text of the time alone, and its side as in `Times`."""
    for pattern, side in ((_AFTER, 1), (_BEFORE, -1)):
        if match := pattern.fullmatch(text):
            return " ".join(filter(None, match.groups())), side
    return text, 0


def _parse_cells(source: TimeColumn, mark: str, may_be_censored: bool) -> list[_Cell]:
    number_in = partial(parse_number, mark=mark)
    cells = []
    for written in source.column.distinct.texts:
        text, side = tidy(written), 0
        number = number_in(text)
        if number is None and may_be_censored:
            text, side = _without_censoring_mark(text)
            number = number_in(text)
        duration = parse_duration(text, number_in) if number is None else Duration(number, "", False)
        if duration is None:
            duration = Duration(blank_or_refuse(source.name, source.column, written, mark, source.blank), "", True)
        cells.append(_Cell(source, written, duration, side))
    return cells


def _is_convertible(cell: _Cell) -> bool:
    stored_unit = cell.source.column.unit
    return cell.duration.convertible or (stored_unit != "" and stored_unit == cell.duration.unit)


def _common_unit(cells: list[_Cell], wanted: str) -> str:
    """The unit in which to give all times, or "" if they have none.

    True durations go into the largest of their units. Numbers with different units, such as "90 min" and "2 h", may be
    a slip, and are converted only if a unit is `wanted`.
    """
    if not cells:
        return wanted
    units = {cell.duration.unit for cell in cells}
    if all(map(_is_convertible, cells)):
        return wanted or max(units, key=SECONDS.__getitem__)
    if wanted and units <= {*SECONDS, wanted}:
        return wanted
    first = cells[0]
    for cell in cells:
        unit = cell.duration.unit
        if unit == first.duration.unit and (not wanted or unit in ("", BEFORE_COLON, wanted)):
            continue
        row = cell.source.column.first_row(cell.text)
        if len(units) == 1:
            raise DataError(f"{unit} cannot be converted to {wanted}", row)
        remedy = "give all in one unit"
        if units <= SECONDS.keys():
            remedy += ", or convert them with --unit hours"
        raise DataError(
            f"the units are mixed: {cell.source.name} is {cell.text!r}, against {first.text!r}; {remedy}", row
        )
    return wanted or first.duration.unit


def _in_unit(duration: Duration, unit: str) -> float:
    if duration.unit == unit or duration.unit not in SECONDS or unit not in SECONDS:
        return duration.value
    return duration.value * (SECONDS[duration.unit] / SECONDS[unit])


def _read_plain(columns: Mapping[Role, TimeColumn], mark: str, wanted: str) -> tuple[dict[Role, Times], str] | None:
    """The quick way, if all columns hold bare numbers or all hold stored durations. Otherwise None."""
    numbers = {}
    for role, (_, column, blank) in columns.items():
        if (values := plain_numbers(column, mark, blank)) is None:
            return None
        numbers[role] = values
    stored_units = {source.column.unit for source in columns.values()}
    if not any(stored_units):
        return {role: Times(values) for role, values in numbers.items()}, wanted
    if not all(stored_units):
        return None
    unit = wanted or max(stored_units, key=SECONDS.__getitem__)
    if unit not in SECONDS:
        raise DataError(f"durations cannot be converted to {unit}")
    factors = {role: SECONDS[source.column.unit] / SECONDS[unit] for role, source in columns.items()}
    return {role: Times(values * factors[role]) for role, values in numbers.items()}, unit


def read_times(columns: Mapping[Role, TimeColumn], mark: str, wanted_unit: str | None) -> tuple[dict[Role, Times], str]:
    """The times of each role, and their common unit or "". Only `Role.TIME` may have marks of censoring."""
    wanted = unit_named(wanted_unit or "")
    if plain := _read_plain(columns, mark, wanted):
        return plain

    parsed = {role: _parse_cells(source, mark, role is Role.TIME) for role, source in columns.items()}
    # Zero and infinity are the same in every unit, and are often written without one.
    with_unit = [cell for cells in parsed.values() for cell in cells if 0 < cell.duration.value < np.inf]
    unit = _common_unit(with_unit, wanted)
    times = {}
    for role, cells in parsed.items():
        codes = columns[role].column.distinct.codes
        values = np.array([_in_unit(cell.duration, unit) for cell in cells])
        sides = np.array([cell.side for cell in cells])
        times[role] = Times(values[codes], sides[codes] if sides.any() else None)
    return times, unit
