"""A file's bytes, within the limits on size."""

from pathlib import Path

from lifemix.errors import DataError

MOST_ROWS = 10_000_000
MOST_BYTES = 2_000_000_000
"""Of a file, and of what a workbook or a Parquet file unpacks to."""
MOST_CELLS = 40_000_000
"""Of a sheet, from its first cell to its last."""
PREAMBLE = 200
"""The header lies within so many rows that hold anything."""
_OTHER_FORMATS = {b"\x1f\x8b": "compressed; unpack it first", b"%PDF": "a PDF; save the table as CSV or .xlsx"}


def too_many_rows() -> DataError:
    return DataError(f"has more than {MOST_ROWS:,} rows; merge equal rows with a count column")


def check_unpacked(size: int) -> None:
    if size > MOST_BYTES:
        raise DataError(f"unpacks to more than {MOST_BYTES / 1e9:g} GB; keep only the columns that the fit needs")


def content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            size = path.stat().st_size  # 0 for a pipe
            raw = b"" if size > MOST_BYTES else file.read() if size else file.read(MOST_BYTES + 1)
    except OSError as error:
        raise DataError(f"cannot be read: {error.strerror}") from error
    if max(size, len(raw)) > MOST_BYTES:
        raise DataError(f"is larger than {MOST_BYTES / 1e9:g} GB; keep only the columns that the fit needs")
    for start, what in _OTHER_FORMATS.items():
        if raw.startswith(start):
            raise DataError(f"is {what}")
    return raw
