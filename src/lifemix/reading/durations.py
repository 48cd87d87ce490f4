"""Times that carry their unit: 43.1 h, 43:06:00, 1 days 19:06:00, PT43H6M."""

import re
from collections.abc import Callable
from typing import NamedTuple

SECONDS = {"milliseconds": 1e-3, "seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "days": 86400.0, "weeks": 604800.0}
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
    r"(?:(\d+) ?(?:days?|d|tage?|jours?|d[ií]as?),? \+?"
    r"|(\d+)[.:](?=\d+:\d+:))?(\d+):([0-5]\d)(?::([0-5]\d))?([.,]\d+)?(?: ?(h|hrs?|min))?"
)
_ISO = re.compile(r"p(?=.*\d)(?:([\d.]+)d)?(?:t(?:([\d.]+)h)?(?:([\d.]+)m)?(?:([\d.]+)s)?)?")
_PART = re.compile(r" ?(\d[\d.,'’ ]*(?:e[-+]?\d+)?|[.,]\d+) ?([^\W\d]+)\.?,?")
SIXTIETHS = "the unit before the colon"


class Timed(NamedTuple):
    value: float
    unit: str
    exact: bool
    """Whether it is a duration of its own kind, which may stand beside one in another unit."""


def unit_named(text: str) -> str:
    """Or nothing, if this is no unit."""
    return str(found.lastgroup) if (found := _UNIT.fullmatch(text.casefold().strip("()[]. "))) else ""


def _sum(parts: dict[str, float]) -> Timed:
    unit = max(parts, key=SECONDS.__getitem__)
    return Timed(sum(value * SECONDS[own] for own, value in parts.items()) / SECONDS[unit], unit, True)


def _iso(cell: str) -> Timed | None:
    found = _ISO.fullmatch(cell)
    pairs = zip(("days", "hours", "minutes", "seconds"), found.groups(), strict=True) if found else ()
    return _sum(parts) if (parts := {unit: float(text) for unit, text in pairs if text}) else None


def stored_seconds(cell: str) -> float | None:
    """Of a duration that a workbook stores as text."""
    found = _iso(cell.lower())
    return found and found.value * SECONDS[found.unit]


def timed(cell: str, number: Callable[[str], float | None]) -> Timed | None:
    """From a cell in lower case. `number` reads a bare number."""
    if found := _CLOCK.fullmatch(cell):
        day, dotted, first, second, third, fraction, unit = found.groups()
        rest = float((fraction or ".0").replace(",", "."))
        if third is None and not day:
            return Timed(int(first) + (int(second) + rest) / 60, unit_named(unit or "") or SIXTIETHS, False)
        days = {"days": float(day or dotted)} if day or dotted else {}
        return _sum(days | {"hours": int(first), "minutes": int(second), "seconds": int(third or 0) + rest})
    pieces = _PART.findall(cell)
    if not pieces or _PART.sub("", cell):
        return _iso(cell) if re.fullmatch(r"p[\d.dthms]+", cell) and ".." not in cell else None
    parts = {
        unit_named("min" if unit == "m" and len(pieces) > 1 else unit): number(text.strip()) for text, unit in pieces
    }
    known = {unit: value for unit, value in parts.items() if unit and value is not None}
    if len(known) < len(pieces) or (len(known) > 1 and not known.keys() <= SECONDS.keys()):
        return None
    return _sum(known) if len(known) > 1 else Timed(*next((value, unit) for unit, value in known.items()), False)
