"""The levels of a factor: how they are written, ordered and looked up, and what is no level."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from lifemix.arrays import Array

_MISSING_MARKS = {
    *("", ".", "*", "?", "na", "n/a", "n.a.", "n.a", "nan", "<na>", "nat", "null", "\\n"),
    *("#n/a", "#nv", "#null!", "(blank)", "(null)", "(leer)", "(vide)", "k.a.", "k. a."),
}
"""What people and programs write for a missing value, in lower case."""
_ERROR_OR_CODE = re.compile(r"#[A-Z/0]+[!?]|\.[a-z]")
"""A spreadsheet's errors, such as #VALUE!, and Stata's missing values, such as .a."""
_DASHES = {"-", "–", "—", "--"}


class Code(str):
    """A level that is a number, such as a lot's. It is text to a model, and sorts as the number."""

    __slots__ = ()

    def __lt__(self, other: str) -> bool:
        return float(self) < float(other) if isinstance(other, Code) else str.__lt__(self, other)


def level_of(value: Any) -> str:
    """A value as the text of a level. A whole number has no decimals, so that 3 and 3.0 are one level."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _number(text: str) -> float:
    """The number in a text, or NaN, which equals nothing."""
    try:
        return float(text)
    except ValueError:
        return math.nan


def in_order(levels: Iterable[str]) -> list[str]:
    """The levels sorted as numbers if all are numbers, and otherwise as text. The first is the reference level."""
    texts = sorted(levels)
    return sorted(map(Code, texts)) if all(math.isfinite(_number(text)) for text in texts) else texts


def as_factor(texts: Array) -> Array:
    """A column of text whose levels, if they are numbers, sort as numbers."""
    # A `Code` equals its text, so a text finds it as a key.
    levels = {level: level for level in in_order(set(texts.tolist()))}
    return np.array([levels[text] for text in texts.tolist()], dtype=object)


def missing_levels(texts: Iterable[str]) -> set[str]:
    """The texts that mark a missing value. Beside a plus sign, a dash is a level."""
    levels = set(texts)
    marks = _MISSING_MARKS if "+" in levels else _MISSING_MARKS | _DASHES
    return {level for level in levels if level.strip().casefold() in marks or _ERROR_OR_CODE.fullmatch(level)}


def matching(value: Any, levels: Sequence[str]) -> str | None:
    """The level that is written so; or else the only one that is the same number, or differs in letter case alone."""
    text = level_of(value)
    if text in levels:
        return text
    near = [level for level in levels if _number(level) == _number(text) or level.casefold() == text.casefold()]
    return near[0] if len(near) == 1 else None
