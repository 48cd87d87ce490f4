"""A file's bytes, within the limits on size.

A table is held in memory whole. The limits are conventions, so that a file too large for that is refused at once.
"""

from pathlib import Path

from lifemix.errors import DataError

MOST_ROWS = 10_000_000
MOST_BYTES = 2_000_000_000
"""The size of a file, and of what a workbook or a Parquet file unpacks to."""
MOST_CELLS = 40_000_000
"""The cells of a sheet, from its first to its last."""
_BYTES_PER_GB = 1e9
_BYTES_PER_NUMBER = 8
PREAMBLE = 200
"""The header lies within so many rows that hold anything."""
HEAD_ROWS = 2 * PREAMBLE
"""The first rows that are kept as text, so that even the lowest header has rows below it to be compared with."""
_OTHER_FORMATS = {b"\x1f\x8b": "compressed; unpack it first", b"%PDF": "a PDF; save the table as CSV or .xlsx"}


def too_many_rows() -> DataError:
    """The error for a source of more than `MOST_ROWS`."""
    return DataError(f"has more than {MOST_ROWS:,} rows; merge equal rows with a count column")


def _too_large(verb: str) -> DataError:
    return DataError(f"{verb} than {MOST_BYTES / _BYTES_PER_GB:g} GB; keep only the columns that the fit needs")


def check_unpacked(size: int) -> None:
    """Refuse a compressed source that says it holds this many bytes, if they are too many."""
    if size > MOST_BYTES:
        raise _too_large("unpacks to more")


def check_shape(rows: int, columns: int) -> None:
    """Refuse a source that says it has this shape, if it is too large even as plain numbers."""
    if rows > MOST_ROWS:
        raise too_many_rows()
    check_unpacked(_BYTES_PER_NUMBER * rows * columns)


def content(path: Path) -> bytes:
    """The bytes of a file or a pipe."""
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            if size > MOST_BYTES:
                raise _too_large("is larger")
            raw = file.read() if size else file.read(MOST_BYTES + 1)  # a pipe has the size 0
    except OSError as error:
        raise DataError(f"cannot be read: {error.strerror}") from error
    if len(raw) > MOST_BYTES:
        raise _too_large("is larger")
    for signature, description in _OTHER_FORMATS.items():
        if raw.startswith(signature):
            raise DataError(f"is {description}")
    return raw
