"""A column of cells. Plain numbers take a fast way, and all else is done once for each distinct text."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError

HEAD = 200


class Unreadable(str):
    """Stands for an error, or a formula without a stored value. Its text is a number, so that it passes for data."""

    problem: str

    def __new__(cls, cell: str, error: str = "") -> "Unreadable":
        own = super().__new__(cls, "0")
        remedy = "open the workbook in a spreadsheet program, recalculate and save it"
        own.problem = f"the cell {cell} holds " + (
            f"{error}; mend it" if error else f"a formula with no stored value; {remedy}"
        )
        return own


def as_text(value: Any) -> str:
    if isinstance(value, float):
        return "" if value != value else str(value).removesuffix(".0")
    return "" if value is None else str(value).strip()


class Column(ABC):
    unit = ""
    """Of its numbers, if the source stored them as durations."""
    note = ""
    """What to say if it is used."""
    levels: Mapping[str, str] | None = None
    """None unless the source declares it a factor. If its texts are labels, the code that each stands for."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def take(self, rows: Array | slice) -> "Column": ...

    @abstractmethod
    def _coded(self) -> tuple[list[str], Array]: ...

    @abstractmethod
    def numbers(self, mark: str) -> Array | None:
        """With NaN for a blank. None unless every other cell is a plain number with this decimal mark."""

    @abstractmethod
    def cells(self, rows: slice = slice(HEAD)) -> list[str]: ...

    def worded(self) -> bool:
        """False if the source stored only numbers."""
        return True

    def punctuated(self) -> bool:
        """False if no text can hold a point or a comma."""
        return True

    @cached_property
    def distinct(self) -> tuple[list[str], Array]:
        """The different texts in their order of appearance, and each row's place among them."""
        cells, index = self._coded()
        places = {cell: at for at, cell in enumerate(dict.fromkeys(cells))}
        return list(places), index if len(places) == len(cells) else np.array([places[cell] for cell in cells])[index]

    def first(self, at: int) -> int:
        """The first row with one of the distinct texts."""
        return int(np.argmax(self.distinct[1] == at))

    def labelled(self, text: str) -> str:
        """The label that this code stands for, if it is one and no cell has that very text; or else the text."""
        by_code = {code: label for label, code in (self.levels or {}).items()}
        return text if text in (self.levels or {}) else by_code.get(text, text)

    def text(self) -> Array:
        cells, index = self.distinct
        return np.array(cells, dtype=object)[index]


class Values(Column):
    """From a list of any values, or from an array."""

    def __init__(
        self, values: Sequence[Any] | Array, unit: str = "", note: str = "", levels: Mapping[str, str] | None = None
    ) -> None:
        self._values, self.unit, self.note, self.levels = values, unit, note, levels

    def __len__(self) -> int:
        return len(self._values)

    def take(self, rows: Array | slice) -> "Values":
        whole = (
            self._values
            if isinstance(rows, slice) or isinstance(self._values, np.ndarray)
            else np.array(self._values, dtype=object)
        )
        return Values(whole[rows], self.unit, self.note, self.levels)  # type: ignore[index]

    @cached_property
    def _kinds(self) -> set[type]:
        if isinstance(self._values, np.ndarray) and self._values.dtype != object:
            return {float if self._values.dtype.kind in "fiu" else str}
        return set(map(type, self._values))

    def _list(self) -> Sequence[Any]:
        values = self._values.tolist() if isinstance(self._values, np.ndarray) else self._values
        for at, value in enumerate(values) if Unreadable in self._kinds else ():
            if isinstance(value, Unreadable):
                raise DataError(value.problem, at)
        return values

    def _text(self, value: Any) -> str:
        return f"{text} {self.unit}" if (text := as_text(value)) and self.unit and isinstance(value, float) else text

    def _coded(self) -> tuple[list[str], Array]:
        if not self.worded():
            own, first, index = np.unique(self._values, return_index=True, return_inverse=True)
            return list(map(self._text, own[order := first.argsort()].tolist())), order.argsort()[index]
        values = self._list()
        places = {value: at for at, value in enumerate(dict.fromkeys(values))}
        return list(map(self._text, places)), np.fromiter(map(places.__getitem__, values), int, len(values))

    def cells(self, rows: slice = slice(HEAD)) -> list[str]:
        own = self._values[rows]
        return list(map(self._text, own.tolist() if isinstance(own, np.ndarray) else own))

    def worded(self) -> bool:
        return not (isinstance(self._values, np.ndarray) and self._kinds == {float})

    def stored_as_number(self) -> list[bool]:
        return [type(value) in (float, int) for value in self._list()]

    @cached_property
    def _numbers(self) -> Array | None:
        if self._kinds <= {float, int}:
            return np.asarray(self._values, dtype=float)
        if float in self._kinds <= {float, int, str} and not any(
            type(value) is str and value for value in self._values
        ):
            return np.array([np.nan if value == "" else value for value in self._values], dtype=float)
        return None

    def numbers(self, mark: str) -> Array | None:
        return self._numbers

    def punctuated(self) -> bool:
        return self._numbers is None


