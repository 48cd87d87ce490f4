"""The levels of a factor: how they are written, ordered and looked up, and what is no level."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from lifemix.arrays import Array

_MARKS = {"", "na", "n/a", "n.a.", "n.a", "#n/a", "#nv", "nan", "<na>", "nat", "null", "#null!", "\\n", ".", "*", "?"}
_MARKS |= {"(blank)", "(null)", "(leer)", "(vide)", "k.a.", "k. a."}
_ERROR_OR_CODE = re.compile(r"#[A-Z/0]+[!?]|\.[a-z]")  # a spreadsheet's #VALUE!, and Stata's .a
_DASHES = {"-", "–", "—", "--"}


class Code(str):
    """A level that is a number, such as a lot's. It is text to a model, and sorts as the number."""

    __slots__ = ()

    def __lt__(self, other: str) -> bool:
        return float(self) < float(other) if isinstance(other, Code) else str.__lt__(self, other)


def level_of(value: Any) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def in_order(levels: Iterable[str]) -> list[str]:
    """As numbers if all are, and otherwise as text. The first is the reference level."""
    texts = sorted(levels)
    return sorted(map(Code, texts)) if all(math.isfinite(_number(text)) for text in texts) else texts


def as_factor(texts: Array) -> Array:
    """A column of text whose levels, if they are numbers, sort as numbers."""
    levels = {level: level for level in in_order(set(texts.tolist()))}
    return np.array([levels[text] for text in texts.tolist()], dtype=object)


def missing_levels(texts: Iterable[str]) -> set[str]:
    """Those that are a program's mark for a missing value. Beside a plus sign, a dash is a level."""
    levels = set(texts)
    marks = _MARKS if "+" in levels else _MARKS | _DASHES
    return {level for level in levels if level.strip().casefold() in marks or _ERROR_OR_CODE.fullmatch(level)}


def matching(value: Any, levels: Sequence[str]) -> str | None:
    """The level that is written so; or else the only one that is the same number, or differs in letter case alone."""
    if (text := level_of(value)) in levels:
        return text
    near = [level for level in levels if _number(level) == _number(text) or level.casefold() == text.casefold()]
    return near[0] if len(near) == 1 else None
