"""The names of periods, such as Jan 2025, 2025-W03 or Q1, as consecutive numbers."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from lifemix.reading.dates import is_day_first, month_of, parse_date
from lifemix.reading.spelling import plain_words

_PER_YEAR = {"months": 12, "quarters": 4, "weeks": 52}
_DAYS_PER_WEEK = 7
_CENTURY = 2000
"""Of a period whose year has two digits."""

_UNIT_WORDS = {"quarters": "q|qtr|quarter|quartal|t", "weeks": "w|wk|week|cw|kw|woche|semaine|semana", "months": "m"}
_YEAR = r"(?P<year>(?:19|20)\d\d|\d\d)"
_FULL_YEAR = r"(?P<year>(?:19|20)\d\d)"
_NAMED_MONTHS = (rf"(?P<month>[^\W\d]+)(?: de)?(?: {_YEAR})?", rf"{_YEAR} (?P<month>[^\W\d]+)")
_NUMBERED_MONTHS = (rf"{_FULL_YEAR} ?(?P<month>0[1-9]|1[0-2])", rf"(?P<month>0?[1-9]|1[0-2]) {_FULL_YEAR}")
_COUNTED = r"(?:(?:month|monat|mois|mes|period|periode|periodo|p|year|age|mis) )?(\d+)(?: months?| mis)?"
"""A period that is merely counted: "3", "Month 3", or "3 MIS" for months in service."""


class _Period(NamedTuple):
    unit: str
    year: int | None
    """None if the label names a part of a year and no year. It is 0 for a period that is merely counted."""
    number: int


class Periods(NamedTuple):
    """Periods on one scale, on which the difference of two numbers is the time between them in the `unit`."""

    unit: str
    numbers: list[int]


def _year_in(match: re.Match[str]) -> int | None:
    year = match["year"]
    if year is None:
        return None
    return _CENTURY + int(year) if len(year) == 2 else int(year)


def _parse_period(label: str) -> _Period | None:
    text = " ".join(re.findall(r"\d+|[^\W\d]+", plain_words(label)))  # "2025-W03" is "2025 w 03"
    for unit, word in _UNIT_WORDS.items():
        part_of_year = rf"(?:{word}) (?P<number>\d\d?)"
        if match := re.fullmatch(f"{part_of_year}(?: {_YEAR})?", text) or re.fullmatch(f"{_YEAR} {part_of_year}", text):
            return _Period(unit, _year_in(match), int(match["number"]))
    for pattern in _NAMED_MONTHS:
        match = re.fullmatch(pattern, text)
        if match and (month := month_of(match["month"])):
            return _Period("months", _year_in(match), month)
    for pattern in _NUMBERED_MONTHS:
        if match := re.fullmatch(pattern, text):
            return _Period("months", _year_in(match), int(match["month"]))
    match = re.fullmatch(_COUNTED, text)
    return _Period("periods", 0, int(match[1])) if match else None


def _number_dates(labels: Sequence[str], date_order: str | None) -> Periods | None:
    """Dates stand for months if all are the same day of a month or its last, and for weeks if all are one weekday."""
    day_first = is_day_first(labels, date_order)
    for attempt in (True, False) if day_first is None else (day_first,):
        try:
            days = [parse_date(label, attempt).date() for label in labels]
        except ValueError:
            return None
        if len({day.day for day in days}) == 1 or all((day + timedelta(1)).day == 1 for day in days):
            return Periods("months", [_PER_YEAR["months"] * day.year + day.month for day in days])
    if day_first is None and labels[0][2:3] == "/":  # as in 01/02/2024, and nothing has shown the order
        return None
    if len({day.weekday() for day in days}) == 1:
        return Periods("weeks", [day.toordinal() // _DAYS_PER_WEEK for day in days])
    return Periods("days", [day.toordinal() for day in days])


def number_periods(labels: Sequence[str], date_order: str | None, restart: int = 0) -> Periods | None:
    """Put periods on one scale. None unless all the labels are periods of one kind.

    Labels without a year are taken to be in order, so that January after December is in the next year. The label at
    `restart` begins a second such series, which runs on from the very first label.
    """
    periods = list(filter(None, map(_parse_period, labels)))
    kinds = {(period.unit, period.year is None) for period in periods}
    if len(periods) < len(labels) or len(kinds) > 1:
        return _number_dates(labels, date_order)
    numbers: list[int] = []
    for position, (unit, year, number) in enumerate(periods):
        if year is None and not numbers:
            numbers.append(number)
        elif year is None:
            previous = numbers[0] if position == restart else numbers[-1]
            numbers.append(previous + (number - previous) % _PER_YEAR[unit])
        elif unit == "weeks":  # an ISO year has 52 or 53
            numbers.append(date.fromisocalendar(year, 1, 1).toordinal() // _DAYS_PER_WEEK + number)
        else:
            numbers.append(year * _PER_YEAR.get(unit, 0) + number)
    return Periods(periods[0].unit, numbers)


def is_period(label: str) -> bool:
    """Whether a label is a period or a date."""
    return any(number_periods([label], order) is not None for order in ("day-first", "month-first"))
