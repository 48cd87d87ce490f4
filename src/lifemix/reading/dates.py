"""Dates as people write them, with or without a time of day."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.reading.column import Column
from lifemix.reading.numbers import is_missing
from lifemix.reading.spelling import plain_words, quoted

_MONTHS = (
    "january januar janvier enero gennaio janeiro janner januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_SHORTEST_MONTH_NAME = 3
_HOURS_TO_NOON = 12
_FIRST_YEAR_OF_1900S = 69
"""A year of two digits lies from 1969 to 2068, as it does for POSIX's and Python's `strptime`."""

COMPACT_DATE = re.compile("(19|20)[0-9]{6}")
"""20240131, which is also a number."""
_DATE = re.compile(
    r"(?P<first>[0-9]{1,4}|[a-z]{3,9})(?P<separator>[-/., ]+)"
    r"(?P<second>[0-9]{1,2}|[a-z]{3,9})[-/., ]+(?P<third>[0-9]{1,4})"
    r"(?:,?[ t]+(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})(?::(?P<seconds>[0-9]{2}))? ?(?P<half_day>[ap]m)?)?"
)
_SAS_DATE = re.compile(r"^([0-9]{1,2})([a-z]{3})([0-9]{2,4})$")
"""31jan2024."""


def month_of(word: str) -> int:
    """The number of the only month that has a name beginning with this word, or else 0."""
    if len(word) < _SHORTEST_MONTH_NAME:
        return 0
    months = [month for month, names in enumerate(_MONTHS, 1) if f" {plain_words(word)}" in f" {names}"]
    return months[0] if len(months) == 1 else 0


def _match_date(cell: str) -> re.Match[str] | None:
    text = " ".join(cell.lower().split())
    return _DATE.fullmatch(_SAS_DATE.sub(r"\1 \2 \3", text))


def is_day_first(cells: Iterable[str], stated: str | None) -> bool | None:
    """Whether 01/02/2024 is in February: as `stated`, or as the first day above 12 shows. None if nothing does."""
    if stated:
        return stated == "day-first"
    for date in filter(None, map(_match_date, cells)):
        leading = [int(part) for part in date.group("first", "second") if part.isdigit() and len(part) <= 2]
        if len(leading) == 2 and max(leading) > len(_MONTHS):
            return leading[0] > len(_MONTHS)
    return None


def _year_month_day(date: re.Match[str], day_first: bool | None) -> tuple[str, str, str]:
    first, second, third = date.group("first", "second", "third")
    if len(first) == 4 and first.isdigit():
        return first, second, third
    if first.isalpha():
        return third, first, second
    if second.isalpha():
        return third, second, first
    # Dates with points, as in 01.02.2024, are taken to have the day first.
    if day_first is None and date["separator"] != "." and int(first) != int(second):
        raise ValueError("which may be day-first or month-first; say which with --dates")
    return (third, first, second) if day_first is False else (third, second, first)


def _full_year(year: str) -> int:
    if len(year) > 2:
        return int(year)
    century = 1900 if int(year) >= _FIRST_YEAR_OF_1900S else 2000
    return century + int(year)


def _time_of_day(date: re.Match[str]) -> timedelta:
    hours = int(date["hour"] or 0)
    if date["half_day"]:
        hours %= _HOURS_TO_NOON
    if date["half_day"] == "pm":
        hours += _HOURS_TO_NOON
    return timedelta(hours=hours, minutes=int(date["minute"] or 0), seconds=int(date["seconds"] or 0))


def parse_date(cell: str, day_first: bool | None) -> datetime:
    """The date in a cell. The text of a `ValueError` continues the sentence "the cell is ..., "."""
    if re.match("[0-9]{4}-?[0-9]{2}-?[0-9]{2}", cell):
        with suppress(ValueError):  # what follows the date may be no ISO time, such as "3:00 pm"
            return datetime.fromisoformat(cell)
    date = _match_date(cell)
    if not date:
        raise ValueError("which is not a date; write it as in 2024-01-31")
    year, month, day = _year_month_day(date, day_first)
    try:
        midnight = datetime(_full_year(year), month_of(month) if month.isalpha() else int(month), int(day))
    except ValueError:
        raise ValueError("which is no date, if read as the others are; write it as in 2024-01-31") from None
    return midnight + _time_of_day(date)


def timestamps(name: str, column: Column, day_first: bool | None) -> Array:
    """Each row's date in seconds since 1970, or NaN where it is missing. A date without a time zone is in UTC."""
    texts, codes = column.distinct
    seconds = np.full(len(texts), np.nan)
    for code, text in enumerate(texts):
        if is_missing(text):
            continue
        try:
            date = parse_date(text, day_first)
            seconds[code] = date.replace(tzinfo=date.tzinfo or UTC).timestamp()
        except ValueError as error:
            raise DataError(f"{name} is {quoted(text)}, {error}", column.first_row(text)) from None
    return seconds[codes]
