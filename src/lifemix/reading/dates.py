"""Dates as people write them, as days."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.reading.column import Column
from lifemix.reading.names import plain
from lifemix.reading.numbers import MISSING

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
_CLOCK = r"(?:,?[ t]+([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}))? ?([ap]m)?)?"
_DATE = re.compile(rf"([0-9]{{1,4}}|[a-z]{{3,9}})([-/., ]+)([0-9]{{1,2}}|[a-z]{{3,9}})[-/., ]+([0-9]{{1,4}}){_CLOCK}")


def month_of(word: str) -> int:
    """From a name or its first letters, in some European languages. 0 if it is none."""
    found = [at for at, names in enumerate(_MONTHS, 1) if len(word) > 2 and f" {plain(word)}" in f" {names}"]
    return found[0] if len(found) == 1 else 0


def _parts(cell: str) -> re.Match[str] | None:
    spaced = re.sub(r"^([0-9]{1,2})([a-z]{3})([0-9]{2,4})$", r"\1 \2 \3", " ".join(cell.lower().split()))  # SAS's
    return _DATE.fullmatch(spaced)


def day_first(cells: Iterable[str], stated: str | None) -> bool | None:
    """Whether 01/02/2024 is in February. A day above 12 in any date decides; None if none does."""
    if stated:
        return stated == "day-first"
    for found in map(_parts, cells):
        pair = [int(part) for part in (found[1], found[3]) if part.isdigit() and len(part) <= 2] if found else []
        if len(pair) == 2 and max(pair) > 12:
            return pair[0] > 12
    return None


def moment(cell: str, order: bool | None) -> datetime:
    if re.match("[0-9]{4}-?[0-9]{2}-?[0-9]{2}", cell):
        try:
            return datetime.fromisoformat(cell)
        except ValueError:
            pass  # perhaps with "pm"
    if not (found := _parts(cell)):
        raise ValueError("which is not a date; write it as in 2024-01-31")
    first, mark, second, third, hour, minute, seconds, half = found.groups()
    if len(first) == 4 and first.isdigit():
        year, month, day = first, second, third
    elif first.isalpha() or second.isalpha():
        year, month, day = (third, first, second) if first.isalpha() else (third, second, first)
    elif order is None and mark != "." and int(first) != int(second):
        raise ValueError("which may be day-first or month-first; say which with --dates")
    else:
        year, month, day = (third, first, second) if order is False else (third, second, first)
    try:
        full_year = int(year) if len(year) > 2 else int(year) + (1900 if int(year) >= 69 else 2000)
        date = datetime(full_year, month_of(month) if month.isalpha() else int(month), int(day))
    except ValueError:
        raise ValueError("which is no date, if read as the others are; write it as in 2024-01-31") from None
    hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour or 0)
    return date + timedelta(hours=hours, minutes=int(minute or 0), seconds=int(seconds or 0))


def seconds(name: str, column: Column, order: bool | None) -> Array:
    """Since 1970, and NaN where a date is missing."""
    cells, index = column.distinct
    found = np.full(len(cells), np.nan)
    for at, cell in enumerate(cells):
        try:
            if cell.casefold() not in MISSING:
                own = moment(cell, order)
                found[at] = own.replace(tzinfo=own.tzinfo or UTC).timestamp()
        except ValueError as error:
            raise DataError(f"{name} is {cell[:40]!r}, {error}", column.first(at)) from None
    return found[index]
