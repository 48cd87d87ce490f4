"""Readings in words, for the evidence of a verdict.

A reading's key is its choices, separated by commas, as a config spells them. A reader is shown none of these keys.
"""

from collections.abc import Mapping

from lifemix.audit.rules import Finding
from lifemix.text.words import some_of

Glossary = Mapping[str, str]

CHOICES = {
    "failures-labelled": "each failure's group known",
    "all-labelled": "every unit's group known",
    "fixed-groups": "known groups of fixed sizes",
    "unlabelled": "groups unknown",
    "two-sided": "the two-sided distance",
    "upper-step": "the distance from i/n alone",
    "median-ranks": "median ranks",
    "drop-last": "the last failure left off the plot",
    "outer-product": "errors from the outer product of the scores",
    "observed": "errors from the observed information",
}
"""The choices that the library itself offers. A paper's script adds its own."""


def in_words(reading: str, glossary: Glossary | None = None) -> str:
    """A reading's key as a reader is shown it. A choice that has no entry is in words already."""
    words = {**CHOICES, **(glossary or {})}
    return ", ".join(words.get(choice, choice) for choice in reading.split(", "))


def _no_other(count: int) -> str:
    if count == 1:
        return "the other reading that we tried does not give it either"
    return f"{some_of(0, count, 'other reading')} that we tried gives it"


def reading_clause(readings: Mapping[str, Finding], deciding: str, glossary: Glossary) -> str:
    """Which reading a verdict is under, and how the value fares under the others."""
    if len(readings) == 1:
        return ""
    clause = f"this is under the reading “{in_words(deciding, glossary)}”"
    finding, natural = readings[deciding], next(iter(readings))
    if finding.verdict != "differs":
        differs_there = readings[natural].verdict == "differs"
        return f"{clause}; under “{in_words(natural, glossary)}” it differs" if differs_there else clause
    if passing := [name for name, other in readings.items() if other.verdict != "differs"]:
        kinder = in_words(passing[0], glossary)
        return f"{clause}; alone it would pass under “{kinder}”, which suits the rest of its table less well"
    return f"{clause}; {_no_other(len(readings) - 1)}"
