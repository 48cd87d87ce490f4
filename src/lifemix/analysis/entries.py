"""A value with its interval, as the JSON of an analysis holds it and as a table shows it."""

import math
from typing import Any

from lifemix.estimate import finite
from lifemix.results.answer import LIVES
from lifemix.text.blocks import figure

Entry = dict[str, Any]
"""An object of the JSON."""
LIFE_FIELDS = dict(zip(("b10", "median"), LIVES, strict=True))
"""The JSON's name for each of the lives that a summary gives, and the summary's."""


def interval_entry(value: float, low: float, high: float) -> Entry:
    """What is infinite or unknown becomes null."""
    return {"value": finite(value), "low": finite(low), "high": finite(high)}


def interval_text(entry: Entry) -> str:
    """As in "2011 (1712 to 2231)". A null value is a life that is never reached, and a null upper end is infinite."""
    if entry["value"] is None:
        return "never"
    if entry["low"] is None:
        return figure(entry["value"])
    high = math.inf if entry["high"] is None else entry["high"]
    return f"{figure(entry['value'])} ({figure(entry['low'], 3)} to {figure(high, 3)})"


def life_cells(lives: Entry) -> dict[str, str]:
    """The cells of a table's row, from an object with the entries "b10" and "median"."""
    return {title: interval_text(lives[name]) for name, title in LIFE_FIELDS.items()}
