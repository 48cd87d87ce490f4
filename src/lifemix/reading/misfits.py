"""Tables that would pass for lifetimes and are not: points of a survival curve, and times in several units."""

import re

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.reading.column import Column
from lifemix.reading.durations import unit_named
from lifemix.reading.hints import ABSENT, Hints
from lifemix.reading.names import guessed, named_like, place_of, plain
from lifemix.reading.numbers import either_way
from lifemix.reading.table import Table

_UNIT_COLUMN = "avalu|uom|(?:(?:time|duration|life|value|t) ?)?(?:units?|einheit|unite|unidad)(?: of (?:time|measure))?"
_CURVE = re.compile(
    r"surv|reliab|uberleb|supervi|prob|cdf|fraction|proportion|percent|pct|estimate|incidence|kaplan|^(km|s|f|r|os|pfs|y)$"
)
_FEWEST_POINTS = {True: 3, False: 8}  # of a curve, by whether its column has a curve's name
_MONOTONE = {
    True: 0.8,
    False: 1.0,
}  # the share of its steps that go one way: a digitised curve wobbles, or has two arms
_ROUNDING = 0.006  # of a share that is printed with two decimals


def refuse_mixed_units(table: Table) -> None:
    for at in named_like(_UNIT_COLUMN, table.header):
        column, name = table.columns[at], table.header[at]
        is_adam = plain(name) == "avalu"
        if not is_adam and not all(unit_named(cell) for cell in column.cells() if cell):
            continue
        units = {cell: unit_named(cell) or cell.casefold() for cell in column.distinct[0] if cell}
        first = next(iter(units), "")
        if other := next((cell for cell, unit in units.items() if unit != units[first]), None):
            raise DataError(
                f"the units are mixed: {name} is {other!r}, against {first!r}; give all times in one unit, or choose "
                f"with --where {name}={first}",
                column.first(column.distinct[0].index(other)),
            )


def _numbers(column: Column) -> Array:
    if (numbers := column.numbers("point")) is not None:
        return numbers
    cells, index = column.distinct
    return np.array([either_way(cell.removesuffix("%").strip()) for cell in cells])[index]


def _are_plotting_positions(times: Array, shares: Array, units: Array) -> bool:
    """Whether the shares are those that the rows themselves give as failures, as median ranks are."""
    order = np.argsort(times, kind="stable")
    times, shares, units = times[order], shares[order], units[order]
    failed_by = np.r_[0, np.cumsum(units)] / units.sum()
    before, after = (failed_by[np.searchsorted(times, times, side)] for side in ("left", "right"))
    on_a_grid = np.ptp(steps := np.diff(times)) <= 1e-9 * steps.max() and (units == 1).all()
    within = ((before - _ROUNDING <= failed) & (failed <= after + _ROUNDING) for failed in (shares, 1 - shares))
    return not on_a_grid and any(rows.all() for rows in within)


def _is_curve(name: str, column: Column, times: Array, units: Array) -> bool:
    named = bool(_CURVE.search(plain(name))) or "%" in name
    top = 100 if named else 1
    head = np.array([either_way(cell.removesuffix("%").strip()) for cell in column.cells()])
    if not ((head >= 0) & (head <= top)).all() or not (((values := _numbers(column)) >= 0) & (values <= top)).all():
        return False
    shares = values / (100 if values.max() > 1 else 1)
    if len(np.unique(shares)) < _FEWEST_POINTS[named]:
        return False
    for order in (np.arange(len(times)), np.lexsort([-shares, times])):
        trend = np.sign(np.diff(shares[order]) * np.diff(times[order]))
        if trend.any() and max(np.mean(trend[trend != 0] == sign) for sign in (-1, 1)) >= _MONOTONE[named]:
            return not _are_plotting_positions(times, shares, units)
    return False


def refuse_curves(table: Table, hints: Hints, reserved: list[int]) -> None:
    """Unless something says which units were still running. `reserved` columns are covariates."""
    places = [place_of(hints.time, table.header)] if hints.time else guessed("time", table.header)
    if len(places) != 1 or hints.event or hints.censored or guessed("censored", table.header):
        return
    events = [table.columns[at] for at in guessed("event", table.header)]
    if not all(cell.isdecimal() and cell != "0" for column in events for cell in column.distinct[0]):
        return
    counts = [table.columns[at] for at in guessed("count", table.header)] or events
    named = [place_of(name, table.header) for name in hints.named.values() if name != ABSENT]
    others = [at for at in range(len(table.header)) if at not in (*places, *reserved, *named)]
    if not others or not np.isfinite(times := _numbers(table.columns[places[0]])).all():
        return
    units = _numbers(counts[0]) if counts else np.ones(len(times))
    for at in (at for at in others if table.columns[at] not in counts):
        if _is_curve(table.header[at], table.columns[at], times, units if units.sum() > 0 else np.ones(len(times))):
            remedy = "Add a column of the units censored at each time"
            raise DataError(
                f"{table.header[at]!r} moves steadily with the time, so these look like points of a survival curve, "
                "and not lifetimes; a fit needs each unit's time. "
                + (remedy if events else f"If each row is a failure, say --event {ABSENT}")
            )
