"""Tables that would pass for lifetimes and are not: times in several units, and points of a survival curve."""

import re
from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.reading.column import Column
from lifemix.reading.durations import unit_named
from lifemix.reading.hints import ABSENT, Hints
from lifemix.reading.names import Cue, Heading, Role
from lifemix.reading.numbers import either_way
from lifemix.reading.roles import Covariates
from lifemix.reading.table import Table

_LIKE_CURVE = re.compile(
    r"surv|reliab|uberleb|supervi|prob|cdf|fraction|proportion|percent|pct|estimate|incidence|kaplan"
    r"|^(km|s|f|r|os|pfs|y)$"
)


class _CurveRule(NamedTuple):
    """What a column must show to be taken for a curve. The numbers are conventions."""

    largest_value: float
    fewest_values: int
    monotone_share: float
    """The share of its steps that must go the same way."""


_NAMED_CURVE = _CurveRule(largest_value=100, fewest_values=3, monotone_share=0.8)
"""For a column with a curve's name. It may be in percent, wobble as a digitised curve does, or have two arms."""
_UNNAMED_CURVE = _CurveRule(largest_value=1, fewest_values=8, monotone_share=1.0)
"""For any other column, which needs more evidence."""
_SHARE_ROUNDING = 0.006
"""A share that is printed with two decimals is off by up to 0.005, and this leaves a margin."""
_EQUAL_STEPS = 1e-9
"""Steps in time that differ by less than this fraction differ only by floating-point error."""


def refuse_mixed_units(table: Table) -> None:
    """Refuse a table in which a column of units, such as ADaM's AVALU, names more than one."""
    for place in table.header.with_cue(Cue.TIME_UNIT, Cue.ADAM_UNIT):
        heading, column = table.header.headings[place], table.columns[place]
        # A column called "unit" may as well identify the specimens.
        if Cue.ADAM_UNIT not in heading.cues and not all(unit_named(cell) for cell in column.cells() if cell):
            continue
        units = {text: unit_named(text) or text.casefold() for text in column.distinct.texts if text}
        first = next(iter(units), "")
        for text, unit in units.items():
            if unit != units[first]:
                raise DataError(
                    f"the units are mixed: {heading.name} is {text!r}, against {first!r}; give all times in one unit, "
                    f"or choose with --where {heading.name}={first}",
                    column.first_row(text),
                )


def _rough_numbers(texts: list[str]) -> Array:
    """With either decimal mark and without a percent sign. NaN stands for what is no number."""
    return np.array([either_way(text.removesuffix("%").strip()) for text in texts])


def _rough_column(column: Column) -> Array:
    if (numbers := column.numbers("point")) is not None:
        return numbers
    texts, codes = column.distinct
    return _rough_numbers(texts)[codes]


def _are_plotting_positions(times: Array, shares: Array, counts: Array) -> bool:
    """Whether the shares were worked out from the rows as failures, as median ranks are.

    Any plotting position lies between the empirical distribution function just before its time and just after. A curve
    at evenly spaced times can do so too, so such times do not count.
    """
    order = np.argsort(times, kind="stable")
    times, shares, counts = times[order], shares[order], counts[order]
    steps = np.diff(times)
    if np.ptp(steps) <= _EQUAL_STEPS * steps.max() and (counts == 1).all():
        return False
    empirical = np.r_[0, np.cumsum(counts)] / counts.sum()
    lowest = empirical[np.searchsorted(times, times, "left")] - _SHARE_ROUNDING
    highest = empirical[np.searchsorted(times, times, "right")] + _SHARE_ROUNDING
    return any(((lowest <= failed) & (failed <= highest)).all() for failed in (shares, 1 - shares))


def _is_monotone(times: Array, shares: Array, least_share: float) -> bool:
    """Whether enough steps go one way, with the rows as they stand or in the order of time."""
    for order in (np.arange(len(times)), np.lexsort([-shares, times])):
        slopes = np.sign(np.diff(shares[order]) * np.diff(times[order]))
        slopes = slopes[slopes != 0]
        if len(slopes) and max(np.mean(slopes == -1), np.mean(slopes == 1)) >= least_share:
            return True
    return False


def _is_curve(heading: Heading, column: Column, times: Array, counts: Array) -> bool:
    rule = _NAMED_CURVE if _LIKE_CURVE.search(heading.words) or "%" in heading.name else _UNNAMED_CURVE

    def in_range(values: Array) -> bool:
        return bool(((values >= 0) & (values <= rule.largest_value)).all())

    if not in_range(_rough_numbers(column.cells())):  # the first rows dismiss most columns cheaply
        return False
    values = _rough_column(column)
    if not in_range(values):
        return False
    shares = values / 100 if values.max() > 1 else values
    if len(np.unique(shares)) < rule.fewest_values:
        return False
    return _is_monotone(times, shares, rule.monotone_share) and not _are_plotting_positions(times, shares, counts)


def refuse_curves(table: Table, hints: Hints, covariates: Covariates) -> None:
    """Refuse a table in which a share moves steadily with the time, unless something says which units were censored."""
    header = table.header
    time_places = [header.place_of(hints.time)] if hints.time else header.candidates(Role.TIME)
    if len(time_places) != 1 or hints.event or hints.censored or header.candidates(Role.CENSORED):
        return
    # A curve may come with the number of events at each time. Any other content of an event column is a status.
    event_places = header.candidates(Role.EVENT)
    for place in event_places:
        if not all(text.isdecimal() and text != "0" for text in table.columns[place].distinct.texts):
            return

    taken = {*time_places, *covariates.places.values(), *header.named_by(hints).values()}
    suspects = [place for place in header.places if place not in taken]
    if not suspects:
        return
    times = _rough_column(table.columns[time_places[0]])
    if not np.isfinite(times).all():
        return
    count_places = header.candidates(Role.COUNT) or event_places
    counts = np.ones(len(times))
    if count_places and (stated := _rough_column(table.columns[count_places[0]])).sum() > 0:
        counts = stated

    for place in suspects:
        if place not in count_places and _is_curve(header.headings[place], table.columns[place], times, counts):
            remedy = f"If each row is a failure, say --event {ABSENT}"
            if event_places:
                remedy = "Add a column of the units censored at each time"
            raise DataError(
                f"{header.names[place]!r} moves steadily with the time, so these look like points of a survival curve, "
                f"and not lifetimes; a fit needs each unit's time. {remedy}"
            )
