"""The names of periods, such as Jan 2025, 2025-W03 or Q1, as consecutive numbers."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

from lifemix.reading.dates import day_first, moment, month_of
from lifemix.reading.names import plain

_YEAR = r"((?:19|20)\d\d|\d\d)"
_PER_YEAR = {"months": 12, "quarters": 4, "weeks": 52}


def _full(year: str | None) -> int | None:
    return None if year is None else int(year) + 2000 * (len(year) == 2)


def _period(label: str) -> tuple[str, int | None, int] | None:
    """Its unit, its year if it has one, and its number."""
    text = " ".join(re.findall(r"\d+|[^\W\d]+", plain(label)))
    for unit, word in {
        "quarters": "q|qtr|quarter|quartal|t",
        "weeks": "w|wk|week|cw|kw|woche|semaine|semana",
        "months": "m",
    }.items():
        if found := re.fullmatch(rf"(?:{word}) (\d\d?)(?: {_YEAR})?", text):
            return unit, _full(found[2]), int(found[1])
        if found := re.fullmatch(rf"{_YEAR} (?:{word}) (\d\d?)", text):
            return unit, _full(found[1]), int(found[2])
    if (found := re.fullmatch(rf"([^\W\d]+)(?: de)?(?: {_YEAR})?", text)) and (month := month_of(found[1])):
        return "months", _full(found[2]), month
    if (found := re.fullmatch(rf"{_YEAR} ([^\W\d]+)", text)) and (month := month_of(found[2])):
        return "months", _full(found[1]), month
    if found := re.fullmatch(r"((?:19|20)\d\d) ?(0[1-9]|1[0-2])|(0?[1-9]|1[0-2]) ((?:19|20)\d\d)", text):
        return "months", int(found[1] or found[4]), int(found[2] or found[3])
    found = re.fullmatch(
        r"(?:(?:month|monat|mois|mes|period|periode|periodo|p|year|age|mis) )?(\d+)(?: months?| mis)?", text
    )
    return ("periods", 0, int(found[1])) if found else None


def is_period(label: str) -> bool:
    return numbered([label], "day-first") is not None or numbered([label], "month-first") is not None


def _by_dates(labels: Sequence[str], order: str | None) -> tuple[str, list[int]] | None:
    first = day_first(labels, order)
    for reading in (True, False) if first is None else (first,):
        try:
            days = [moment(label, reading).date() for label in labels]
        except ValueError:
            return None
        if len({day.day for day in days}) == 1 or all((day + timedelta(1)).day == 1 for day in days):
            return "months", [12 * day.year + day.month for day in days]
    weekly = len({day.weekday() for day in days}) == 1
    return (
        None
        if first is None and "/" in labels[0] and labels[0][2] == "/"
        else ("weeks" if weekly else "days", [day.toordinal() // (7 if weekly else 1) for day in days])
    )


def numbered(labels: Sequence[str], order: str | None, restart: int = 0) -> tuple[str, list[int]] | None:
    """Their unit and their numbers. Labels without a year run on from the first, and again from it at `restart`."""
    periods = list(filter(None, map(_period, labels)))
    if len(periods) < len(labels) or len({(unit, year is None) for unit, year, _ in periods}) > 1:
        return _by_dates(labels, order)
    unit, found = periods[0][0], list[int]()
    for at, (_, year, number) in enumerate(periods):
        if year is None:
            before = found[0 if at == restart else -1] if found else number
            found.append(before + (number - before) % _PER_YEAR[unit])
        elif unit == "weeks":
            found.append(date.fromisocalendar(year, 1, 1).toordinal() // 7 + number)
        else:
            found.append(year * _PER_YEAR.get(unit, 0) + number)
    return unit, found
