"""The cells of a text file. pyarrow parses a long, regular one; the `csv` module the rest, and names their faults."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np

from lifemix.errors import DataError
from lifemix.reading import source
from lifemix.reading.cells.grid import SPACES, UNSEPARATED, Body, Grid, Record, too_wide, width
from lifemix.reading.column import Arrow, Values

LONG = 100_000  # bytes, below which importing pyarrow takes longer than the parsing
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_LINE = re.compile(rb"\r\n?|\n")


def as_utf8(raw: bytes, encoding: str | None) -> tuple[bytes, bool]:
    """Also whether its code page is a guess. Digits and separators are the same in all of Windows's."""
    head = raw[:4000]
    encoding = encoding or next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    if not encoding and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return raw if not encoding and raw.isascii() else raw.decode(encoding or "utf-8").lstrip(
            "\ufeff"
        ).encode(), False
    except LookupError as error:
        raise DataError(f"--encoding {encoding} is not a known text encoding") from error
    except UnicodeError as error:
        if encoding:
            raise DataError(f"is not valid {encoding} text; give its code page with --encoding") from error
    table = "".join(bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(256))
    return codecs.charmap_decode(raw, "strict", table)[0].encode(), True


def _records(data: bytes, separator: str) -> Iterator[Record]:
    lines: Iterator[str] = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")
    if separator == SPACES:
        lines = (line.strip().replace("\t", " ") for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    last = 0
    try:
        for row in reader:
            if reader.line_num > last + 1 and any(cell.count(separator) > 1 and "\n" in cell for cell in row):
                _refuse_swallowed(row, separator, last + 1)
            if "".join(row).strip():
                yield last + 1, row
            last = reader.line_num
    except csv.Error as error:
        raise DataError(f"row {last + 1}: not valid CSV ({error}); check its quotes and its line breaks") from error


def _refuse_swallowed(row: list[str], separator: str, number: int) -> None:
    """A note may run over several lines. A quote that is never closed takes in whole rows of data, and is refused."""
    for line in (line for cell in row for line in cell.splitlines()[1:]):
        if line.count(separator) >= len(row) - 1 and re.search(r"[0-9]", line):
            raise DataError(f"row {number}: a quote opens here and takes in the rows below; close it or remove it")


def _by_arrow(data: bytes, separator: str, first: int, lines: int, count: int) -> Body | None:
    """From the line `first` on. None unless each line is one row of `count` cells."""
    import pyarrow as pa
    from pyarrow import csv as arrow

    if b'"' in data and (f'{separator} "'.encode() in data or b'\n "' in data):
        return None
    start = next(islice(_LINE.finditer(data), first - 2, None)).end() if first > 1 else 0
    names = list(map(str, range(count)))
    try:
        table = arrow.read_csv(
            pa.py_buffer(data)[start:],
            arrow.ReadOptions(column_names=names, block_size=1 << 20),
            arrow.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow.ConvertOptions(
                check_utf8=False,
                column_types=dict.fromkeys(names, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
            ),
        )
    except pa.ArrowInvalid:
        return None
    rows, columns = np.arange(first, lines + 1), list(map(Arrow, table.columns))
    if len(table) != len(rows) or re.search(rb"[\r\n][ \t]+\s*$", data[-200:]):
        return None
    if all(own.null_count for own in table.columns):
        kept = np.flatnonzero(~np.all([column.blank() for column in columns], axis=0))
        part = slice(len(kept)) if kept[-1] == len(kept) - 1 else kept
        return rows[part], [column.take(part) for column in columns]
    return rows, list(columns)


def _body(data: bytes, separator: str, lines: int, skipped: int, count: int) -> Body:
    records = islice(_records(data, separator), skipped, None)
    blocks, block = [], list(islice(records, 1))
    long = block and len(data) > LONG and separator != SPACES
    if long and (found := _by_arrow(data, separator, block[0][0], lines, count)):
        return found
    while block:
        for number, cells in block:
            if len(cells) != count:
                if width(cells) > count:
                    raise too_wide(number)
                cells[:] = (cells + [""] * count)[:count]
        numbers, rows = zip(*block, strict=True)
        blocks.append((np.array(numbers), np.array(rows, dtype=np.dtypes.StringDType())))
        block = list(islice(records, 1 << 12))
    if not blocks:
        return np.empty(0, dtype=int), []
    places, texts = map(np.concatenate, zip(*blocks, strict=True))
    return places, list(map(Values, texts.T))


def grids(raw: bytes, encoding: str | None) -> list[Grid]:
    data, guessed = as_utf8(raw, encoding)
    if b"\0" in data:
        raise DataError("is neither text, a workbook, Parquet, nor a Stata, SPSS or SAS file; save it as CSV or .xlsx")
    data, separators = data.rstrip(b"\x1a"), [",", ";", "\t", "|", SPACES, UNSEPARATED]
    codes = np.frombuffer(data, np.uint8)
    ends = 10 if b"\n" in data[:100_000] or b"\r" not in data[:100_000] else 13
    lines = sum(int(np.count_nonzero(codes[at : at + (1 << 22)] == ends)) for at in range(0, len(codes), 1 << 22))
    if (lines := lines + (not data.endswith((b"\n", b"\r")))) > source.MOST_ROWS + source.PREAMBLE:
        raise source.too_many_rows()
    if stated := re.match(rb'"?sep=([^\w\r\n"\x80-\xff])"?(?=\r|\n)', data, re.IGNORECASE):
        data, separators = data[stated.end() :], [stated[1].decode()]
    return [
        Grid(
            mark,
            list(islice(_records(data, mark), 2 * source.PREAMBLE)),
            partial(_body, data, mark, lines),
            "",
            guessed,
        )
        for mark in separators
        if mark in (separators[0], SPACES, UNSEPARATED) or mark.encode() in data[:100_000]
    ]