def _with_points(chunk: Any) -> Any:
    """Each comma as a point. No cell changes its length, so this is far quicker than pyarrow's own replacement."""
    import pyarrow as pa

    *layout, text = chunk.buffers()
    buffers = [*layout, pa.py_buffer(bytes(text or b"").translate(bytes.maketrans(b",", b".")))]
    return pa.Array.from_buffers(chunk.type, len(chunk), buffers, offset=chunk.offset)


class Arrow(Column):
    """From pyarrow's array of strings, in which a blank is null."""

    def __init__(self, array: Any) -> None:
        self._array = array

    def __len__(self) -> int:
        return len(self._array)

    def take(self, rows: Array | slice) -> "Arrow":
        return Arrow(self._array[rows] if isinstance(rows, slice) else self._array.take(rows))

    def _letters(self) -> Array | None:
        """If every cell is one byte, as a status mostly is, those bytes."""
        parts = []
        for chunk in self._array.chunks:
            first, last = np.frombuffer(chunk.buffers()[1], np.int32)[[chunk.offset, chunk.offset + len(chunk)]]
            if chunk.null_count or last - first != len(chunk):
                return None
            parts.append(np.frombuffer(chunk.buffers()[2], np.uint8)[first:last])
        return np.concatenate(parts)

    def _coded(self) -> tuple[list[str], Array]:
        if (letters := self._letters()) is not None:
            codes = sorted(np.flatnonzero(np.bincount(letters)).tolist(), key=letters.tobytes().index)
            places = np.zeros(256, dtype=np.uint8)
            places[codes] = range(len(codes))
            return [chr(code).strip() for code in codes], places.take(letters)
        coded = self._array.dictionary_encode(null_encoding="encode").combine_chunks()
        return list(map(as_text, coded.dictionary.to_pylist())), np.from_dlpack(coded.indices)

    def cells(self, rows: slice = slice(HEAD)) -> list[str]:
        return list(map(as_text, self._array[rows].to_pylist()))

    def blank(self) -> Array:
        return np.from_dlpack(self._array.is_null().cast("int8").combine_chunks()) > 0

    def numbers(self, mark: str) -> Array | None:
        import pyarrow as pa
        from pyarrow import compute

        texts = (
            compute.ascii_trim_whitespace(self._array)
            if self._array[0].as_py() != self.cells(slice(1))[0]
            else self._array
        )
        if mark == "comma":
            if self._holds("."):
                return None
            texts = pa.chunked_array(list(map(_with_points, texts.chunks)), texts.type)
        try:
            known = np.from_dlpack(
                (texts.drop_null() if texts.null_count else texts).cast(pa.float64()).combine_chunks()
            )
        except pa.ArrowInvalid:
            return None
        if len(known) == len(self):
            return known
        found = np.full(len(self), np.nan)
        found[~self.blank()] = known
        return found

    def _holds(self, mark: str) -> bool:
        """It may see a neighbour's cell, and so errs towards yes."""
        return any(mark.encode() in bytes(chunk.buffers()[2] or b"") for chunk in self._array.chunks)

    def punctuated(self) -> bool:
        return self._holds(".") or self._holds(",")
