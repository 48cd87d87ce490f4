"""Files that are written whole or not at all, and the CSV that lifemix writes and reads back."""

import csv
import errno
import io
import os
import re
import secrets
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from lifemix.errors import DataError
from lifemix.interrupts import UNFINISHED

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
"""A spreadsheet would run text that begins so as a formula. An apostrophe before it keeps it text.

The apostrophe is in the list so that `read_rows` can tell ours from one that belongs to the text.
"""
_TOKEN_BYTES = 8
"""A scratch file's name is random, because threads and hosts share process ids."""
_SCRATCH = re.compile(r"\.[0-9a-f]+-partial(\.[^.]*)?")


def is_scratch(path: Path) -> bool:
    """Whether a file has the name of one that `whole` had begun to write."""
    return bool(_SCRATCH.fullmatch(path.name))


@contextmanager
def whole(path: Path) -> Iterator[Path]:
    """A scratch file to write, which takes the place of `path` if the block ends well."""
    if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
        yield path
        return
    target = path.resolve()
    scratch = target.with_name(f".{secrets.token_hex(_TOKEN_BYTES)}-partial{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        UNFINISHED.add(scratch)
        try:
            yield scratch
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
            UNFINISHED.discard(scratch)
    except OSError as error:
        raise DataError(f"{path}: cannot be written: {remedy(error)}") from error


def remedy(error: OSError) -> str:
    """The system's words for what went wrong, and what to do about it."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return f"{os.strerror(error.errno)}; free some space, and run the command again"
    if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
        return f"{os.strerror(error.errno)}; make the folder writable, or choose another"
    return error.strerror or str(error)


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def _cell(value: Any) -> str:
    """A value as it is written: a float with ten significant digits, and text so that it is no formula."""
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.10g}"
    text = str(value).lower() if isinstance(value, bool) else str(value)
    return f"'{text}" if text.startswith(_FORMULA_STARTS) and not _is_number(text) else text


def _write(file: IO[str], records: Iterable[Iterable[Any]]) -> None:
    csv.writer(file, lineterminator="\n").writerows(map(_cell, record) for record in records)


def csv_line(cells: Iterable[Any]) -> str:
    """One record, as `write_rows` writes it."""
    text = io.StringIO()
    _write(text, [cells])
    return text.getvalue()


def write_rows(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    """Write a CSV file with these columns. A row that lacks one has a blank there."""
    with whole(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        _write(file, [columns])
        _write(file, (map(row.get, columns) for row in rows))


def _unescaped(cell: str) -> str:
    """The text that `_cell` was given."""
    text = cell.strip(" ")
    return text[1:] if text.startswith("'") and text[1:].startswith(_FORMULA_STARTS) else text


def _records_by_line(path: Path) -> dict[int, list[str]]:
    """The records that are not empty, by the number of the line on which each ends."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            reader = csv.reader(file, strict=True, skipinitialspace=True)
            records = {}
            for cells in reader:
                if any(map(str.strip, cells)):
                    records[reader.line_num] = list(map(_unescaped, cells))
            return records
    except OSError as error:
        raise DataError(f"{path}: cannot be read: {error.strerror}") from error
    except (UnicodeError, csv.Error) as error:
        raise DataError(f"{path}: is not valid CSV in UTF-8 ({error}); save it as CSV UTF-8") from error


def read_rows(path: Path, required: Sequence[str] = ()) -> list[dict[str, str]]:
    """A CSV file's rows, by column name. It must have the `required` columns; if "id" is one, no id may repeat."""
    records = _records_by_line(path)
    header = records.pop(min(records)) if records else []
    if missing := [column for column in required if column not in header]:
        raise DataError(f"{path}: the first line, separated by commas, must name the columns {', '.join(missing)}")
    rows, ids = [], set()
    for line, cells in records.items():
        if len(cells) < len(header) or any(cells[len(header) :]):
            raise DataError(f"{path}: line {line}: {len(cells)} values for {len(header)} columns")
        row = dict(zip(header, cells, strict=False))
        if "id" in required:
            if row["id"] in ids:
                raise DataError(f"{path}: line {line}: the id {row['id']} appears twice")
            ids.add(row["id"])
        rows.append(row)
    return rows
