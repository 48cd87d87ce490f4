"""Columns of labels: a mixture's subpopulations, the levels of a factor, and failure modes."""

import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.reading.column import Column
from lifemix.reading.events import RUNNING, normal_code
from lifemix.reading.numbers import MISSING, is_missing

_UNKNOWN_MODE = r"\?+|unknown|unk|undetermined|not known|masked|unbekannt|inconnue?|desconocid[oa]"
_NO_FAILURE = f"0|none|{RUNNING}"


class Modes(NamedTuple):
    """A column of failure modes."""

    names: Array
    """Each row's mode, or "" if it has none or an unknown one."""
    running: Array
    """Whether the cell says "still running": by 0, by a blank, or in a word."""


def _tidy_label(text: str) -> str:
    """With composed accents and ordinary spaces, and with 3.0 as 3."""
    label = unicodedata.normalize("NFC", text).replace("\xa0", " ")
    return re.sub(r"^([0-9]+)\.0$", r"\1", label)


def read_labels(name: str, column: Column, missing: Collection[str] = MISSING) -> Array:
    """Each row's label, or "" if it is `missing`. Two spellings of a label would make two groups, and are refused."""
    texts, codes = column.distinct
    labels = ["" if text.casefold() in missing else _tidy_label(text) for text in texts]
    first_spellings: dict[str, str] = {}
    for text, label in zip(texts, labels, strict=True):
        folded = " ".join(unicodedata.normalize("NFKC", label).casefold().rstrip(".").split())
        first = first_spellings.setdefault(folded, label)
        if first != label:
            raise DataError(f"{name} is {label!r} here and {first!r} above; use one spelling", column.first_row(text))
    return np.array(labels, dtype=object)[codes]


def read_modes(name: str, column: Column, is_status: bool) -> Modes:
    """Read a column of failure modes. With `is_status`, no other column says which units failed.

    C and S may name modes. They mean censored and suspended only in a status that has no other way to say so.
    """
    texts, codes = column.distinct
    words = [normal_code(text) for text in texts]
    is_c_or_s = np.isin(words, ("c", "s"))
    says_no_failure = np.array([bool(re.fullmatch(_NO_FAILURE, word)) for word in words])
    running = (says_no_failure & ~is_c_or_s) | [is_missing(text) for text in texts]
    if is_status and is_c_or_s.any() and not running.any():
        if is_c_or_s.sum() > 1 or ("c" in words and "b" in words):
            raise DataError(f"is C in {name} a mode, or censored? Write 0 for still running, or say --event none")
        running = is_c_or_s
    unknown = np.array([bool(re.fullmatch(_UNKNOWN_MODE, word)) for word in words])
    return Modes(np.where((running | unknown)[codes], "", read_labels(name, column)), running[codes])
