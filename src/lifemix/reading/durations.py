"""Times that carry their unit: 43.1 h, 43:06:00, 1 days 19:06:00, PT43H6M."""

import re
from collections.abc import Callable
from typing import NamedTuple

SECONDS = {"milliseconds": 1e-3, "seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "days": 86400.0, "weeks": 604800.0}
"""The units of a fixed length, which can be converted into each other. Months and years are not among them."""
_SIXTIETHS = 60
_SPELLINGS = {
    "milliseconds": "ms|msecs?|milliseconds?",
    "seconds": "s|se[ck]s?|seconds?|sekunden?|secondes?|seg|segundos?|secondi",
    "minutes": "mins?|mn|minutes?|minuten|minutos?|minuti",
    "hours": "h|hrs?|hours?|std|stunden?|bh|heures?|horas?|ore|uur|uren",
    "days": "d|dy|days?|tage?|tagen|j|jours?|d[ií]as?|giorni|dagen",
    "weeks": "w|wks?|weeks?|wochen?|sem|semaines?|semanas?",
    "months": "mos?|mths?|months?|monate?|mois|mes|meses|mesi",
    "years": "y|yrs?|years?|jahre?|ans?|ann[ée]es?|a[ñn]os?|anni",
    "cycles": "cyc|cycles?|zyklen|zyklus|ciclos?|cicli|lastwechsel",
    "kilometres": "kms?|kilomet(?:er|re|ro)s?",
    "miles": "mi|miles?|meilen|millas",
    "revolutions": "revs?|revolutions?|umdrehungen",
    "operations": "ops|operations?|actuations?|starts?|landings?|shots?|rounds?",
}
_UNIT = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _SPELLINGS.items()))
_CLOCK = re.compile(
    r"(?:(?P<days>\d+) ?(?:days?|d|tage?|jours?|d[ií]as?),? \+?|(?P<bare_days>\d+)[.:](?=\d+:\d+:))?"
    r"(?P<first>\d+):(?P<second>[0-5]\d)(?::(?P<third>[0-5]\d))?(?P<fraction>[.,]\d+)?(?: ?(?P<unit>h|hrs?|min))?"
)
"""43:06, 43:06:00.5, "1 days 19:06:00" and 1.19:06:00."""
_ISO_8601 = re.compile(
    r"p(?=.*\d)(?:(?P<days>[\d.]+)d)?(?:t(?:(?P<hours>[\d.]+)h)?(?:(?P<minutes>[\d.]+)m)?(?:(?P<seconds>[\d.]+)s)?)?"
)
_NUMBER_AND_UNIT = re.compile(r" ?(\d[\d.,'’ ]*(?:e[-+]?\d+)?|[.,]\d+) ?([^\W\d]+)\.?,?")
BEFORE_COLON = "the unit before the colon"
"""The unit of 43:06, which may be hours and minutes, or minutes and seconds."""


class Duration(NamedTuple):
    """A time with its unit, which is "" for a bare number."""

    value: float
    unit: str
    convertible: bool
    """Whether its form, as that of "1h 30m", lets it stand beside a time in another unit without being a slip."""


def unit_named(text: str) -> str:
    """The unit that a text names, such as "hours" for "(Std.)". It is "" if the text names none."""
    match = _UNIT.fullmatch(text.casefold().strip("()[]. "))
    return str(match.lastgroup) if match else ""


def _total(amounts: dict[str, float]) -> Duration:
    """The sum of amounts in several units, in the largest of them."""
    largest = max(amounts, key=SECONDS.__getitem__)
    seconds = sum(amount * SECONDS[unit] for unit, amount in amounts.items())
    return Duration(seconds / SECONDS[largest], largest, convertible=True)


def _from_iso_8601(text: str) -> Duration | None:
    match = _ISO_8601.fullmatch(text)
    if not match:
        return None
    amounts = {unit: float(amount) for unit, amount in match.groupdict().items() if amount}
    return _total(amounts) if amounts else None


def _from_clock(clock: re.Match[str]) -> Duration:
    first, second = int(clock["first"]), int(clock["second"])
    fraction = float((clock["fraction"] or ".0").replace(",", "."))
    if clock["third"] is None and not clock["days"]:
        unit = unit_named(clock["unit"] or "") or BEFORE_COLON
        return Duration(first + (second + fraction) / _SIXTIETHS, unit, convertible=False)
    days = clock["days"] or clock["bare_days"]
    amounts = {"days": float(days)} if days else {}
    return _total(amounts | {"hours": first, "minutes": second, "seconds": int(clock["third"] or 0) + fraction})


def _from_parts(parts: list[tuple[str, str]], number_in: Callable[[str], float | None]) -> Duration | None:
    """From pairs of a number and a unit, as in "43.1 h" and "1h 30m"."""
    amounts: dict[str, float] = {}
    for number, spelling in parts:
        # Alone, "m" may also be metres, miles or months.
        unit = "minutes" if spelling == "m" and len(parts) > 1 else unit_named(spelling)
        amount = number_in(number.strip())
        if not unit or amount is None or unit in amounts:
            return None
        amounts[unit] = amount
    if len(amounts) == 1:
        unit, amount = amounts.popitem()
        return Duration(amount, unit, convertible=False)
    return _total(amounts) if amounts.keys() <= SECONDS.keys() else None


def stored_seconds(cell: str) -> float | None:
    """The seconds in a duration that a workbook stores as ISO 8601 text, or None if the cell is something else."""
    duration = _from_iso_8601(cell.lower())
    return None if duration is None else duration.value * SECONDS[duration.unit]


def parse_duration(text: str, number_in: Callable[[str], float | None]) -> Duration | None:
    """The duration in a lower-case text, or None if it is none. `number_in` reads a bare number."""
    if clock := _CLOCK.fullmatch(text):
        return _from_clock(clock)
    parts = _NUMBER_AND_UNIT.findall(text)
    if parts and not _NUMBER_AND_UNIT.sub("", text):
        return _from_parts(parts, number_in)
    if re.fullmatch(r"p[\d.dthms]+", text) and ".." not in text:
        return _from_iso_8601(text)
    return None
