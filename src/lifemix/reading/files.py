"""The rows of a text file or a workbook, as text."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any

from lifemix.errors import DataError
from lifemix.reading.layout import Layout

MOST_ROWS = 10_000_000
MOST_BYTES = 2_000_000_000
"""Of a file, and of what a workbook unpacks to."""
PREAMBLE = 200
"""The header lies within so many rows that hold anything."""
WORKBOOK, SPACES, UNSEPARATED = "workbook", " ", "\x1f"

Record = tuple[int, list[str]]
"""A row's number as a spreadsheet or an editor shows it, and its cells."""

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook; save it as .xlsx without a password",
    b"\x1f\x8b": "compressed; unpack it first",
    b"%PDF": "a PDF; save the table as CSV or .xlsx",
    b"PAR1": "a Parquet file; read it into a DataFrame, or save it as CSV",
}


@dataclass(frozen=True)
class Grid:
    """One way to cut a file into cells: a separator, or a sheet. `records` starts afresh at each call."""

    separator: str
    records: Callable[[], Iterator[Record]]
    sheet: str = ""
    guessed_encoding: bool = False


def too_many_rows() -> DataError:
    return DataError(f"has more than {MOST_ROWS:,} rows; merge equal rows with a count column")


def _bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            size = path.stat().st_size  # 0 for a pipe
            raw = b"" if size > MOST_BYTES else file.read() if size else file.read(MOST_BYTES + 1)
    except OSError as error:
        raise DataError(f"cannot be read: {error.strerror}") from error
    if max(size, len(raw)) > MOST_BYTES:
        raise DataError(f"is larger than {MOST_BYTES / 1e9:g} GB; keep only the columns that the fit needs")
    return raw


def _decoded(raw: bytes, encoding: str | None) -> tuple[str, bool]:
    """The text, and whether its code page is a guess. Digits and separators are the same in all of Windows's."""
    head = raw[:4000]
    encoding = encoding or next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    if not encoding and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return raw.decode(encoding or "utf-8"), False
    except LookupError as error:
        raise DataError(f"--encoding {encoding} is not a known text encoding") from error
    except UnicodeError as error:
        if encoding:
            raise DataError(f"is not valid {encoding} text; give its code page with --encoding") from error
    table = [bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(256)]
    return raw.decode("latin-1").translate(table), True


def _text_records(data: bytes, separator: str) -> Iterator[Record]:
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
        raise DataError(f"row {last + 1}: not valid CSV ({error}); check its quotes") from error


def _refuse_swallowed(row: list[str], separator: str, number: int) -> None:
    """A note may run over several lines. A quote that is never closed takes in whole rows of data, and is refused."""
    for line in (line for cell in row for line in cell.splitlines()[1:]):
        if line.count(separator) >= len(row) - 1 and re.search(r"[0-9]", line):
            raise DataError(f"row {number}: a quote opens here and takes in the rows below; close it or remove it")


def _text_grids(raw: bytes, encoding: str | None) -> list[Grid]:
    text, guessed = _decoded(raw, encoding)
    if "\0" in text:
        raise DataError("is neither text nor an .xlsx workbook; save it as CSV or .xlsx")
    if max(text.count("\n"), text.count("\r")) > MOST_ROWS + PREAMBLE:
        raise too_many_rows()
    text, separators = text.lstrip("\ufeff").rstrip("\x1a"), [",", ";", "\t", "|", SPACES, UNSEPARATED]
    if stated := re.match(r'"?sep=([^\w\r\n"])"?(?=\r|\n)', text, re.IGNORECASE):
        text, separators = text[stated.end() :], [stated[1]]
    data = text.encode()
    return [Grid(mark, partial(_text_records, data, mark), guessed_encoding=guessed) for mark in separators]


def _cell(value: Any) -> str:
    """A duration is shown in hours, as in 36:00, and is read in them."""
    return "" if value is None else str(value / timedelta(hours=1) if isinstance(value, timedelta) else value)


def _sheet_records(sheet: Any) -> Iterator[Record]:
    sheet.reset_dimensions()  # some programs state them wrongly
    try:
        for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
            if number > MOST_ROWS + PREAMBLE:
                raise too_many_rows()
            if "".join(cells := list(map(_cell, row))).strip():
                yield number, cells
    except DataError:
        raise
    except Exception as error:  # the parser raises whatever the damage leads to
        raise DataError(f"the sheet {sheet.title!r} is damaged ({error}); save the workbook again") from error


def _workbook_grids(raw: bytes, name: str | None) -> list[Grid]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())  # reading stops at the stated size
        if unpacked > MOST_BYTES:
            raise DataError(f"unpacks to more than {MOST_BYTES / 1e9:g} GB; save the one sheet as CSV")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Workbook contains no (default )?style")  # looks, not data
            sheets = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True).worksheets
    except DataError:
        raise
    except Exception as error:
        raise DataError(f"is not an .xlsx workbook, or is damaged ({error}); save it as .xlsx or CSV") from error
    chosen = [s for s in sheets if (s.title.casefold() == str(name).casefold() if name else s.sheet_state == "visible")]
    if not chosen:
        raise DataError(f"has no sheet {name!r}; its sheets are {', '.join(repr(sheet.title) for sheet in sheets)}")
    return [Grid(WORKBOOK, partial(_sheet_records, sheet), sheet.title) for sheet in chosen]


def grids(path: Path, layout: Layout) -> list[Grid]:
    """The file's kind is told from its content, whatever its name."""
    raw = _bytes(path)
    for start, what in _OTHER_FORMATS.items():
        if raw.startswith(start):
            raise DataError(f"is {what}")
    return _workbook_grids(raw, layout.sheet) if raw.startswith(b"PK\x03\x04") else _text_grids(raw, layout.encoding)
