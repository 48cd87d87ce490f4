"""A column of a long text file, held as pyarrow parsed it.

Arrow stores a column of strings in chunks. Each chunk has three buffers: which cells are null, the 32-bit offset at
which each cell begins, and the bytes of all its cells end to end. Some steps here work on those bytes directly.
"""

from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.reading.column import FIRST_ROWS, Column, Distinct, as_text

_BYTE_VALUES = 256


def _commas_to_points(chunk: Any) -> Any:
    """No cell changes its length, so the offsets are kept. This is far quicker than pyarrow's own replacement."""
    import pyarrow as pa

    nulls, offsets, characters = chunk.buffers()
    translated = pa.py_buffer(bytes(characters or b"").translate(bytes.maketrans(b",", b".")))
    return pa.Array.from_buffers(chunk.type, len(chunk), [nulls, offsets, translated], offset=chunk.offset)


class ArrowColumn(Column):
    """A chunked array of strings, in which a blank cell is null."""

    def __init__(self, array: Any) -> None:
        self._array = array

    def __len__(self) -> int:
        return len(self._array)

    def take(self, rows: Array | slice) -> "ArrowColumn":
        return ArrowColumn(self._array[rows] if isinstance(rows, slice) else self._array.take(rows))

    def _single_bytes(self) -> Array | None:
        """Each row's byte, if every cell is one byte long, as a status mostly is."""
        parts = []
        for chunk in self._array.chunks:
            _, offsets, characters = chunk.buffers()
            start, end = np.frombuffer(offsets, np.int32)[[chunk.offset, chunk.offset + len(chunk)]]
            if chunk.null_count or end - start != len(chunk):
                return None
            parts.append(np.frombuffer(characters, np.uint8)[start:end])
        return np.concatenate(parts)

    def _encode(self) -> Distinct:
        letters = self._single_bytes()
        if letters is None:
            encoded = self._array.dictionary_encode(null_encoding="encode").combine_chunks()
            return Distinct(list(map(as_text, encoded.dictionary.to_pylist())), np.from_dlpack(encoded.indices))
        by_appearance = sorted(np.flatnonzero(np.bincount(letters)).tolist(), key=letters.tobytes().index)
        code_of = np.zeros(_BYTE_VALUES, dtype=np.uint8)
        code_of[by_appearance] = range(len(by_appearance))
        return Distinct([chr(letter).strip() for letter in by_appearance], code_of.take(letters))

    def cells(self, rows: slice = FIRST_ROWS) -> list[str]:
        return list(map(as_text, self._array[rows].to_pylist()))

    def blank(self) -> Array:
        """Which rows are blank."""
        return np.from_dlpack(self._array.is_null().cast("int8").combine_chunks()) > 0

    def numbers(self, mark: str) -> Array | None:
        import pyarrow as pa
        from pyarrow import compute

        texts = self._array
        if texts[0].as_py() != self.cells(slice(1))[0]:  # trimming takes a pass, so the first cell decides on it
            texts = compute.ascii_trim_whitespace(texts)
        if mark == "comma":
            if self._may_hold("."):
                return None
            texts = pa.chunked_array(list(map(_commas_to_points, texts.chunks)), texts.type)
        if texts.null_count:
            texts = texts.drop_null()
        try:
            filled = np.from_dlpack(texts.cast(pa.float64()).combine_chunks())
        except pa.ArrowInvalid:
            return None
        if len(filled) == len(self):
            return filled
        numbers = np.full(len(self), np.nan)
        numbers[~self.blank()] = filled
        return numbers

    def _may_hold(self, character: str) -> bool:
        """A slice shares its bytes with the rows that were left out, so this errs towards yes."""
        return any(character.encode() in bytes(chunk.buffers()[2] or b"") for chunk in self._array.chunks)

    def may_hold_punctuation(self) -> bool:
        return self._may_hold(".") or self._may_hold(",")
