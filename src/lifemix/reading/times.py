"""Columns of times, in one unit for the whole file, with their marks of censoring."""

import re
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.reading import numbers
from lifemix.reading.column import Column
from lifemix.reading.durations import SECONDS, SIXTIETHS, Timed, timed, unit_named

_AFTER = re.compile(r"(?:>=?|≥|after|over|more than) ?(.+)|(.+?) ?\+|(.+\d) ?\+ ?([^\W\d]+)")
_BEFORE = re.compile(r"(?:<=?|≤|before|under|below|less than) ?(.+)")


class Times(NamedTuple):
    values: Array
    side: Array | None
    """1 where the unit outlived its time, -1 where it failed before, if any is so marked."""


def _parse(name: str, column: Column, mark: str, blank: float | None, marked: bool) -> tuple[list[Timed], list[int]]:
    """Each distinct cell, and its side."""
    found, sides, number = [], [], partial(numbers.plain, mark=mark)
    for at, cell in enumerate(map(numbers.tidy, column.distinct[0])):
        side, value = 0, number(cell)
        if value is None and marked and (own := _AFTER.fullmatch(cell) or _BEFORE.fullmatch(cell)):
            cell, side = " ".join(filter(None, own.groups())), 1 if own.re is _AFTER else -1
            value = number(cell)
        entry = Timed(value, "", False) if value is not None else timed(cell, number)
        found.append(entry or Timed(numbers.missing(name, column, at, mark, blank), "", True))
        sides.append(side)
    return found, sides


def _common(entries: list[tuple[str, Column, int, Timed]], wanted: str) -> str:
    """Durations go into their largest unit. Numbers with different units are refused, unless one is `wanted`."""
    units = {entry.unit for *_, entry in entries}
    if all(entry.exact for *_, entry in entries) and units:
        return wanted or max(units, key=SECONDS.__getitem__)
    if wanted and units <= {*SECONDS, wanted}:
        return wanted
    for name, column, at, entry in entries:
        if entry.unit != entries[0][3].unit or (wanted and entry.unit not in ("", SIXTIETHS, wanted)):
            first = entries[0][1].distinct[0][entries[0][2]]
            remedy = "give all in one unit" + ", or convert them with --unit hours" * (units <= SECONDS.keys())
            problem = f"the units are mixed: {name} is {column.distinct[0][at]!r}, against {first!r}; {remedy}"
            raise DataError(
                problem if len(units) > 1 else f"{entry.unit} cannot be converted to {wanted}", column.first(at)
            )
    return wanted or next(iter(units), "")


def read(
    columns: Mapping[str, tuple[str, Column, float | None]], mark: str, wanted: str | None
) -> tuple[dict[str, Times], str]:
    """From each role's name, column, and the value of a blank if it may have one. Also gives any unit."""
    unit = unit_named(wanted or "")
    fast = {role: numbers.quickly(column, mark, blank) for role, (_, column, blank) in columns.items()}
    stored = {column.unit for _, column, _ in columns.values()}
    if all(own is not None for own in fast.values()) and (all(stored) or not any(stored)):
        unit = unit or max(stored, key=lambda own: SECONDS.get(own, 0), default="")
        if all(stored) and stored and unit not in SECONDS:
            raise DataError(f"durations cannot be converted to {unit}")
        factors = {
            role: SECONDS[column.unit] / SECONDS[unit] for role, (_, column, _) in columns.items() if column.unit
        }
        return {role: Times(own * factors[role] if role in factors else own, None) for role, own in fast.items()}, unit  # type: ignore[operator, arg-type]
    parsed = {
        role: _parse(name, column, mark, blank, role == "time") for role, (name, column, blank) in columns.items()
    }
    entries = [
        (name, column, at, entry._replace(exact=entry.exact or column.unit == entry.unit != ""))
        for role, (name, column, _) in columns.items()
        for at, entry in enumerate(parsed[role][0])
        if 0 < entry.value < np.inf
    ]
    unit, found = _common(entries, unit), {}
    for role, (cells, sides) in parsed.items():
        values = [
            one.value
            * (SECONDS[one.unit] / SECONDS[unit] if one.unit != unit and {one.unit, unit} <= SECONDS.keys() else 1)
            for one in cells
        ]
        index = columns[role][1].distinct[1]
        found[role] = Times(np.array(values)[index], np.array(sides)[index] if any(sides) else None)
    return found, unit
