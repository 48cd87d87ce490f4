"""The cells of a text file.

pyarrow parses a long file that has one row on each line. The `csv` module parses the rest: it is slower, but costs no
import and can name the line of a fault. The two must give the same result.
"""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from lifemix.errors import DataError
from lifemix.reading import source
from lifemix.reading.cells.arrow import ArrowColumn
from lifemix.reading.cells.grid import SPACES, UNSEPARATED, Body, Grid, Record, width
from lifemix.reading.column import Values

LONG = 100_000
"""Below this many bytes, importing pyarrow takes longer than the parsing."""

# How much of a file is looked at for a guess. These are conventions.
_ENCODING_SAMPLE_BYTES = 4000
_PUNCTUATION_SAMPLE_BYTES = 100_000
_TAIL_BYTES = 200

# How much is handled at a time. These bound the memory in use, and do not change the result.
_COUNTING_BLOCK_BYTES = 1 << 22
_ARROW_BLOCK_BYTES = 1 << 20
_CSV_BLOCK_ROWS = 1 << 12

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16's, with which it begins
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CP1252 = "".join(bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(256))
"""The character of each byte in Windows's western code page. The five bytes that it leaves undefined are kept."""
_DOS_END_OF_FILE = b"\x1a"
_LINE_END = re.compile(rb"\r\n?|\n")
_STATED_SEPARATOR = re.compile(rb'"?sep=([^\w\r\n"\x80-\xff])"?(?=\r|\n)', re.IGNORECASE)
"""Excel's first line "sep=;"."""


class Utf8(NamedTuple):
    """A file's text in UTF-8."""

    data: bytes
    guessed_encoding: bool = False


