"""A column of cells.

A million rows are read quickly because no step looks at them one by one in Python. A column of plain numbers is
converted whole by `numbers`. Any other is reduced to its `distinct` texts, each of which is parsed once.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError

FIRST_ROWS = slice(200)
"""The rows from which a column's kind is guessed. Their number is a convention, which keeps a guess cheap."""


class Unreadable(str):
    """A spreadsheet's error, or a formula without a stored value.

    Its text is "0", so that its row passes for data while the header is sought. It is refused if its column is used.
    """

    problem: str

    def __new__(cls, cell_name: str, error: str = "") -> "Unreadable":
        cell = super().__new__(cls, "0")
        if error:
            cell.problem = f"the cell {cell_name} holds {error}; mend it"
        else:
            cell.problem = (
                f"the cell {cell_name} holds a formula with no stored value; "
                "open the workbook in a spreadsheet program, recalculate and save it"
            )
        return cell


def as_text(value: Any) -> str:
    """A cell as it would be typed: 3.0 is "3", and None and NaN are blank."""
    if isinstance(value, float):
        return "" if math.isnan(value) else str(value).removesuffix(".0")
    return "" if value is None else str(value).strip()


def refuse_rows(bad: Array, problem: str) -> None:
    """Raise a `DataError` for the first row that is marked as `bad`, if there is one."""
    if bad.any():
        raise DataError(problem, int(bad.argmax()))


class Distinct(NamedTuple):
    """A column in which row i holds `texts[codes[i]]`. The texts are in their order of appearance."""

    texts: list[str]
    codes: Array


class Column(ABC):
    """The cells of one column, as text or as numbers, whatever the source stored."""

    unit = ""
    """The unit of its numbers, if the source stored them as durations."""
    note = ""
    """What to tell the user if the column is used."""
    levels: Mapping[str, str] | None = None
    """None unless the source declares it a factor. If its texts are value labels, the code that each stands for."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def take(self, rows: Array | slice) -> "Column":
        """A column of these rows."""

    @abstractmethod
    def _encode(self) -> Distinct:
        """The distinct stored values. Two of them, such as "F" and " F", may have the same text."""

    @abstractmethod
    def numbers(self, mark: str) -> Array | None:
        """The numbers, with NaN for a blank. None unless every other cell is a plain number with this decimal mark."""

    @abstractmethod
    def cells(self, rows: slice = FIRST_ROWS) -> list[str]:
        """The texts of some rows, by default the first."""

    @abstractmethod
    def may_hold_punctuation(self) -> bool:
        """False if no cell is text with a point or a comma, so that the column says nothing of the decimal mark."""

    def may_hold_words(self) -> bool:
        """False if the source stored only numbers."""
        return True

    @cached_property
    def distinct(self) -> Distinct:
        """The different texts, and which of them each row holds."""
        texts, codes = self._encode()
        merged = {text: code for code, text in enumerate(dict.fromkeys(texts))}
        if len(merged) < len(texts):
            codes = np.array([merged[text] for text in texts])[codes]
        return Distinct(list(merged), codes)

    def first_row(self, text: str) -> int:
        """The first row that holds this text."""
        texts, codes = self.distinct
        return int(np.argmax(codes == texts.index(text)))

    def label_for(self, text: str) -> str:
        """The value label for which this text is the code. A text that is a label itself, or is no code, stays."""
        levels = self.levels or {}
        if text in levels:
            return text
        return {code: label for label, code in levels.items()}.get(text, text)

    def text(self) -> Array:
        """Every row's text."""
        texts, codes = self.distinct
        return np.array(texts, dtype=object)[codes]


class Values(Column):
    """A column held as a list of Python values of any types, or as a NumPy array."""

    def __init__(
        self, values: Sequence[Any] | Array, unit: str = "", note: str = "", levels: Mapping[str, str] | None = None
    ) -> None:
        self._values = values
        self.unit = unit
        self.note = note
        self.levels = levels

    def __len__(self) -> int:
        return len(self._values)

    def take(self, rows: Array | slice) -> "Values":
        values = self._values
        if isinstance(rows, slice):
            return Values(values[rows], self.unit, self.note, self.levels)
        if not isinstance(values, np.ndarray):
            values = np.array(values, dtype=object)
        return Values(values[rows], self.unit, self.note, self.levels)

    @cached_property
    def _types(self) -> set[type]:
        if isinstance(self._values, np.ndarray) and self._values.dtype != object:
            return {float if self._values.dtype.kind in "fiu" else str}
        return set(map(type, self._values))

    def _readable_values(self) -> Sequence[Any]:
        values = self._values.tolist() if isinstance(self._values, np.ndarray) else self._values
        if Unreadable in self._types:
            for row, value in enumerate(values):
                if isinstance(value, Unreadable):
                    raise DataError(value.problem, row)
        return values

    def _text_of(self, value: Any) -> str:
        """A stored duration is written with its unit, which tells it from a bare number in the same column."""
        text = as_text(value)
        return f"{text} {self.unit}" if text and self.unit and isinstance(value, float) else text

    def _encode(self) -> Distinct:
        if not self.may_hold_words():
            ascending, first_rows, codes = np.unique(self._values, return_index=True, return_inverse=True)
            appearance = first_rows.argsort()
            return Distinct(list(map(self._text_of, ascending[appearance].tolist())), appearance.argsort()[codes])
        values = self._readable_values()
        code_of = {value: code for code, value in enumerate(dict.fromkeys(values))}
        codes = np.fromiter(map(code_of.__getitem__, values), int, len(values))
        return Distinct(list(map(self._text_of, code_of)), codes)

    def cells(self, rows: slice = FIRST_ROWS) -> list[str]:
        values = self._values[rows]
        return list(map(self._text_of, values.tolist() if isinstance(values, np.ndarray) else values))

    def may_hold_words(self) -> bool:
        return not (isinstance(self._values, np.ndarray) and self._types == {float})

    def stored_as_number(self) -> list[bool]:
        """Which rows the source stored as numbers and not as text."""
        return [type(value) in (float, int) for value in self._readable_values()]

    @cached_property
    def _stored_numbers(self) -> Array | None:
        if self._types <= {float, int}:
            return np.asarray(self._values, dtype=float)
        if float not in self._types or not self._types <= {float, int, str}:
            return None
        if any(type(value) is str and value for value in self._values):
            return None
        return np.array([np.nan if value == "" else value for value in self._values], dtype=float)

    def numbers(self, mark: str) -> Array | None:
        return self._stored_numbers

    def may_hold_punctuation(self) -> bool:
        return self._stored_numbers is None
