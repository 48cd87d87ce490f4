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
_SCRATCH = re.compile(r"\.[0-9a-f]+-partial(\.[^.]*)?")


def is_scratch(path: Path) -> bool:
    return bool(_SCRATCH.fullmatch(path.name))


@contextmanager
def whole(path: Path) -> Iterator[Path]:
    """A scratch file to write, which takes the place of `path` if the block ends well."""
    if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
        yield path
        return
    target = path.resolve()
    scratch = target.with_name(f".{secrets.token_hex(8)}-partial{target.suffix}")  # threads and hosts share process ids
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
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.10g}"
    text = str(value).lower() if isinstance(value, bool) else str(value)
    # A spreadsheet would run such text as a formula; the apostrophe keeps it text, and `read_rows` takes it off.
    return f"'{text}" if text.startswith(_FORMULA_STARTS) and not _is_number(text) else text


def _write(file: IO[str], records: Iterable[Iterable[Any]]) -> None:
    csv.writer(file, lineterminator="\n").writerows(map(_cell, record) for record in records)


def csv_line(cells: Iterable[Any]) -> str:
    """One record, as `write_rows` writes it."""
    _write(text := io.StringIO(), [cells])
    return text.getvalue()


def write_rows(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    with whole(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        _write(file, [columns])
        _write(file, (map(row.get, columns) for row in rows))


def read_rows(path: Path, required: Sequence[str] = ()) -> list[dict[str, str]]:
    """Rows by column name. If `required` has "id", no two rows may share one."""

    def text(cell: str) -> str:
        return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA_STARTS) else cell

    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            reader = csv.reader(file, strict=True, skipinitialspace=True)
            lines = [
                (reader.line_num, [text(cell.strip(" ")) for cell in row]) for row in reader if any(map(str.strip, row))
            ]
    except OSError as error:
        raise DataError(f"{path}: cannot be read: {error.strerror}") from error
    except (UnicodeError, csv.Error) as error:
        raise DataError(f"{path}: is not valid CSV in UTF-8 ({error}); save it as CSV UTF-8") from error
    header = lines[0][1] if lines else []
    if missing := [column for column in required if column not in header]:
        raise DataError(f"{path}: the first line, separated by commas, must name the columns {', '.join(missing)}")
    rows, seen = [], set()
    for line, cells in lines[1:]:
        if len(cells) < len(header) or any(cells[len(header) :]):
            raise DataError(f"{path}: line {line}: {len(cells)} values for {len(header)} columns")
        rows.append(dict(zip(header, cells, strict=False)))
        if "id" in required:
            if rows[-1]["id"] in seen:
                raise DataError(f"{path}: line {line}: the id {rows[-1]['id']} appears twice")
            seen.add(rows[-1]["id"])
    return rows