def _unicode_encoding(raw: bytes) -> str | None:
    """The encoding that a byte order mark states, or UTF-16 if many bytes are 0, as they are for its digits."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if raw.startswith(mark):
            return encoding
    head = raw[:_ENCODING_SAMPLE_BYTES]
    if head.count(0) <= len(head) / 4:
        return None
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"


def as_utf8(raw: bytes, encoding: str | None) -> Utf8:
    """Decode a file. Text that is not Unicode is taken as cp1252: digits and separators are the same in its fellows."""
    encoding = encoding or _unicode_encoding(raw)
    if not encoding and raw.isascii():
        return Utf8(raw)
    try:
        return Utf8(raw.decode(encoding or "utf-8").lstrip("\ufeff").encode())
    except LookupError as error:
        raise DataError(f"--encoding {encoding} is not a known text encoding") from error
    except UnicodeError as error:
        if encoding:
            raise DataError(f"is not valid {encoding} text; give its code page with --encoding") from error
    text, _ = codecs.charmap_decode(raw, "strict", _CP1252)
    return Utf8(text.encode(), guessed_encoding=True)


def _refuse_unclosed_quote(cells: list[str], separator: str, number: int) -> None:
    """A note may run over several lines. A quote that is never closed takes in whole rows of data, and is refused."""
    if not any(cell.count(separator) > 1 and "\n" in cell for cell in cells):
        return
    for cell in cells:
        for line in cell.splitlines()[1:]:
            if line.count(separator) >= len(cells) - 1 and re.search(r"[0-9]", line):
                raise DataError(f"row {number}: a quote opens here and takes in the rows below; close it or remove it")


def _records(data: bytes, separator: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not empty, each with the number of its first line. Plain pairs are quicker than `Record`s."""
    lines: Iterator[str] = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")
    if separator == SPACES:
        lines = (line.strip().replace("\t", " ") for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number:
                _refuse_unclosed_quote(cells, separator, number)
            if "".join(cells).strip():
                yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise DataError(f"row {number}: not valid CSV ({error}); check its quotes and its line breaks") from error


def _parse_with_arrow(data: bytes, separator: str, first_line: int, last_line: int, columns: int) -> Body | None:
    """None unless each line is one row of so many cells, which pyarrow reads as the `csv` module would."""
    import pyarrow as pa
    from pyarrow import csv as arrow_csv

    has_space_before_quote = b'"' in data and (f'{separator} "'.encode() in data or b'\n "' in data)
    ends_in_line_of_spaces = re.search(rb"[\r\n][ \t]+\s*$", data[-_TAIL_BYTES:])
    if has_space_before_quote or ends_in_line_of_spaces:
        return None
    start = 0
    for line_end in islice(_LINE_END.finditer(data), first_line - 1):
        start = line_end.end()
    names = list(map(str, range(columns)))
    try:
        table = arrow_csv.read_csv(
            pa.py_buffer(data)[start:],
            arrow_csv.ReadOptions(column_names=names, block_size=_ARROW_BLOCK_BYTES),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                check_utf8=False,
                column_types=dict.fromkeys(names, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
            ),
        )
    except pa.ArrowInvalid:
        return None
    numbers = np.arange(first_line, last_line + 1)
    if len(table) != len(numbers):  # some cell holds a line break
        return None

    parsed = list(map(ArrowColumn, table.columns))
    if not all(column.null_count for column in table.columns):
        return Body(numbers, list(parsed))
    filled = np.flatnonzero(~np.all([column.blank() for column in parsed], axis=0))
    only_last_are_empty = filled[-1] == len(filled) - 1
    kept = slice(len(filled)) if only_last_are_empty else filled  # a slice needs no copy
    return Body(numbers[kept], [column.take(kept) for column in parsed])


def _parse_with_csv(records: Iterator[tuple[int, list[str]]], columns: int) -> Body:
    """A short row is filled with blanks, and a row with a value beyond the last column is refused."""
    number_blocks, cell_blocks = [], []
    while block := list(islice(records, _CSV_BLOCK_ROWS)):
        for number, cells in block:
            if len(cells) == columns:
                continue
            if width(cells) > columns:
                raise DataError(
                    f"row {number}: has more values than the header has columns; "
                    "put quotes round a number or a text that holds the separator"
                )
            cells[:] = (cells + [""] * columns)[:columns]
        numbers, rows = zip(*block, strict=True)
        number_blocks.append(np.array(numbers))
        cell_blocks.append(np.array(rows, dtype=np.dtypes.StringDType()))
    if not number_blocks:
        return Body(np.empty(0, dtype=int), [])
    return Body(np.concatenate(number_blocks), list(map(Values, np.concatenate(cell_blocks).T)))


def _body(data: bytes, separator: str, lines: int, skipped: int, columns: int) -> Body:
    def records() -> Iterator[tuple[int, list[str]]]:
        return islice(_records(data, separator), skipped, None)

    if len(data) > LONG and separator != SPACES and (first_record := next(records(), None)):
        first_line, _ = first_record
        if body := _parse_with_arrow(data, separator, first_line, lines, columns):
            return body
    return _parse_with_csv(records(), columns)


def _count_lines(data: bytes) -> int:
    head = data[:_PUNCTUATION_SAMPLE_BYTES]
    line_end = ord("\r") if b"\r" in head and b"\n" not in head else ord("\n")
    characters = np.frombuffer(data, np.uint8)
    lines = 0 if data.endswith((b"\n", b"\r")) else 1
    for start in range(0, len(characters), _COUNTING_BLOCK_BYTES):
        lines += int(np.count_nonzero(characters[start : start + _COUNTING_BLOCK_BYTES] == line_end))
    return lines


def grids(raw: bytes, encoding: str | None) -> list[Grid]:
    """A grid for each separator that the text may have. `header_row` chooses among them."""
    data, guessed_encoding = as_utf8(raw, encoding)
    if b"\0" in data:
        raise DataError("is neither text, a workbook, Parquet, nor a Stata, SPSS or SAS file; save it as CSV or .xlsx")
    data = data.rstrip(_DOS_END_OF_FILE)
    lines = _count_lines(data)
    if lines > source.MOST_ROWS + source.PREAMBLE:
        raise source.too_many_rows()

    if stated := _STATED_SEPARATOR.match(data):
        data = data[stated.end() :]
        separators = [stated[1].decode()]
    else:
        present = [mark for mark in (";", "\t", "|") if mark.encode() in data[:_PUNCTUATION_SAMPLE_BYTES]]
        separators = [",", *present, SPACES, UNSEPARATED]
    return [
        Grid(
            separator,
            head=[Record(*record) for record in islice(_records(data, separator), source.HEAD_ROWS)],
            body=partial(_body, data, separator, lines),
            guessed_encoding=guessed_encoding,
        )
        for separator in separators
    ]
